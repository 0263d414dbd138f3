import { definitionSchema, definitionToJson, type Definition } from "../../core/charon/definition.js";
import { lockSchema, lockToJson, type Lock } from "../../core/charon/lock.js";
import { findChain } from "../../core/keys/chains.js";
import { openDatabase, transaction, type Database, type Schema } from "../../io/store/database.js";
import type { PartialExit, SignedExit } from "./exits.js";

const SCHEMA: Schema = {
  name: "cluster store",
  id: 0x42_43_4c_55,
  durable: true,
  migrations: [
    `CREATE TABLE definitions (config_hash TEXT PRIMARY KEY, json TEXT NOT NULL) STRICT;
     CREATE TABLE members (address TEXT, config_hash TEXT, PRIMARY KEY (address, config_hash)) STRICT, WITHOUT ROWID;
     CREATE TABLE locks (lock_hash TEXT PRIMARY KEY, config_hash TEXT NOT NULL, network TEXT NOT NULL, json TEXT NOT NULL) STRICT;
     CREATE INDEX locks_by_config ON locks (config_hash);
     CREATE TABLE exits (
       lock_hash TEXT, public_key TEXT, share_index INTEGER,
       epoch INTEGER NOT NULL, validator_index INTEGER NOT NULL, signature TEXT NOT NULL,
       PRIMARY KEY (lock_hash, public_key, share_index)
     ) STRICT, WITHOUT ROWID;
     CREATE TABLE terms (address TEXT, hash TEXT, signature TEXT NOT NULL, PRIMARY KEY (address, hash)) STRICT, WITHOUT ROWID;`,
  ],
};

export interface Paging {
  page: number;
  limit: number;
}

export interface Page {
  items: Record<string, unknown>[];
  total: number;
}

const OF_MEMBER = "config_hash IN (SELECT config_hash FROM members WHERE address = ?)";

/** What the cluster API has verified and keeps. Hashes and keys are lower-case hex. */
export class ClusterStore {
  private readonly database: Database;

  constructor(file: string) {
    this.database = openDatabase(file, SCHEMA);
  }

  definition(configHash: string): Definition | undefined {
    const [found] = this.documents("SELECT json FROM definitions WHERE config_hash = ?", configHash);
    return found && definitionSchema.parse(found);
  }

  putDefinition(definition: Definition): void {
    transaction(this.database, () => {
      const insert = "INSERT INTO definitions VALUES (?, ?) ON CONFLICT DO UPDATE SET json = excluded.json";
      this.database.prepare(insert).run(definition.config_hash, JSON.stringify(definitionToJson(definition)));
      this.addMembers(definition);
    });
  }

  definitionsOf(address: string, paging: Paging): Page {
    return this.page("definitions", OF_MEMBER, [address.toLowerCase()], paging);
  }

  /** One definition can have several locks. By its hash, this gives the first. */
  lock(by: "lock_hash" | "config_hash", hash: string): Lock | undefined {
    const [found] = this.documents(`SELECT json FROM locks WHERE ${by} = ? ORDER BY rowid LIMIT 1`, hash);
    return found && lockSchema.parse(found);
  }

  putLock(lock: Lock): void {
    const { config_hash, fork_version } = lock.cluster_definition;
    transaction(this.database, () => {
      const row = [lock.lock_hash, config_hash, findChain(fork_version).name, JSON.stringify(lockToJson(lock))];
      this.database.prepare("INSERT OR IGNORE INTO locks VALUES (?, ?, ?, ?)").run(...row);
      this.addMembers(lock.cluster_definition);
    });
  }

  locksOf(address: string, paging: Paging): Page {
    return this.page("locks", OF_MEMBER, [address.toLowerCase()], paging);
  }

  locksOn(network: string, partOfHash: string, paging: Paging): Page {
    return this.page("locks", "network = ? AND instr(lock_hash, ?) > 0", [network, partOfHash], paging);
  }

  /** By share index. */
  exits(lockHash: string, publicKey: string): Map<number, SignedExit> {
    const query = "SELECT * FROM exits WHERE lock_hash = ? AND public_key = ? ORDER BY share_index";
    const entries = this.database
      .prepare(query)
      .all(lockHash, publicKey)
      .map((row): [number, SignedExit] => {
        const message = { epoch: Number(row.epoch), validator_index: Number(row.validator_index) };
        return [Number(row.share_index), { message, signature: String(row.signature) }];
      });
    return new Map(entries);
  }

  putExits(lockHash: string, shareIndex: number, exits: readonly PartialExit[]): void {
    const insert = this.database.prepare("INSERT OR REPLACE INTO exits VALUES (?, ?, ?, ?, ?, ?)");
    transaction(this.database, () => {
      for (const {
        public_key,
        signed_exit_message: { message, signature },
      } of exits) {
        insert.run(lockHash, public_key, shareIndex, message.epoch, message.validator_index, signature);
      }
    });
  }

  deleteExit(lockHash: string, publicKey: string, shareIndex: number): boolean {
    const query = "DELETE FROM exits WHERE lock_hash = ? AND public_key = ? AND share_index = ?";
    return this.database.prepare(query).run(lockHash, publicKey, shareIndex).changes > 0;
  }

  hasAccepted(address: string, termsHash: string): boolean {
    return (
      this.database
        .prepare("SELECT 1 FROM terms WHERE address = ? AND hash = ?")
        .get(address.toLowerCase(), termsHash) !== undefined
    );
  }

  putAcceptance(address: string, termsHash: string, signature: string): void {
    this.database
      .prepare("INSERT OR IGNORE INTO terms VALUES (?, ?, ?)")
      .run(address.toLowerCase(), termsHash, signature);
  }

  count(table: "definitions" | "locks" | "exits"): number {
    return Number(this.database.prepare(`SELECT count(*) AS n FROM ${table}`).get()?.n);
  }

  close(): void {
    this.database.close();
  }

  private addMembers({ operators, config_hash }: Definition): void {
    const insert = this.database.prepare("INSERT OR IGNORE INTO members VALUES (?, ?)");
    for (const { address } of operators) if (address !== "") insert.run(address.toLowerCase(), config_hash);
  }

  private documents(query: string, ...values: (string | number)[]): Record<string, unknown>[] {
    return this.database
      .prepare(query)
      .all(...values)
      .map(({ json }) => JSON.parse(String(json)) as Record<string, unknown>);
  }

  private page(table: string, where: string, values: string[], { page, limit }: Paging): Page {
    const from = `FROM ${table} WHERE ${where}`;
    return {
      items: this.documents(`SELECT json ${from} ORDER BY rowid DESC LIMIT ? OFFSET ?`, ...values, limit, page * limit),
      total: Number(this.database.prepare(`SELECT count(*) AS n ${from}`).get(...values)?.n),
    };
  }
}
