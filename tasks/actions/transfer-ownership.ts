import { ZeroAddress } from "ethers";
import { UserError } from "../../relayer/core/common/errors.js";
import { address } from "../../relayer/core/common/fields.js";
import { poolOf } from "../../relayer/io/chain/pool/contracts.js";
import { validate } from "../../relayer/io/files/validate.js";
import { makeChange } from "../change.js";
import { action } from "../context.js";
import { ownerships, POOL_ROLES } from "../holders.js";

export default action(async (context) => {
  const network = await context.network();
  const { deployment, provider } = network;
  const to = context.flags.to === "timelock" ? deployment.timelock : validate("to", address, context.flags.to);
  const all = await ownerships(network);
  // If the network has gone over already, what stayed behind follows it. Offering it to its owner ends an offer.
  const actor = (all.find(({ owner }) => owner !== to) ?? all[0])?.owner;
  const offered = all.filter(({ owner }) => owner === actor);
  if (actor === undefined || actor === ZeroAddress) throw new UserError("a contract's ownership has been renounced");
  const calls = await Promise.all(offered.map(({ contract }) => contract.transferOwnership.populateTransaction(to)));

  // The pool has no offers. Its role is given now, and taken from the old owner when the rest is accepted.
  const pool = deployment.pool && poolOf(deployment, provider).token;
  if (pool && (await pool.hasRole(POOL_ROLES.governance, actor))) {
    for (const earlier of new Set(offered.map(({ pendingOwner }) => pendingOwner)))
      if (![ZeroAddress, to, actor].includes(earlier))
        calls.push(await pool.revokeRole.populateTransaction(POOL_ROLES.governance, earlier));
    if (to !== ZeroAddress) calls.push(await pool.grantRole.populateTransaction(POOL_ROLES.governance, to));
    context.say("The pool's governance role is given at once.");
  }
  context.say(`Offered: the ${offered.map(({ name }) => name).join(", the ")}.`);
  for (const { name, owner } of all.filter((it) => it.owner !== actor && it.owner !== to))
    context.say(`The ${name} stays with ${owner}, who must run this too.`);
  return makeChange(context, network, {
    ...{ subject: "the owner", actor, calls },
    before: actor,
    after: `${to}, after \`governance accept-ownership\``,
  });
});
