import type { StatementSync } from "node:sqlite";
import type { Database } from "../store/database.js";

export interface BlockRef {
  number: number;
  /** Absent for the block before the contract's first, where every registry starts. */
  hash: string | undefined;
  /** Unix seconds. */
  time: number;
}

/** A deeper reorganisation is met at the last block with events instead, which costs only a longer re-read. */
const EMPTY_BLOCKS_KEPT = 256;

/** The blocks that the state rests on: each one with events, and the latest ends of fetched ranges. */
export class BlockTable {
  private readonly origin: BlockRef;
  private readonly insert: StatementSync;
  private readonly prune: StatementSync;
  private readonly find: StatementSync;
  private readonly count: StatementSync;

  constructor(
    private readonly database: Database,
    firstBlock: number,
  ) {
    this.origin = { number: firstBlock - 1, hash: undefined, time: 0 };
    this.insert = database.prepare("INSERT INTO blocks VALUES (?, ?, ?, ?)");
    this.prune = database.prepare("DELETE FROM blocks INDEXED BY empty_blocks WHERE events = 0 AND block < ?");
    this.find = database.prepare(
      "SELECT block AS number, hash, time FROM blocks WHERE block <= ? ORDER BY block DESC LIMIT 1",
    );
    this.count = database.prepare(
      "SELECT block, events FROM blocks WHERE block BETWEEN ? AND ? AND events > 0 ORDER BY block",
    );
  }

  newest(): BlockRef {
    return this.atOrBefore(Number.MAX_SAFE_INTEGER);
  }

  atOrBefore(block: number): BlockRef {
    const row = this.find.get(block) as BlockRef | undefined;
    return row ? { ...row } : this.origin;
  }

  /** The number of events in each block of the range that has any. */
  eventCounts(from: number, to: number): Map<number, number> {
    return new Map(this.count.all(from, to).map((row) => [Number(row.block), Number(row.events)]));
  }

  add(block: { number: number; hash: string; time: number }, events: number): void {
    this.insert.run(block.number, block.hash, block.time, events);
    this.prune.run(block.number - EMPTY_BLOCKS_KEPT);
  }

  dropAfter(block: number): void {
    this.database.prepare("DELETE FROM blocks WHERE block > ?").run(block);
  }
}
