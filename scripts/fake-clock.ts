import { setImmediate } from "node:timers/promises";
import type { Cancel, Clock } from "../relayer/core/common/clock.js";

/** A clock that moves only when told to. Timers fire in order of time, then of creation. */
export class FakeClock implements Clock {
  private timers: { time: number; callback: () => void }[] = [];

  constructor(private time = 0) {}

  now(): number {
    return this.time;
  }

  at(time: number, callback: () => void): Cancel {
    const timer = { time, callback };
    this.timers.splice(this.timers.findLastIndex((other) => other.time <= time) + 1, 0, timer);
    return () => {
      this.timers = this.timers.filter((other) => other !== timer);
    };
  }

  /** Fires the timers due by `time`, for code with no promises in it. */
  advanceTo(time: number): void {
    while (this.fireNext(time));
    this.time = Math.max(this.time, time);
  }

  /** Fires the timers due by `time`, letting promises settle after each, or whatever `settle` waits for. */
  async runTo(time: number, settle: () => Promise<unknown> = setImmediate): Promise<void> {
    do await settle();
    while (this.fireNext(time));
    this.time = Math.max(this.time, time);
  }

  private fireNext(limit: number): boolean {
    const [timer] = this.timers;
    if (!timer || timer.time > limit) return false;
    this.timers.shift();
    this.time = Math.max(this.time, timer.time);
    timer.callback();
    return true;
  }
}
