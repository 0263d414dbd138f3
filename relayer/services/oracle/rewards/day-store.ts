import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { required, UserError } from "../../../core/common/errors.js";
import type { ChainTiming } from "../../../core/common/slot-clock.js";
import type { EpochRange } from "../../../core/rewards/calendar.js";
import { holdingPool } from "../../../core/rewards/holdings.js";
import type { LogPosition } from "../../../core/rewards/plan.js";
import { STANDINGS, type DayRow, type Holding } from "../../../core/rewards/tally.js";
import { openDatabase, transaction, type Database, type Schema } from "../../../io/store/database.js";
import { DayTable, NO_COUNT } from "./day-table.js";

const FILE_NAME = "reward-days.sqlite";

const SCHEMA: Schema = {
  name: "cache of reward days",
  id: 0x42_44_41_59,
  durable: false,
  migrations: [
    `CREATE TABLE source (
       chainId INTEGER NOT NULL, network TEXT NOT NULL,
       genesisMs INTEGER NOT NULL, slotMs INTEGER NOT NULL, slotsPerEpoch INTEGER NOT NULL
     ) STRICT;
     CREATE TABLE registrations (
       id INTEGER PRIMARY KEY, block INTEGER NOT NULL, logIndex INTEGER NOT NULL,
       publicKey TEXT NOT NULL, owner TEXT NOT NULL, UNIQUE (block, logIndex, publicKey, owner)
     ) STRICT;
     CREATE TABLE days (
       firstEpoch INTEGER NOT NULL, lastEpoch INTEGER NOT NULL, events TEXT NOT NULL, columns BLOB NOT NULL,
       UNIQUE (firstEpoch, lastEpoch)
     ) STRICT`,
  ],
};

export interface DaySource extends ChainTiming {
  chainId: number;
  network: string;
}

export interface StoredRegistration extends LogPosition {
  publicKey: string;
  owner: string;
}

const dayRecord = z.object({ events: z.string(), columns: z.instanceof(Uint8Array) });

function describe({ chainId, network, genesisMs, slotMs, slotsPerEpoch }: DaySource): string {
  return `contract ${network} on chain ${chainId} (genesis ${genesisMs / 1000}, ${slotsPerEpoch} slots of ${slotMs} ms)`;
}

/** What both chains and the record of duties said of each day. No rule of a plan goes into it. */
export class DayStore {
  readonly file: string;
  private readonly database: Database;

  constructor(dataDir: string) {
    this.file = join(dataDir, FILE_NAME);
    this.database = openDatabase(this.file, SCHEMA);
  }

  /** For readers, which must not leave an empty file in a mistyped folder. */
  static openSynced(dataDir: string): DayStore {
    if (existsSync(join(dataDir, FILE_NAME))) return new DayStore(dataDir);
    throw new UserError(`${dataDir}: has no ${FILE_NAME}; run "braid rewards sync" with this data folder first`);
  }

  close(): void {
    this.database.close();
  }

  get source(): DaySource {
    const source = this.database.prepare("SELECT * FROM source").get() as DaySource | undefined;
    if (!source) throw new UserError(`${this.file}: nothing is synced yet; run "braid rewards sync"`);
    return source;
  }

  /** Ties the file to one network, or refuses if it belongs to another. */
  follow(source: DaySource): void {
    const { chainId, network, genesisMs, slotMs, slotsPerEpoch } = source;
    this.database
      .prepare("INSERT INTO source SELECT ?, ?, ?, ?, ? WHERE NOT EXISTS (SELECT * FROM source)")
      .run(chainId, network, genesisMs, slotMs, slotsPerEpoch);
    if (describe(this.source) === describe(source)) return;
    throw new UserError(
      `${this.file}: is of ${describe(this.source)}, not ${describe(source)}; use another data folder`,
    );
  }

  /** Gives each registration with its id, which never changes. */
  identify<T extends StoredRegistration>(registrations: readonly T[]): (T & { id: number })[] {
    const find = this.database.prepare(
      "SELECT id FROM registrations WHERE block = ? AND logIndex = ? AND publicKey = ? AND owner = ?",
    );
    const insert = this.database.prepare("INSERT INTO registrations VALUES (NULL, ?, ?, ?, ?)");
    return transaction(this.database, () =>
      registrations.map((registration) => {
        const { block, logIndex, publicKey, owner } = registration;
        const fields = [block, logIndex, publicKey, owner.toLowerCase()];
        return { ...registration, id: Number(find.get(...fields)?.id ?? insert.run(...fields).lastInsertRowid) };
      }),
    );
  }

  has({ firstEpoch, lastEpoch }: EpochRange): boolean {
    const select = this.database.prepare("SELECT 1 FROM days WHERE firstEpoch = ? AND lastEpoch = ?");
    return select.get(firstEpoch, lastEpoch) !== undefined;
  }

  /** Of the latest day stored. */
  lastEpoch(): number {
    return Number(this.database.prepare("SELECT max(lastEpoch) AS epoch FROM days").get()?.epoch ?? -Infinity);
  }

  load({ firstEpoch, lastEpoch }: EpochRange): DayTable | undefined {
    const select = this.database.prepare("SELECT events, columns FROM days WHERE firstEpoch = ? AND lastEpoch = ?");
    const found = dayRecord.optional().parse(select.get(firstEpoch, lastEpoch));
    return found && DayTable.unpack(found.columns, JSON.parse(found.events) as Record<number, string>);
  }

  save({ firstEpoch, lastEpoch }: EpochRange, table: DayTable): void {
    this.database
      .prepare("INSERT OR REPLACE INTO days VALUES (?, ?, ?, ?)")
      .run(firstEpoch, lastEpoch, JSON.stringify(table.events), table.pack());
  }

  /** Gives the function that reads a row of any day stored so far. */
  rowReader(stakingUpgrade: LogPosition | undefined): (table: DayTable, row: number) => DayRow {
    const { block: upgradeBlock = Infinity, logIndex: upgradeLog = 0 } = stakingUpgrade ?? {};
    const holdingOf = holdingPool();
    const holdings: (Holding | undefined)[] = [undefined];
    for (const found of this.database.prepare("SELECT * FROM registrations ORDER BY id").iterate()) {
      const { id, block, logIndex, publicKey, owner } = found as unknown as StoredRegistration & { id: number };
      holdings[id] = holdingOf(publicKey, owner, (block - upgradeBlock || logIndex - upgradeLog) >= 0);
    }
    return (table, row) => ({
      holding: required(holdings[table.registration[row] ?? 0], "registration"),
      standing: required(STANDINGS[table.standing[row] ?? 0], "standing"),
      attestations: table.attestations[row] ?? 0,
      decideds: table.decideds[row] === NO_COUNT ? undefined : table.decideds[row],
      balance: table.balance[row] ?? 0,
    });
  }
}
