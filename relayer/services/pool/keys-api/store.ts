import { DatabaseSync, type StatementSync } from "node:sqlite";
import { UserError } from "../../../core/common/errors.js";
import { openDatabase, type Database, type Schema } from "../../../io/store/database.js";

const SCHEMA: Schema = {
  name: "keys API's store",
  id: 0x42_4b_45_59,
  durable: false,
  migrations: [
    `CREATE TABLE source (registry TEXT NOT NULL) STRICT;
     CREATE TABLE blocks (number INTEGER PRIMARY KEY, hash TEXT NOT NULL) STRICT;
     CREATE TABLE snapshot (only INTEGER PRIMARY KEY CHECK (only = 1), json TEXT NOT NULL) STRICT;
     CREATE TABLE keys (
       operator INTEGER, position INTEGER, id INTEGER, key TEXT NOT NULL, signature TEXT NOT NULL,
       added INTEGER NOT NULL, removed INTEGER, PRIMARY KEY (operator, position, id)
     ) STRICT, WITHOUT ROWID;
     CREATE INDEX keys_by_key ON keys (key);
     CREATE INDEX keys_by_id ON keys (id)`,
  ],
};

export interface ModuleRecord {
  nonce: number;
  type: string;
  id: number;
  stakingModuleAddress: string;
  moduleFee: number;
  treasuryFee: number;
  targetShare: number;
  status: number;
  name: string;
  lastDepositAt: number;
  lastDepositBlock: number;
}

export interface OperatorRecord {
  /** Within its module. */
  index: number;
  active: boolean;
  name: string;
  rewardAddress: string;
  stakingLimit: number;
  stoppedValidators: number;
  totalSigningKeys: number;
  usedSigningKeys: number;
}

/** All but the keys, as of one block. `id` is an operator's number in the registry. */
export interface PoolSnapshot {
  /** Absent until this release has synced. */
  poolVersion?: number;
  block: { blockNumber: number; blockHash: string; blockTimestamp: number };
  modules: { module: ModuleRecord; operators: { id: number; operator: OperatorRecord }[] }[];
}

export interface StoredKey {
  operator: number;
  position: number;
  key: string;
  signature: string;
}

/** For the sync alone. It writes each block's changes in one transaction, which readers see whole or not at all. */
export function openKeyStore(file: string, registry: string): Database {
  const database = openDatabase(file, SCHEMA);
  database.prepare("INSERT INTO source SELECT ? WHERE NOT EXISTS (SELECT * FROM source)").run(registry);
  if (database.prepare("SELECT registry FROM source").get()?.registry === registry) return database;
  database.close();
  throw new UserError(`${file}: is of another pool; use another folder`);
}

/** The store as it was at one block, for as long as a reply takes, whatever the sync does meanwhile. */
export class KeyReader {
  /** Undefined before the first sync. */
  readonly snapshot: PoolSnapshot | undefined;
  private readonly database: DatabaseSync;
  private readonly range: StatementSync;

  constructor(file: string) {
    this.database = new DatabaseSync(file, { readOnly: true });
    this.database.exec("BEGIN");
    const row = this.database.prepare("SELECT json FROM snapshot").get();
    this.snapshot = row && (JSON.parse(String(row.json)) as PoolSnapshot);
    this.range = this.database.prepare(
      "SELECT operator, position, key, signature FROM keys WHERE operator = ? AND position >= ? AND position < ? AND removed IS NULL",
    );
  }

  /** From position `first` up to, but not including, `end`. */
  keysOf(operator: number, first: number, end: number): StoredKey[] {
    return this.range.all(operator, first, end) as unknown as StoredKey[];
  }

  find(keys: readonly string[]): StoredKey[] {
    const select = this.database.prepare(
      "SELECT operator, position, key, signature FROM keys WHERE key = ? AND removed IS NULL",
    );
    return [...new Set(keys)].flatMap((key) => select.all(key) as unknown as StoredKey[]);
  }

  close(): void {
    if (this.database.isOpen) this.database.close();
  }
}
