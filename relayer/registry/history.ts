import { required } from "../common/errors.js";
import type { State } from "./state.js";
import type { LogPosition } from "./validator-tables.js";

/** Unix seconds of blocks: from `from` up to, but not including, `until`, which is absent while it lasts. */
export interface Period {
  from: number;
  until: number | undefined;
}

/** An accepted registration, from the block that added it to the one that removed it. */
export interface Stretch extends Period, LogPosition {
  publicKey: string;
  owner: string;
  committeeId: string;
  operatorIds: readonly number[];
  /** When its cluster was not liquidated, over the cluster's whole life. */
  active: readonly Period[];
}

function activePeriods(state: State, clusterId: string): Period[] {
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
export function validatorHistory(state: State): Stretch[] {
  const periodsByCluster = new Map<string, Period[]>();
  return state.validators.everyKey().flatMap((publicKey) =>
    state.validators.versions(publicKey).flatMap(({ value: registration }, at, versions) => {
      if (registration === undefined) return [];
      const { clusterId, time: from, ...place } = registration;
      const next = versions[at + 1];
      const { owner } = required(state.clusters.get(clusterId), "cluster");
      const active = periodsByCluster.get(clusterId) ?? activePeriods(state, clusterId);
      periodsByCluster.set(clusterId, active);
      return { publicKey, owner, ...place, from, until: next && state.blocks.atOrBefore(next.block).time, active };
    }),
  );
}
