import { required } from "../../core/common/errors.js";
import type { RegistryState } from "./state.js";
import type { LogPosition } from "./validator-tables.js";

/** Unix seconds of blocks: from `from` up to, but not including, `until`, which is absent while it lasts. */
interface Period {
  from: number;
  until: number | undefined;
}

/** An accepted registration, from the block that added it to the one that removed it. */
export interface PastRegistration extends Period, LogPosition {
  publicKey: string;
  owner: string;
  committeeId: string;
  clusterId: string;
  operatorIds: readonly number[];
  /** When its cluster was not liquidated, in order. These may reach beyond the registration at either end. */
  active: readonly Period[];
}

function activePeriods(state: RegistryState, clusterId: string): Period[] {
  const periods: Period[] = [];
  let open: Period | undefined;
  for (const { block, value } of state.clusters.versions(clusterId)) {
    if (Boolean(value?.active) === (open !== undefined)) continue;
    const { time } = state.blocks.atOrBefore(block);
    if (open) open.until = time;
    open = open ? undefined : { from: time, until: undefined };
    if (open) periods.push(open);
  }
  return periods;
}

/** In order of public key, then of time. State is taken at the end of each block. */
export function validatorHistory(state: RegistryState): PastRegistration[] {
  const periodsByCluster = new Map<string, Period[]>();
  const history: PastRegistration[] = [];
  for (const publicKey of state.validators.everyKey()) {
    const versions = state.validators.versions(publicKey);
    versions.forEach(({ value: registration }, at) => {
      if (registration === undefined) return;
      const { clusterId, committeeId, operatorIds, block, logIndex, time: from } = registration;
      const next = versions[at + 1];
      const until = next && state.blocks.atOrBefore(next.block).time;
      const { owner } = required(state.clusters.get(clusterId), "cluster");
      const active = periodsByCluster.get(clusterId) ?? activePeriods(state, clusterId);
      periodsByCluster.set(clusterId, active);
      history.push({ publicKey, owner, committeeId, clusterId, operatorIds, block, logIndex, from, until, active });
    });
  }
  return history;
}

/** When the validator was last removed from any committee but its present one. Undefined if it has had no other. */
export function leftOthersAt(state: RegistryState, publicKey: string): number | undefined {
  const committeeId = state.validators.get(publicKey)?.committeeId;
  const versions = state.validators.versions(publicKey);
  const last = versions.findLastIndex(({ value }) => value !== undefined && value.committeeId !== committeeId);
  const removal = last < 0 ? undefined : versions[last + 1];
  return removal && state.blocks.atOrBefore(removal.block).time;
}
