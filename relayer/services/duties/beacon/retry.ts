import { sleep } from "../../../core/common/clock.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import { NoEndpointError } from "../../../io/http/no-endpoint.js";

export interface RetryContext {
  slots: SlotClock;
  signal: AbortSignal;
}

/** In slots. Between the two, a pause is a quarter of the time that has gone. */
const PAUSE = { shortest: 1 / 48, longest: 1 };

/** Whether no beacon node could serve the call, as opposed to one having refused what was asked. */
export function mayPass(error: unknown): boolean {
  return error instanceof NoEndpointError;
}

/** Asks at least once, and again until `deadline` for as long as there is no answer, or an error that `isPassing`. */
export async function askUntil<T>(
  { slots, signal }: RetryContext,
  deadline: number,
  ask: () => Promise<T>,
  isPassing: (error: unknown) => boolean = () => true,
): Promise<T> {
  const { clock, timing } = slots;
  const start = clock.now();
  for (;;) {
    try {
      const answer = await ask();
      if (answer !== undefined || clock.now() >= deadline) return answer;
    } catch (error) {
      if (clock.now() >= deadline || !isPassing(error)) throw error;
    }
    const slotsGone = (clock.now() - start) / timing.slotMs;
    await sleep(clock, Math.min(Math.max(slotsGone / 4, PAUSE.shortest), PAUSE.longest) * timing.slotMs, signal);
    signal.throwIfAborted();
  }
}
