import { UserError } from "../../relayer/core/common/errors.js";
import { address } from "../../relayer/core/common/fields.js";
import { tokens } from "../../relayer/io/chain/network/units.js";
import { validate } from "../../relayer/io/files/validate.js";
import { makeChange } from "../change.js";
import { action } from "../context.js";
import { implementationOf } from "../implementation.js";

export default action(async (context) => {
  const network = await context.network();
  const { contract, token, deployment, provider } = network;
  const { uncovered } = await contract.getShortfallTotals();
  if (uncovered === 0n) throw new UserError("no shortfall is uncovered");
  const { selector } = contract.interface.getFunction("coverShortfall");
  if (!(await provider.getCode(await implementationOf(network))).includes(selector.slice(2)))
    throw new UserError("the network's code cannot book a payment; run `governance upgrade` first");
  const actor = validate("--from", address.optional(), context.flags.from) ?? (await context.wallet()).address;
  const held = await token.balanceOf(actor);
  if (held < uncovered) throw new UserError(`${actor} holds ${tokens(held)}, and ${tokens(uncovered)} are needed`);
  const calls = [
    await token.approve.populateTransaction(deployment.network, uncovered),
    await contract.coverShortfall.populateTransaction(uncovered),
  ];
  return makeChange(context, network, {
    subject: "the shortfall",
    actor,
    before: tokens(uncovered),
    after: "none",
    calls,
  });
});
