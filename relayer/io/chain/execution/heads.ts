import type { Clock } from "../../../core/common/clock.js";
import { withDeadline } from "../deadline.js";

export interface Head {
  number: number;
  /** In Unix seconds. */
  timestamp: number;
}

/** A node that has lost its consensus client stands still without saying so. It shows beside another. */
export const MOST_BLOCKS_BEHIND = 4;

/** A head that is no older than this can be the chain's. It is also the room that is left for clocks to differ. */
const RECENT_SECONDS = 60;
const WAIT_FOR_OTHERS_MS = 1000;

/** The head that each endpoint last told of. Any of them may be stuck, and any may lie. */
export class Heads<Endpoint> {
  private readonly heads = new Map<Endpoint, Head & { movedAt: number }>();
  private readonly readings = new Map<Endpoint, Promise<unknown>>();
  private readonly failed = new Set<Endpoint>();

  /** `stillAfterMs`: an endpoint whose head has not moved for this long is standing still. */
  constructor(
    private readonly clock: Clock,
    private readonly stillAfterMs: number,
  ) {}

  of(endpoint: Endpoint): Head | undefined {
    return this.heads.get(endpoint);
  }

  /** Whether the endpoint's last reading succeeded, or its first is still under way. */
  mayAnswer(endpoint: Endpoint): boolean {
    return !this.failed.has(endpoint);
  }

  /** Notes the head that `reading` gives, and throws if the endpoint has fallen behind another. */
  async judge(endpoint: Endpoint, reading: Promise<Head>, signal: AbortSignal): Promise<void> {
    const { clock } = this;
    const noted = this.note(endpoint, reading);
    this.readings.set(endpoint, noted);
    const own = await noted;
    const isRecent = clock.now() / 1000 - own.timestamp <= RECENT_SECONDS;
    if (isRecent && clock.now() - own.movedAt < this.stillAfterMs) return;
    if (!isRecent) {
      // A stuck node has nothing else to do, so it tends to answer first.
      const others = (): Promise<unknown> => Promise.allSettled(this.readings.values());
      await withDeadline(others, clock, WAIT_FOR_OTHERS_MS, signal).catch(() => undefined);
    }
    const behind = Math.max(...this.heads.values().map((other) => this.lead(other, own)));
    if (behind > MOST_BLOCKS_BEHIND) throw new Error(`is ${behind} blocks behind another execution node`);
  }

  private async note(endpoint: Endpoint, reading: Promise<Head>): Promise<Head & { movedAt: number }> {
    try {
      const { number, timestamp } = await reading;
      const before = this.heads.get(endpoint);
      const movedAt = before && number > before.number ? this.clock.now() : (before?.movedAt ?? -Infinity);
      const head = { number, timestamp, movedAt };
      this.heads.set(endpoint, head);
      this.failed.delete(endpoint);
      return head;
    } catch (error) {
      this.heads.delete(endpoint);
      this.failed.add(endpoint);
      throw error;
    }
  }

  /** Blocks are at least a second apart and none is from the future, so a lead beyond that is a lie and counts as none. */
  private lead(other: Head, own: Head): number {
    const seconds = Math.min(other.timestamp, this.clock.now() / 1000) - own.timestamp;
    const blocks = other.number - own.number;
    return blocks <= Math.max(seconds, 0) + RECENT_SECONDS ? blocks : 0;
  }
}
