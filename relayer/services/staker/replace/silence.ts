import { sleepUntil } from "../../../core/common/clock.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";

export type Watcher = Pick<BeaconClient, "slots" | "liveness" | "validators">;

/** By then the blocks that carry an epoch's last votes have come. */
const SLOTS_INTO_EPOCH = 2;

/**
 * Resolves once the beacon chain has shown every validator silent for a whole epoch after `removedIn`, and since. The
 * old operators may be slow to see the removal, so time alone would prove nothing.
 */
export async function untilSilent(
  beacon: Watcher,
  keys: readonly string[],
  removedIn: number,
  say: (line: string) => void,
): Promise<void> {
  const { slots } = beacon;
  for (let epoch = Math.max(removedIn + 2, slots.currentEpoch()); ; epoch++) {
    say(`Waiting for the chain to show epoch ${epoch - 1} without a signature from the old operators.`);
    await sleepUntil(slots.clock, slots.timeOf(slots.firstSlotOf(epoch) + SLOTS_INTO_EPOCH));
    const indices = (await beacon.validators(keys)).map(({ index }) => index);
    epoch = slots.currentEpoch();
    const live = [...(await beacon.liveness(epoch - 1, indices)), ...(await beacon.liveness(epoch, indices))];
    if (live.length === 0) return;
    say(`Validator ${String(live[0])} is still signing.`);
  }
}
