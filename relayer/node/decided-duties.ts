import { errorMessage } from "../core/common/errors.js";
import type { Logger } from "../core/common/log.js";
import { Observer } from "../services/exporter/observer.js";
import type { DecidedStore } from "../services/oracle/performance/decided-store.js";
import type { NodeParts } from "./parts.js";

/** Long enough for a vetoed month to be calculated again with the next. */
const KEPT_MS = 100 * 86_400_000;
/** After its epoch has ended, messages about a duty are waited for during one more. */
const EPOCHS_OPEN = 2;

/** Counts the duties that a quorum is heard to sign. An epoch in which this node may have been deaf is not recorded. */
export function recordDecidedDuties(parts: NodeParts, store: DecidedStore, log: Logger): void {
  const { beacon, events, network, sync } = parts;
  const { slots } = beacon;
  const observer = new Observer({ ...parts, chain: beacon.rules, slots });
  const open = new Map<number, { slotsHeard: number; duties: Map<string, Set<string>> }>();

  events.on("message", (signed) => {
    try {
      observer.see(signed);
    } catch (error) {
      log.debug({ reason: errorMessage(error) }, "cannot count a message");
    }
  });

  events.on("slot", (slot) => {
    const now = slots.epochOf(slot);
    const current = open.get(now) ?? { slotsHeard: 0, duties: new Map<string, Set<string>>() };
    open.set(now, current);
    if (sync.status().usable && network.peers().length > 0) current.slotsHeard++;

    for (const { publicKey, slot, role } of observer.take().flatMap(({ duties }) => duties)) {
      const duties = open.get(slots.epochOf(slot))?.duties;
      duties?.set(publicKey, (duties.get(publicKey) ?? new Set<string>()).add(`${slot}/${role}`));
    }
    for (const [epoch, { slotsHeard, duties }] of open) {
      if (epoch > now - EPOCHS_OPEN) continue;
      open.delete(epoch);
      if (slotsHeard < slots.timing.slotsPerEpoch) continue;
      store.save(epoch, new Map(duties.entries().map(([key, own]) => [key, own.size])));
    }
  });
  events.on("prune", (slot) => store.forgetBefore(slots.epochOf(slots.slotAt(slots.timeOf(slot) - KEPT_MS))));
}
