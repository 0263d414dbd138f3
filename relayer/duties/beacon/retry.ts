import { sleep } from "../../common/clock.js";
import type { SlotClock } from "../../common/slot-clock.js";

const PAUSE_IN_SLOTS = 1 / 12;

/** Asks at least once, and again until `deadline` for as long as there is an error or no answer. */
export async function askUntil<T>(
  { slots, signal }: { slots: SlotClock; signal: AbortSignal },
  deadline: number,
  ask: () => Promise<T | undefined>,
): Promise<T | undefined> {
  const isLast = (): boolean => signal.aborted || slots.clock.now() >= deadline;
  for (;;) {
    try {
      const answer = await ask();
      if (answer !== undefined || isLast()) return answer;
    } catch (error) {
      if (isLast()) throw error;
    }
    await sleep(slots.clock, slots.timing.slotMs * PAUSE_IN_SLOTS, signal);
  }
}
