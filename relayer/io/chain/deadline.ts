import { setMaxListeners } from "node:events";
import type { Clock } from "../../core/common/clock.js";

export class Timeout extends Error {}

/** Gives `run` a signal that aborts with `outer` or after `ms`, and rejects at that moment. */
export async function withDeadline<T>(
  run: (signal: AbortSignal) => Promise<T>,
  clock: Clock,
  ms: number,
  outer: AbortSignal,
): Promise<T> {
  const deadline = new AbortController();
  const expire = (): void => deadline.abort(new Timeout(`no answer within ${ms} ms`));
  const cancel = Number.isFinite(ms) ? clock.at(clock.now() + ms, expire) : undefined;
  try {
    return await withAnySignal([outer, deadline.signal], (signal) => untilAborted(run(signal), signal));
  } finally {
    cancel?.();
  }
}

/** Stops waiting even for work that ignores its signal. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const abort = (): void => reject(signal.reason);
  if (signal.aborted) abort();
  signal.addEventListener("abort", abort);
  work.then(resolve, reject);
  return promise.finally(() => signal.removeEventListener("abort", abort));
}

/**
 * `AbortSignal.any` for the length of `run`. The built-in one ties each result to its sources until garbage collection
 * finds it unused, which a listener left on it prevents; these sources live as long as the process.
 */
export async function withAnySignal<T>(
  sources: readonly (AbortSignal | undefined)[],
  run: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const joined = new AbortController();
  const signals = sources.filter((source) => source !== undefined);
  const abort = (): void => joined.abort(signals.find((source) => source.aborted)?.reason);
  for (const source of signals) {
    // Each call in flight adds one and removes it again, so many at once are no sign of a leak.
    setMaxListeners(0, source);
    if (source.aborted) abort();
    source.addEventListener("abort", abort);
  }
  try {
    return await run(joined.signal);
  } finally {
    for (const source of signals) source.removeEventListener("abort", abort);
  }
}
