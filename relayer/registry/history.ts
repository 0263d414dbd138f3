import { required } from "../common/errors.js";
import type { State } from "./state.js";

/** Unix seconds of blocks: from `from` up to, but not including, `until`, which is absent while it lasts. */
interface Period {
  from: number;
  until: number | undefined;
}

/** A time in which an accepted validator was registered and its cluster was not liquidated. */
export interface Stretch extends Period {
  publicKey: string;
  owner: string;
  operatorIds: readonly number[];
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
  const stretches: Stretch[] = [];
  for (const publicKey of state.validators.everyKey()) {
    const versions = state.validators.versions(publicKey);
    versions.forEach(({ value: registration }, at) => {
      if (registration === undefined) return;
      const { clusterId, time: added } = registration;
      const next = versions[at + 1];
      const removed = next ? state.blocks.atOrBefore(next.block).time : Infinity;
      const { owner, operatorIds } = required(state.clusters.get(clusterId), "cluster");
      const periods = periodsByCluster.get(clusterId) ?? activePeriods(state, clusterId);
      periodsByCluster.set(clusterId, periods);
      for (const period of periods) {
        const [from, until] = [Math.max(period.from, added), Math.min(period.until ?? Infinity, removed)];
        if (from >= until) continue;
        stretches.push({ publicKey, owner, operatorIds, from, until: until === Infinity ? undefined : until });
      }
    });
  }
  return stretches;
}
