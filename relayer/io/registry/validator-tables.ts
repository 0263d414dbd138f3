import type { StatementSync } from "node:sqlite";
import { toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import type { Database } from "../store/database.js";

export interface LogPosition {
  block: number;
  logIndex: number;
}

export interface ExitRequest extends LogPosition {
  publicKey: string;
  /** Unix seconds of the block. */
  time: number;
}

export interface IgnoreReason {
  code: "operators" | "shares-length" | "owner-signature" | "already-registered" | "shares-mismatch" | "copied-share";
  reason: string;
}

export interface IgnoredRegistration extends LogPosition, IgnoreReason {
  publicKey: string;
  owner: string;
  /** The nonce that it used up. */
  nonce: number;
}

/** A share key's first appearance in a registration for `validator`. */
export interface Publication {
  validator: string;
  block: number;
}

/** What is too large or too rarely read to keep in memory: shares, exit requests and ignored registrations. */
export class ValidatorTables {
  private readonly statements = new Map<string, StatementSync>();

  constructor(private readonly database: Database) {}

  addShares({ block, logIndex }: LogPosition, data: Uint8Array): void {
    this.sql("INSERT INTO shares VALUES (?, ?, ?)").run(block, logIndex, data);
  }

  shares({ block, logIndex }: LogPosition): Uint8Array {
    const row = this.sql("SELECT data FROM shares WHERE block = ? AND logIndex = ?").get(block, logIndex);
    return required(row, `shares of block ${block}`).data as Uint8Array;
  }

  isPublishedForAnother(key: Uint8Array, validator: Uint8Array): boolean {
    return this.sql("SELECT 1 FROM share_keys WHERE key = ? AND validator != ?").get(key, validator) !== undefined;
  }

  addPublication(key: Uint8Array, validator: Uint8Array, block: number): void {
    const table = this.isPublishedForAnother(key, validator) ? "later_share_keys" : "share_keys";
    this.sql(`INSERT OR IGNORE INTO ${table} VALUES (?, ?, ?)`).run(key, validator, block);
  }

  /** By share key, those that were published for more than one validator. */
  contestedShares(): Map<string, Publication[]> {
    const rows = this.sql(
      `SELECT * FROM later_share_keys UNION ALL SELECT * FROM share_keys WHERE key IN (SELECT key FROM later_share_keys)`,
    ).all();
    const hex = (blob: unknown): string => toHex(blob as Uint8Array);
    const all = rows.map((row) => ({ key: hex(row.key), validator: hex(row.validator), block: Number(row.block) }));
    return Map.groupBy(all, ({ key }) => key);
  }

  addExit(exit: ExitRequest): void {
    this.sql("INSERT INTO exits VALUES (:block, :logIndex, :time, :publicKey)").run({ ...exit });
  }

  exits(publicKey: string | undefined, sinceTime: number): ExitRequest[] {
    const rows =
      publicKey === undefined
        ? this.sql("SELECT * FROM exits WHERE time >= ? ORDER BY time, block, logIndex").all(sinceTime)
        : this.sql("SELECT * FROM exits WHERE publicKey = ? AND time >= ? ORDER BY rowid").all(publicKey, sinceTime);
    return rows.map((row) => ({ ...row }) as unknown as ExitRequest);
  }

  addIgnored(ignored: IgnoredRegistration): void {
    this.sql("INSERT INTO ignored VALUES (:block, :logIndex, :publicKey, :owner, :nonce, :code, :reason)").run({
      ...ignored,
    });
  }

  ignored(publicKey: string): IgnoredRegistration[] {
    const rows = this.sql("SELECT * FROM ignored WHERE publicKey = ? ORDER BY block, logIndex").all(publicKey);
    return rows.map((row) => ({ ...row }) as unknown as IgnoredRegistration);
  }

  dropAfter(block: number): void {
    for (const table of ["shares", "share_keys", "later_share_keys", "exits", "ignored"])
      this.sql(`DELETE FROM ${table} WHERE block > ?`).run(block);
  }

  private sql(text: string): StatementSync {
    const statement = this.statements.get(text) ?? this.database.prepare(text);
    this.statements.set(text, statement);
    return statement;
  }
}
