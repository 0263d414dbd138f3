import type { StatementSync } from "node:sqlite";
import { UserError } from "../../../core/common/errors.js";
import { openDatabase, transaction, type Database, type Schema } from "../../../io/store/database.js";
import { floorAt, isFloorAbove, marksOf, NO_MARKS, NONE, refusal, type Marks, type Slashable } from "./rules.js";

// Rows are keyed by the validator's key and not the share's, so they still protect after the key is split anew, and
// they match the history that other validator clients export. No row is ever deleted, and only `lowerFloors` lowers one.
const SCHEMA: Schema = {
  name: "signing history",
  id: 0x42_53_49_47,
  durable: true,
  migrations: [
    `CREATE TABLE chain (only INTEGER PRIMARY KEY CHECK (only = 1), genesis_validators_root TEXT NOT NULL) STRICT;
     CREATE TABLE marks (
       validator TEXT PRIMARY KEY,
       source_epoch INTEGER NOT NULL,
       target_epoch INTEGER NOT NULL,
       block_slot INTEGER NOT NULL
     ) STRICT, WITHOUT ROWID;`,
    // A vote does not name its validator, so the votes of a share that two validators have must not conflict either.
    `CREATE TABLE share_marks (
       share TEXT PRIMARY KEY, source_epoch INTEGER NOT NULL, target_epoch INTEGER NOT NULL
     ) STRICT, WITHOUT ROWID;`,
  ],
};

const MARK_COLUMNS = "source_epoch AS sourceEpoch, target_epoch AS targetEpoch, block_slot AS blockSlot";

function toMarks(row: Record<string, unknown>): Marks {
  return {
    sourceEpoch: Number(row.sourceEpoch),
    targetEpoch: Number(row.targetEpoch),
    blockSlot: Number(row.blockSlot),
  };
}

export interface SigningRequest {
  /** The validator's public key, in lower-case hex. */
  validator: string;
  /** The public key of the share, if another validator may have it too. */
  share?: string | undefined;
  message: Slashable;
}

/** What this operator has signed, in a file of its own that nothing rebuilds. */
export class SigningHistory {
  private readonly database: Database;
  private readonly select: StatementSync;
  private readonly upsert: StatementSync;
  private readonly selectShare: StatementSync;
  private readonly replaceShare: StatementSync;

  constructor(readonly file: string) {
    this.database = openDatabase(file, SCHEMA);
    this.select = this.database.prepare(`SELECT ${MARK_COLUMNS} FROM marks WHERE validator = ?`);
    this.upsert = this.database.prepare(
      `INSERT INTO marks VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET
         source_epoch = max(source_epoch, excluded.source_epoch),
         target_epoch = max(target_epoch, excluded.target_epoch),
         block_slot = max(block_slot, excluded.block_slot)`,
    );
    this.selectShare = this.database.prepare(
      `SELECT source_epoch AS sourceEpoch, target_epoch AS targetEpoch, ${NONE} AS blockSlot FROM share_marks WHERE share = ?`,
    );
    this.replaceShare = this.database.prepare("INSERT OR REPLACE INTO share_marks VALUES (?, ?, ?)");
  }

  /** The genesis validators root of the chain that this history belongs to, once known. */
  chain(): string | undefined {
    return this.database.prepare("SELECT genesis_validators_root AS root FROM chain").get()?.root?.toString();
  }

  /** Ties a new history to a chain, and refuses one that belongs to another. */
  bindTo(genesisValidatorsRoot: string): void {
    this.database.prepare("INSERT OR IGNORE INTO chain VALUES (1, ?)").run(genesisValidatorsRoot);
    const bound = this.chain();
    if (bound !== genesisValidatorsRoot) {
      throw new UserError(
        `${this.file}: belongs to the chain with genesis validators root ${String(bound)}, not ${genesisValidatorsRoot}`,
      );
    }
  }

  marks(validator: string): Marks | undefined {
    const row = this.select.get(validator);
    return row && toMarks(row);
  }

  allMarks(): [validator: string, marks: Marks][] {
    const rows = this.database.prepare(`SELECT validator, ${MARK_COLUMNS} FROM marks ORDER BY validator`).all();
    return rows.map((row) => [String(row.validator), toMarks(row)]);
  }

  /** Why the request would be refused, if it would. Records nothing. */
  check({ validator, share, message }: SigningRequest): string | undefined {
    const ofShare = share !== undefined && message.kind === "attestation" ? this.selectShare.get(share) : undefined;
    const shareRefusal = ofShare && refusal(toMarks(ofShare), message);
    return (
      refusal(this.marks(validator) ?? NO_MARKS, message) ??
      (shareRefusal && `${shareRefusal} of its share, which another validator has too`)
    );
  }

  /**
   * Checks each request and records those that are safe, in one write that is on disk when this returns. Gives the
   * reason for each refusal, by position. If the write fails it throws, and then nothing may be signed.
   */
  checkAndRecord(requests: readonly SigningRequest[]): (string | undefined)[] {
    if (requests.length === 0) return [];
    return transaction(this.database, () =>
      requests.map((request) => {
        const reason = this.check(request);
        if (reason !== undefined) return reason;
        const { validator, share, message } = request;
        this.raiseOne(validator, marksOf(message));
        if (share !== undefined && message.kind === "attestation")
          this.replaceShare.run(share, message.sourceEpoch, message.targetEpoch);
        return undefined;
      }),
    );
  }

  /** Raises each validator's marks to at least those given, all or none. */
  raise(floors: Iterable<readonly [validator: string, marks: Marks]>): void {
    transaction(this.database, () => {
      for (const [validator, marks] of floors) this.raiseOne(validator, marks);
    });
  }

  /**
   * Brings down to `epoch`, the present one, the floors that a wrong clock put above it. They have barred everything since,
   * so nothing later has been signed. Gives the validators concerned.
   */
  lowerFloors(epoch: number, justified: number, slotsPerEpoch: number): string[] {
    const remove = this.database.prepare("DELETE FROM marks WHERE validator = ?");
    return transaction(this.database, () => {
      const wrong = this.allMarks().filter(([, marks]) => isFloorAbove(marks, epoch, slotsPerEpoch));
      return wrong.map(([validator]) => {
        remove.run(validator);
        this.raiseOne(validator, floorAt(epoch, slotsPerEpoch, justified));
        return validator;
      });
    });
  }

  close(): void {
    this.database.close();
  }

  private raiseOne(validator: string, marks: Marks): void {
    this.upsert.run(validator, marks.sourceEpoch, marks.targetEpoch, marks.blockSlot);
  }
}
