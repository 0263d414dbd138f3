import { fromHex, toHex } from "../../core/common/bytes.js";
import type { BeaconRole, RunnerRole } from "../../core/protocol/enums.js";
import { openDatabase, transaction, type Database, type Schema } from "../../io/store/database.js";

const SCHEMA: Schema = {
  name: "exporter's record",
  id: 0x42_45_58_50,
  durable: false,
  migrations: [
    `CREATE TABLE traces (
       slot INTEGER NOT NULL,
       role INTEGER NOT NULL,
       executor BLOB NOT NULL,
       messages TEXT NOT NULL,
       decision TEXT,
       PRIMARY KEY (slot, role, executor)
     ) STRICT;
     CREATE TABLE duties (
       slot INTEGER NOT NULL,
       role INTEGER NOT NULL,
       public_key BLOB NOT NULL,
       signers TEXT NOT NULL,
       trace_role INTEGER NOT NULL,
       executor BLOB NOT NULL,
       PRIMARY KEY (slot, role, public_key)
     ) STRICT, WITHOUT ROWID;
     CREATE INDEX duties_by_key ON duties (public_key, slot);`,
  ],
};

/** One message, as this node received it. */
export interface TracedMessage {
  type: "pre-consensus" | "proposal" | "prepare" | "commit" | "round-change" | "decided" | "post-consensus";
  round?: number;
  signers: number[];
  /** Unix milliseconds. */
  time: number;
}

/** A quorum's commits. The bytes are base64. */
export interface DecidedMessage {
  round: number;
  identifier: string;
  /** SHA-256 of the value. */
  root: string;
  signers: number[];
  /** The signers' RSA signatures, one after another. */
  signatures: string;
}

/** What was heard for one message id in one slot. */
export interface Trace {
  slot: number;
  role: RunnerRole;
  /** The committee's id for the committee role, and otherwise the validator's key. */
  executor: string;
  messages: TracedMessage[];
  decision?: DecidedMessage | undefined;
}

/** A duty that a quorum decided, and then signed. */
export interface SignedDuty {
  slot: number;
  role: BeaconRole;
  publicKey: string;
  /** The operators whose partial signatures were heard. */
  signers: number[];
  decision: DecidedMessage;
}

export interface Heard {
  trace: Trace;
  duties: SignedDuty[];
}

/** Slots count at both ends. Without `keys`, any key matches. */
export interface TraceFilter<Role> {
  from: number;
  to: number;
  roles: readonly Role[];
  keys?: readonly string[] | undefined;
  limit: number;
}

export class ExporterStore {
  private readonly database: Database;

  constructor(file: string) {
    this.database = openDatabase(file, SCHEMA);
  }

  /** Replaces what was stored for the same traces and duties. */
  write(heard: readonly Heard[]): void {
    const addTrace = this.database.prepare("INSERT OR REPLACE INTO traces VALUES (?, ?, ?, ?, ?)");
    const addDuty = this.database.prepare("INSERT OR REPLACE INTO duties VALUES (?, ?, ?, ?, ?, ?)");
    transaction(this.database, () => {
      for (const { trace, duties } of heard) {
        const [executor, decision] = [fromHex(trace.executor), trace.decision ? JSON.stringify(trace.decision) : null];
        addTrace.run(trace.slot, trace.role, executor, JSON.stringify(trace.messages), decision);
        for (const { slot, role, publicKey, signers } of duties) {
          addDuty.run(slot, role, fromHex(publicKey), JSON.stringify(signers), trace.role, executor);
        }
      }
    });
  }

  duties(selection: TraceFilter<BeaconRole>): SignedDuty[] {
    const columns = `*, (SELECT decision FROM traces
      WHERE (slot, role, executor) = (duties.slot, duties.trace_role, duties.executor)) AS decision`;
    return this.select(`${columns} FROM duties`, "public_key", selection).map((row) => ({
      slot: Number(row.slot),
      role: Number(row.role) as BeaconRole,
      publicKey: toHex(row.public_key as Uint8Array),
      signers: JSON.parse(String(row.signers)) as number[],
      decision: JSON.parse(String(row.decision)) as DecidedMessage,
    }));
  }

  traces(selection: TraceFilter<RunnerRole>): Trace[] {
    return this.select("* FROM traces", "executor", selection).map((row) => ({
      slot: Number(row.slot),
      role: Number(row.role) as RunnerRole,
      executor: toHex(row.executor as Uint8Array),
      messages: JSON.parse(String(row.messages)) as TracedMessage[],
      decision: typeof row.decision === "string" ? (JSON.parse(row.decision) as DecidedMessage) : undefined,
    }));
  }

  forgetBefore(slot: number): void {
    for (const table of ["duties", "traces"]) this.database.prepare(`DELETE FROM ${table} WHERE slot < ?`).run(slot);
  }

  close(): void {
    this.database.close();
  }

  private select(source: string, keyColumn: string, selection: TraceFilter<number>): Record<string, unknown>[] {
    const { from, to, roles, keys, limit } = selection;
    const oneOf = (column: string, values: readonly unknown[]): string =>
      `${column} IN (${values.map(() => "?").join()})`;
    const conditions = ["slot BETWEEN ? AND ?", oneOf("role", roles), ...(keys ? [oneOf(keyColumn, keys)] : [])];
    return this.database
      .prepare(`SELECT ${source} WHERE ${conditions.join(" AND ")} ORDER BY slot, role, ${keyColumn} LIMIT ?`)
      .all(from, to, ...roles, ...(keys ?? []).map(fromHex), limit);
  }
}
