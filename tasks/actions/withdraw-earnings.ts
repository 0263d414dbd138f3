import { ZeroAddress } from "ethers";
import { UserError } from "../../relayer/core/common/errors.js";
import { address, decimal } from "../../relayer/core/common/fields.js";
import { tokens } from "../../relayer/io/chain/network/units.js";
import { validate } from "../../relayer/io/files/validate.js";
import { makeChange } from "../change.js";
import { action } from "../context.js";

export default action(async (context) => {
  const wanted = validate("--amount", decimal(18).optional(), context.flags.amount);
  const recipient = validate("--to", address.optional(), context.flags.to);
  const network = await context.network();
  const { contract, token, deployment } = network;
  const [owner, earnings] = [await contract.owner(), await contract.getNetworkEarnings()];
  const [amount, to] = [wanted ?? earnings, recipient ?? owner];
  if (to === deployment.timelock) throw new UserError("--to: is needed, or the tokens would be left in the timelock");
  if ([ZeroAddress, deployment.network, deployment.token].includes(to))
    throw new UserError(`--to: tokens that are sent to ${to} are refused or lost`);
  if (amount === 0n) throw new UserError("there is nothing to withdraw");
  if (amount > earnings) throw new UserError(`--amount: the network's earnings are only ${tokens(earnings)}`);

  const calls = [await contract.withdrawNetworkEarnings.populateTransaction(amount)];
  // The contract pays its caller.
  if (to !== owner) calls.push(await token.transfer.populateTransaction(to, amount));
  const after = `${tokens(earnings - amount)}, with ${tokens(amount)} paid to ${to}`;
  return makeChange(context, network, { subject: "the earnings", before: tokens(earnings), after, calls });
});
