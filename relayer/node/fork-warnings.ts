import { describeDuration } from "../core/common/duration.js";
import type { BeaconClient } from "../io/chain/beacon/client.js";

export interface ForkWarning {
  fork: string;
  /** Until the fork. Negative once it is past. */
  leftMs: number;
  trouble: string;
  mend: string;
}

/** What will stop the duties at a fork, or has. */
export function forkWarnings(beacon: Pick<BeaconClient, "schedule" | "status" | "slots">): ForkWarning[] {
  const { slots } = beacon;
  const usable = beacon.status().flatMap(({ healthy, index }) => (healthy ? [index] : []));
  return beacon.schedule.troubles(usable).map(({ fork: { name, epoch }, lacking }) => {
    const leftMs = slots.timeOf(slots.firstSlotOf(epoch)) - slots.clock.now();
    const when = `epoch ${epoch}, ${leftMs > 0 ? `in ${describeDuration(leftMs)}` : "which has passed"}`;
    return lacking === "braid"
      ? {
          fork: name,
          leftMs,
          trouble: `this release cannot sign from the ${name} fork at ${when}`,
          mend: "update Braid",
        }
      : {
          fork: name,
          leftMs,
          trouble: `no beacon node in use knows of the ${name} fork at ${when}`,
          mend: "update a beacon node, or bring back the one that knows of it",
        };
  });
}
