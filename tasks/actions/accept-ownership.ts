import { ZeroAddress } from "ethers";
import { UserError } from "../../relayer/core/common/errors.js";
import type { NetworkContracts } from "../../relayer/io/chain/network/network.js";
import { fieldsOf, poolOf } from "../../relayer/io/chain/pool/contracts.js";
import { makeChange } from "../change.js";
import { action, type Context } from "../context.js";
import { ownerships, POOL_ROLES } from "../holders.js";
import type { Call } from "../operation.js";
import { oracleContracts } from "../oracle-contracts.js";

/** Moves what else `from` holds. A role that must act at once is of no use to a timelock, so it then stays. */
async function otherPowers(
  context: Context,
  network: NetworkContracts,
  { from, to, hasDistributor }: { from: string; to: string; hasDistributor: boolean },
): Promise<Call[]> {
  const { deployment, provider } = network;
  const calls: Promise<Call>[] = [];
  const stays = (power: string): boolean => {
    if (to === deployment.timelock) context.say(`${from} stays the ${power}, since the timelock cannot act at once.`);
    return to === deployment.timelock;
  };
  const distributor = hasDistributor ? oracleContracts(network).distributor : undefined;
  if (distributor && (await distributor.guardian()) === from && !stays("distributor's guardian"))
    calls.push(distributor.setGuardian.populateTransaction(to));

  const pool = deployment.pool && poolOf(deployment, provider);
  if (!pool || !(await pool.token.hasRole(POOL_ROLES.governance, to))) return Promise.all(calls);
  for (const [name, role] of Object.entries(POOL_ROLES)) {
    if (!(await pool.token.hasRole(role, from))) continue;
    if (["maintainer", "pause"].includes(name) && stays(`holder of the pool's ${name} role`)) continue;
    if (role !== POOL_ROLES.governance) calls.push(pool.token.grantRole.populateTransaction(role, to));
    calls.push(pool.token.revokeRole.populateTransaction(role, from));
  }
  if ((await pool.registry.treasury()) === from)
    calls.push(pool.registry.setParameters.populateTransaction(fieldsOf(await pool.registry.parameters()), to));
  return Promise.all(calls);
}

export default action(async (context) => {
  const network = await context.network();
  const all = await ownerships(network);
  const offer = all.find(({ pendingOwner }) => pendingOwner !== ZeroAddress);
  if (!offer) throw new UserError("ownership has not been offered to anyone");
  const { owner: from, pendingOwner: to } = offer;
  const accepted = all.filter(({ pendingOwner }) => pendingOwner === to);
  const calls: Call[] = await Promise.all(
    accepted.map(({ contract }) => contract.acceptOwnership.populateTransaction()),
  );
  const hasDistributor = accepted.some(({ name }) => name === "distributor");
  if (from !== to) calls.push(...(await otherPowers(context, network, { from, to, hasDistributor })));
  return makeChange(context, network, { subject: "the owner", before: from, after: to, actor: to, calls });
});
