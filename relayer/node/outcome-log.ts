import type { StatementSync } from "node:sqlite";
import { fromHex, toHex } from "../core/common/bytes.js";
import { BeaconRole } from "../core/protocol/enums.js";
import { openDatabase, transaction, type Database, type Schema } from "../io/store/database.js";
import type { DutyOutcome, FailureReason, DutyStep } from "../services/duties/outcome.js";

const SCHEMA: Schema = {
  name: "record of duty outcomes",
  id: 0x42_4f_55_54,
  durable: false,
  migrations: [
    `CREATE TABLE outcomes (
       slot INTEGER NOT NULL,
       role INTEGER NOT NULL,
       validator_index INTEGER NOT NULL,
       public_key BLOB NOT NULL,
       step TEXT NOT NULL,
       round INTEGER NOT NULL,
       participants TEXT NOT NULL,
       missing TEXT NOT NULL,
       reason TEXT,
       detail TEXT,
       PRIMARY KEY (slot, role, validator_index)
     ) STRICT, WITHOUT ROWID;`,
  ],
};

export interface OutcomeFilter {
  fromSlot?: number | undefined;
  toSlot?: number | undefined;
  role?: BeaconRole | undefined;
  /** An index, or a public key in lower-case hex. */
  validator?: number | string | undefined;
  failedOnly?: boolean | undefined;
  limit: number;
}

function toOutcome(row: Record<string, unknown>): DutyOutcome {
  const ids = (text: unknown): number[] => JSON.parse(String(text)) as number[];
  return {
    slot: Number(row.slot),
    role: Number(row.role) as BeaconRole,
    validatorIndex: Number(row.validator_index),
    publicKey: toHex(row.public_key as Uint8Array),
    status: row.reason === null ? "done" : "failed",
    step: row.step as DutyStep,
    round: Number(row.round),
    participants: ids(row.participants),
    missing: ids(row.missing),
    ...(row.reason !== null && { reason: row.reason as FailureReason }),
    ...(typeof row.detail === "string" && { detail: row.detail }),
  };
}

/** How this operator's recent duties ended. Other processes may read it while the node runs. */
export class OutcomeLog {
  private readonly database: Database;
  private readonly upsert: StatementSync;
  private readonly remove: StatementSync;
  private pending: DutyOutcome[] = [];

  constructor(file: string) {
    this.database = openDatabase(file, SCHEMA);
    this.upsert = this.database.prepare("INSERT OR REPLACE INTO outcomes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    this.remove = this.database.prepare("DELETE FROM outcomes WHERE slot = ? AND role = ? AND validator_index = ?");
  }

  /** Kept until `flush`. A later outcome of the same duty replaces it, so an overdue duty can be noted meanwhile. */
  add(outcome: DutyOutcome): void {
    this.pending.push(outcome);
  }

  flush(): void {
    const outcomes = this.pending;
    this.pending = [];
    if (outcomes.length > 0) transaction(this.database, () => outcomes.forEach((outcome) => this.write(outcome)));
  }

  forgetBefore(slot: number): void {
    this.database.prepare("DELETE FROM outcomes WHERE slot < ?").run(slot);
  }

  /** Latest first. */
  find({
    fromSlot = 0,
    toSlot = Number.MAX_SAFE_INTEGER,
    role,
    validator,
    failedOnly,
    limit,
  }: OutcomeFilter): DutyOutcome[] {
    const query = this.database.prepare(
      `SELECT * FROM outcomes
       WHERE slot BETWEEN :fromSlot AND :toSlot AND (:role IS NULL OR role = :role)
         AND (:validator IS NULL OR :validator IN (validator_index, public_key)) AND (NOT :failedOnly OR reason NOT NULL)
       ORDER BY slot DESC, role DESC, validator_index DESC LIMIT :limit`,
    );
    const who = typeof validator === "string" ? fromHex(validator) : (validator ?? null);
    return query
      .all({ fromSlot, toSlot, role: role ?? null, validator: who, failedOnly: Number(failedOnly ?? false), limit })
      .map(toOutcome);
  }

  /** For each validator whose committee has signed an attestation since `fromSlot`, the latest such slot. */
  lastAttested(fromSlot: number): Map<string, number> {
    const query = this.database.prepare(
      `SELECT public_key, max(slot) AS slot FROM outcomes
       WHERE slot >= ? AND role = ? AND step = 'submission' GROUP BY public_key`,
    );
    const rows = query.all(fromSlot, BeaconRole.Attester);
    return new Map(rows.map((row) => [toHex(row.public_key as Uint8Array), Number(row.slot)]));
  }

  close(): void {
    try {
      this.flush();
    } finally {
      this.database.close();
    }
  }

  private write({ slot, role, validatorIndex, ...outcome }: DutyOutcome): void {
    // Most selection proofs lose, and then there was no duty.
    if (outcome.status === "not-selected") return void this.remove.run(slot, role, validatorIndex);
    const { publicKey, step, round, participants, missing, reason = null, detail = null } = outcome;
    const operators = [participants, missing].map((ids) => JSON.stringify(ids));
    this.upsert.run(slot, role, validatorIndex, fromHex(publicKey), step, round, ...operators, reason, detail);
  }
}
