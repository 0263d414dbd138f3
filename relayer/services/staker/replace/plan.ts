import { UserError } from "../../../core/common/errors.js";
import { ascending, quorum } from "../../../core/protocol/committee.js";
import type { NetworkContracts } from "../../../io/chain/network/network.js";
import { locateValidators, pastRegistrations, type RegistrationLog } from "../lookup.js";
import { clusterStatus } from "../status.js";
import type { Journal } from "./journal.js";

export interface Change {
  validators: string[];
  remove: readonly number[];
  add: readonly number[];
}

export async function planReplacement(
  network: NetworkContracts,
  owner: string,
  { validators, remove, add }: Change,
): Promise<Journal> {
  const { groups, missing } = await locateValidators(network, owner, validators);
  const [cluster, other] = groups;
  if (!cluster || missing.length > 0) throw new UserError(`${owner} has not registered ${String(missing[0])}`);
  if (other) throw new UserError("these validators are in several clusters; move one cluster's at a time");
  const from = cluster.operatorIds;
  const [stranger, member] = [remove.find((id) => !from.includes(id)), add.find((id) => from.includes(id))];
  if (stranger !== undefined)
    throw new UserError(`--remove: operator ${stranger} is not in the cluster of operators ${from.join(", ")}`);
  if (member !== undefined) throw new UserError(`--add: operator ${member} is in the cluster already`);

  const to = ascending([...from.filter((id) => !remove.includes(id)), ...add]);
  const { validators: oldCount } = await clusterStatus(network, cluster);
  return { version: 1, network: network.deployment.network, owner, from, to, validators, oldCount };
}

/** Old shares stay valid for ever. Only those of one sharing combine, so each past committee is weighed by itself. */
export function exposureWarning(
  past: readonly RegistrationLog[],
  { validators, to }: Pick<Journal, "validators" | "to">,
): string | undefined {
  const keys = new Set(validators);
  for (const { publicKey, operatorIds } of past) {
    const gone = operatorIds.filter((id) => !to.includes(id));
    if (keys.has(publicKey) && gone.length >= quorum(operatorIds.length)) {
      return (
        `Operators ${gone.join(", ")} will all have left, and together their old shares can still sign for ${publicKey}. ` +
        "Only exiting it and staking a new key ends that."
      );
    }
  }
  return undefined;
}

export async function warningsFor(network: NetworkContracts, journal: Journal): Promise<string> {
  const exposure = exposureWarning(await pastRegistrations(network, journal.owner), journal);
  const notice = `${journal.validators.length} validators will be offline for about four epochs while they move to operators ${journal.to.join(", ")}.`;
  return exposure === undefined ? notice : `${notice} ${exposure}`;
}
