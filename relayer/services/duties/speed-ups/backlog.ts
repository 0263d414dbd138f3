import type { Cancel, Clock } from "../../../core/common/clock.js";
import { PartialSet } from "../exchange/partial-set.js";

export interface Recombining {
  sets: readonly PartialSet[];
  /** For sets that another operator recombines first: what it has sent, by position, and how long to wait for that. */
  hints?: { until: number; find: (position: number) => Uint8Array | undefined };
  done: () => void;
}

/** Each is a few tens of milliseconds of work, after which messages get their turn. */
const STARTS_PER_TURN = 24;
export const SETS_PER_TURN = 32;
/** Of a set that is only verified, against one that is recombined. */
const HINT_COST = 1 / 6;

function takeHints({ sets, hints }: Recombining, now: number): boolean {
  if (!hints) return true;
  sets.forEach((set, at) => (set.hint ??= hints.find(at)));
  return now >= hints.until || sets.every(({ hint }) => hint);
}

/**
 * Work that can wait while the slot's vote is made: selection proofs, builder registrations, and the attestations that
 * another operator submits first. It is done a little at a time, and its signatures are verified in batches.
 */
export class Backlog {
  private readonly starts: (() => void)[] = [];
  private readonly recombinations = new Set<Recombining>();
  private notBefore = -Infinity;
  private cancel: Cancel | undefined;

  /** `gatherMs` is how long it rests when it has less than a turn's work, so that batches fill. */
  constructor(
    private readonly clock: Clock,
    private readonly gatherMs: number,
    private readonly onError: (error: unknown) => void,
  ) {}

  start(work: () => void): void {
    this.starts.push(work);
    this.wake(0);
  }

  /** Calls `done` once the sets are settled. */
  recombine(work: Recombining): void {
    this.recombinations.add(work);
    this.wake(this.gatherMs);
  }

  pauseUntil(time: number): void {
    this.notBefore = time;
  }

  /** Drops what is waiting. */
  clear(): void {
    this.starts.length = 0;
    this.recombinations.clear();
    this.cancel?.();
    this.cancel = undefined;
  }

  private wake(afterMs: number): void {
    this.cancel ??= this.clock.at(Math.max(this.clock.now() + afterMs, this.notBefore), () => {
      let wasFull = false;
      try {
        wasFull = this.clock.now() >= this.notBefore && this.takeTurn();
      } catch (error) {
        this.onError(error);
      }
      this.cancel = undefined;
      if (this.starts.length + this.recombinations.size > 0) this.wake(wasFull ? 0 : this.gatherMs);
    });
  }

  /** Starts go first, since the other operators wait for those. */
  private takeTurn(): boolean {
    if (this.starts.length > 0) {
      for (const work of this.starts.splice(0, STARTS_PER_TURN)) work();
      return true;
    }
    const [batch, sets]: [Recombining[], PartialSet[]] = [[], []];
    let cost = 0;
    for (const work of this.recombinations) {
      if (!takeHints(work, this.clock.now())) continue;
      this.recombinations.delete(work);
      batch.push(work);
      sets.push(...work.sets);
      for (const { hint } of work.sets) cost += hint ? HINT_COST : 1;
      if (cost >= SETS_PER_TURN) break;
    }
    PartialSet.settle(sets);
    for (const { done } of batch) done();
    return cost >= SETS_PER_TURN;
  }
}
