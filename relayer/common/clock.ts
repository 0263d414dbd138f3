export type Cancel = () => void;

/** Time, passed in so that tests and simulations can supply their own. All times are Unix milliseconds. */
export interface Clock {
  now(): number;
  /** Calls back once, at `time` or as soon after it as possible, and never synchronously. */
  at(time: number, callback: () => void): Cancel;
}

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  at(time, callback) {
    // A timeout can fire a millisecond early, and the wall clock can be stepped, so the time is checked again.
    const arm = (): NodeJS.Timeout =>
      setTimeout(
        () => {
          if (Date.now() >= time) callback();
          else timeout = arm();
        },
        Math.min(Math.max(time - Date.now(), 0), LONGEST_TIMEOUT_MS),
      );
    let timeout = arm();
    return () => clearTimeout(timeout);
  },
};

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
