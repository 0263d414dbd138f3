const HOUR_MS = 3_600_000;

/** A clock for real sockets that skips every wait of under an hour, and never ends a longer one. */
export class HurriedClock {
  /** Options for an execution provider whose time-outs and regular probes are not to be skipped to. */
  static NEVER = { timeoutMs: 1000 * HOUR_MS, probeIntervalMs: 1000 * HOUR_MS };

  time = Date.now();

  now() {
    return this.time;
  }

  at(time: number, callback: () => void) {
    if (time - this.time >= HOUR_MS) return () => {};
    const timer = setImmediate(() => {
      this.time = Math.max(this.time, time);
      callback();
    });
    return () => clearImmediate(timer);
  }
}
