import type { StatementSync } from "node:sqlite";
import type { z } from "zod";
import type { Database } from "../store/database.js";

interface Row<Key> {
  key: Key;
  block: number;
  /** JSON, or null from the block that deleted the entry. */
  value: string | null;
}

export interface Version<Key, Value> {
  key: Key;
  block: number;
  value: Value | undefined;
}

/** A map whose present entries are in memory, and whose every past value is on disk under the block that set it. */
export class VersionedMap<Key extends string | number, Value> {
  private readonly entries = new Map<Key, Value>();
  private changed = new Set<Key>();
  private readonly write: StatementSync;
  private readonly read: StatementSync;
  private readonly readVersions: StatementSync;

  /** `reindex` sees every change of the present entries, so that indexes over them cannot fall out of step. */
  constructor(
    private readonly database: Database,
    private readonly kind: string,
    private readonly schema: z.ZodType<Value>,
    private readonly reindex?: (key: Key, before: Value | undefined, after: Value | undefined) => void,
  ) {
    this.write = database.prepare("INSERT OR REPLACE INTO versions VALUES (?, ?, ?, ?)");
    const ofKey = "SELECT key, block, value FROM versions WHERE kind = ? AND key = ?";
    this.read = database.prepare(`${ofKey} AND block <= ? ORDER BY block DESC LIMIT 1`);
    this.readVersions = database.prepare(`${ofKey} ORDER BY block`);
    const newest = database.prepare("SELECT key, max(block) AS block, value FROM versions WHERE kind = ? GROUP BY key");
    for (const row of newest.iterate(kind)) {
      const { key, value } = this.parse(row);
      this.hold(key, value);
    }
  }

  get present(): ReadonlyMap<Key, Value> {
    return this.entries;
  }

  get(key: Key): Value | undefined {
    return this.entries.get(key);
  }

  set(key: Key, value: Value | undefined, block: number): void {
    const json = value === undefined ? null : JSON.stringify(value, bigintsAsText);
    this.write.run(this.kind, key, block, json);
    this.changed.add(key);
    this.hold(key, value);
  }

  /** The value at the end of `block`, from disk. */
  at(key: Key, block: number): Value | undefined {
    const row = this.read.get(this.kind, key, block);
    return row && this.parse(row).value;
  }

  /** Oldest first. */
  versions(key: Key): Version<Key, Value>[] {
    return this.readVersions.all(this.kind, key).map((row) => this.parse(row));
  }

  /** Deleted entries included. */
  everyKey(): Key[] {
    const rows = this.database.prepare("SELECT DISTINCT key FROM versions WHERE kind = ? ORDER BY key").all(this.kind);
    return rows.map((row) => row.key as Key);
  }

  dropAfter(block: number): void {
    const drop = this.database.prepare("DELETE FROM versions WHERE kind = ? AND block > ? RETURNING key");
    for (const row of drop.all(this.kind, block)) this.changed.add(row.key as Key);
    this.reloadChanged();
  }

  /** Brings memory back in line with the disk, as after a transaction that failed. */
  reloadChanged(): void {
    for (const key of this.changed) this.hold(key, this.at(key, Number.MAX_SAFE_INTEGER));
  }

  /** The keys written or rolled back since the last call. */
  takeChanged(): Set<Key> {
    const { changed } = this;
    this.changed = new Set();
    return changed;
  }

  private hold(key: Key, value: Value | undefined): void {
    const before = this.entries.get(key);
    if (value === undefined) this.entries.delete(key);
    else this.entries.set(key, value);
    this.reindex?.(key, before, value);
  }

  private parse(row: object): Version<Key, Value> {
    const { key, block, value } = row as Row<Key>;
    return { key, block, value: value === null ? undefined : this.schema.parse(JSON.parse(value)) };
  }
}

function bigintsAsText(_: string, value: unknown): unknown {
  return typeof value === "bigint" ? value.toString() : value;
}
