import { existsSync } from "node:fs";
import { join } from "node:path";
import { deflateSync, inflateSync } from "node:zlib";
import { UserError } from "../../../core/common/errors.js";
import type { EpochRange } from "../../../core/rewards/calendar.js";
import { openDatabase, transaction, type Database, type Schema } from "../../../io/store/database.js";
import type { DutyRecord } from "./duty-record.js";

const FILE_NAME = "decided-duties.sqlite";
const MOST_IN_AN_EPOCH = 255;

// An epoch is one byte for each validator, at its id. Nearly all are 1, so 200,000 of them deflate to a few kilobytes.
const SCHEMA: Schema = {
  name: "record of decided duties",
  id: 0x42_44_45_43,
  durable: false,
  migrations: [
    `CREATE TABLE validators (id INTEGER PRIMARY KEY, publicKey TEXT NOT NULL UNIQUE) STRICT;
     CREATE TABLE epochs (epoch INTEGER PRIMARY KEY, counts BLOB NOT NULL) STRICT`,
  ],
};

/** The duties seen decided in each epoch for which this node was listening to every committee throughout. */
export class DecidedStore implements DutyRecord {
  private readonly database: Database;
  private readonly ids = new Map<string, number>();

  constructor(dataDir: string) {
    this.database = openDatabase(join(dataDir, FILE_NAME), SCHEMA);
  }

  /** For readers, which must not leave an empty file in a mistyped folder. */
  static openExisting(dataDir: string): DecidedStore {
    if (existsSync(join(dataDir, FILE_NAME))) return new DecidedStore(dataDir);
    throw new UserError(
      `${dataDir}: has no ${FILE_NAME}; it must be the data folder of an oracle member or an exporter`,
    );
  }

  save(epoch: number, counts: ReadonlyMap<string, number>): void {
    const insert = this.database.prepare(
      "INSERT INTO validators VALUES (NULL, ?) ON CONFLICT DO UPDATE SET id = id RETURNING id",
    );
    const fresh = [...counts.keys()].filter((key) => !this.ids.has(key));
    const added = transaction(this.database, () => fresh.map((key) => [key, Number(insert.get(key)?.id)] as const));
    for (const [key, id] of added) this.ids.set(key, id);

    const bytes = new Uint8Array(this.ids.values().reduce((most, id) => Math.max(most, id), 0) + 1);
    for (const [key, count] of counts) bytes[this.ids.get(key) ?? 0] = Math.min(count, MOST_IN_AN_EPOCH);
    this.database.prepare("INSERT OR IGNORE INTO epochs VALUES (?, ?)").run(epoch, deflateSync(bytes));
  }

  forgetBefore(epoch: number): void {
    this.database.prepare("DELETE FROM epochs WHERE epoch < ?").run(epoch);
  }

  decidedCounts({ firstEpoch, lastEpoch }: EpochRange): Map<string, number> {
    const validators = this.database.prepare("SELECT id, publicKey FROM validators ORDER BY id").all();
    const sums = new Uint32Array(Number(validators.at(-1)?.id ?? 0) + 1);
    for (const { counts } of this.database
      .prepare("SELECT counts FROM epochs WHERE epoch BETWEEN ? AND ?")
      .iterate(firstEpoch, lastEpoch)) {
      inflateSync(counts as Uint8Array).forEach((count, id) => (sums[id] = (sums[id] ?? 0) + count));
    }
    return new Map(validators.map(({ id, publicKey }) => [String(publicKey), sums[Number(id)] ?? 0]));
  }

  epochsWatched({ firstEpoch, lastEpoch }: EpochRange): number {
    return Number(
      this.database.prepare("SELECT count(*) AS n FROM epochs WHERE epoch BETWEEN ? AND ?").get(firstEpoch, lastEpoch)
        ?.n,
    );
  }

  close(): void {
    this.database.close();
  }
}
