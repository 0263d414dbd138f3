export type Cancel = () => void;

/** Time, passed in so that tests and simulations can supply their own. All times are Unix milliseconds. */
export interface Clock {
  now(): number;
  /** Calls back once, at `time` or as soon after it as possible, and never synchronously. */
  at(time: number, callback: () => void): Cancel;
}

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
/** A timeout can fire a millisecond early, and NTP can slew the clock. More than this is a clock that was set back. */
const MOST_EARLY_MS = 1000;

/** If the system's clock is set back during a wait, the wait lasts as long as it would have, and so ends before `time`. */
export const systemClock: Clock = {
  now: () => Date.now(),
  at(time, callback) {
    const arm = (): NodeJS.Timeout => {
      const wait = Math.max(time - Date.now(), 0);
      return setTimeout(
        () => {
          const early = time - Date.now();
          if (wait > LONGEST_TIMEOUT_MS || (early > 0 && early <= MOST_EARLY_MS)) timeout = arm();
          else callback();
        },
        Math.min(wait, LONGEST_TIMEOUT_MS),
      );
    };
    let timeout = arm();
    return () => clearTimeout(timeout);
  },
};

/** Whether `time`, which was set at most `longestMs` ahead, is still to come. One further off was set by a wrong clock. */
export function isBefore(clock: Clock, time: number, longestMs: number): boolean {
  const left = time - clock.now();
  return left > 0 && left <= longestMs;
}

/** Resolves at `time`, or as soon as `signal` aborts. It never rejects: callers check the signal. */
export function sleepUntil(clock: Clock, time: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const finish = (): void => {
      cancel();
      signal?.removeEventListener("abort", finish);
      resolve();
    };
    const cancel = clock.at(time, finish);
    signal?.addEventListener("abort", finish);
  });
}

export function sleep(clock: Clock, ms: number, signal?: AbortSignal): Promise<void> {
  return sleepUntil(clock, clock.now() + ms, signal);
}

/** Runs `step` until `signal` aborts, pausing `intervalMs` after each run. A failed run goes to `onError`. */
export async function repeat(
  loop: { clock: Clock; intervalMs: number; signal: AbortSignal; onError: (error: unknown) => void },
  step: () => Promise<unknown>,
): Promise<void> {
  const { clock, intervalMs, signal, onError } = loop;
  while (!signal.aborted) {
    await step().catch((error: unknown) => {
      if (!signal.aborted) onError(error);
    });
    await sleep(clock, intervalMs, signal);
  }
}

/** Resolves with how far, once the clock has been set back by more than `ms`; or with 0 once `signal` aborts. */
export async function untilSetBack(clock: Clock, ms: number, signal: AbortSignal): Promise<number> {
  while (!signal.aborted) {
    const before = clock.now();
    await sleep(clock, ms / 4, signal);
    if (before - clock.now() > ms) return before - clock.now();
  }
  return 0;
}
