import type { Clock } from "../../../core/common/clock.js";
import { backOffMs } from "../../http/passing-fault.js";

const GAP_MS = { least: 1, first: 20, most: 1000 };
/** The gap that one refusal doubles is back after about 35 answers. */
const GAP_DECAY = 0.98;
/** A mistaken Retry-After must not cost a node its only endpoint for a day. */
const LONGEST_PAUSE_MS = 5 * 60_000;

/** Finds the rate that an endpoint allows. A refusal pauses all calls to it and spaces them out; answers undo that. */
export class Pacer {
  private gapMs = 0;
  private refusalsInARow = 0;
  private lastSentAt = -Infinity;
  private pause = { from: -Infinity, ms: 0 };

  constructor(private readonly clock: Clock) {}

  /** What is left of the pause that the last refusal began. */
  pausedMs(): number {
    return this.left(this.pause.from, this.pause.ms);
  }

  /** Zero gives the caller the turn. Otherwise, how long to wait before asking again. */
  takeTurn(): number {
    const waitMs = Math.max(this.pausedMs(), this.left(this.lastSentAt, Math.round(this.gapMs)));
    if (waitMs === 0) this.lastSentAt = this.clock.now();
    return waitMs;
  }

  answered(): void {
    if (this.pausedMs() > 0) return;
    this.refusalsInARow = 0;
    this.gapMs = this.gapMs < GAP_MS.least ? 0 : this.gapMs * GAP_DECAY;
  }

  refused(retryAfterMs: number): void {
    let leastMs = this.pausedMs();
    // Calls that were in flight together are refused together, and count as one.
    if (leastMs === 0) {
      if (this.refusalsInARow === 0) this.gapMs = Math.min(Math.max(this.gapMs * 2, GAP_MS.first), GAP_MS.most);
      leastMs = backOffMs(this.refusalsInARow++);
    }
    this.pause = { from: this.clock.now(), ms: Math.min(Math.max(leastMs, retryAfterMs), LONGEST_PAUSE_MS) };
  }

  /** A wait that began in the future is over: the clock has been set back. */
  private left(from: number, ms: number): number {
    const passed = this.clock.now() - from;
    return passed < 0 ? 0 : Math.max(ms - passed, 0);
  }
}
