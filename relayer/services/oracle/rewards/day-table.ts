import { deflateSync, inflateSync } from "node:zlib";

/** A position in this list is what is stored, so entries are only ever appended. "" is a key that the chain lacks. */
export const STATUSES = [
  ...["", "pending_initialized", "pending_queued", "active_ongoing", "active_exiting", "active_slashed"],
  ...["exited_unslashed", "exited_slashed", "withdrawal_possible", "withdrawal_done"],
];

/** In the `decideds` column, for a count that is not known. */
export const NO_COUNT = 0xffff;

const BYTES_PER_ROW = 13;

/**
 * One day's rows, as columns over one buffer. A year of 200,000 validators is 73 million rows, which as database rows
 * or objects could not be read in minutes.
 */
export class DayTable {
  readonly length: number;
  /** Ids of the store's registrations. */
  readonly registration: Uint32Array;
  readonly attestations: Uint16Array;
  readonly decideds: Uint16Array;
  /** In ETH. */
  readonly balance: Uint16Array;
  /** Positions in `STANDINGS`. */
  readonly standing: Uint8Array;
  readonly startStatus: Uint8Array;
  readonly endStatus: Uint8Array;

  /** `events` has the names of the day's contract events, by row, for the few rows that have any. */
  private constructor(
    private readonly buffer: ArrayBuffer,
    readonly events: Record<number, string>,
  ) {
    const rows = (this.length = buffer.byteLength / BYTES_PER_ROW);
    this.registration = new Uint32Array(buffer, 0, rows);
    this.attestations = new Uint16Array(buffer, 4 * rows, rows);
    this.decideds = new Uint16Array(buffer, 6 * rows, rows);
    this.balance = new Uint16Array(buffer, 8 * rows, rows);
    this.standing = new Uint8Array(buffer, 10 * rows, rows);
    this.startStatus = new Uint8Array(buffer, 11 * rows, rows);
    this.endStatus = new Uint8Array(buffer, 12 * rows, rows);
  }

  static ofLength(rows: number): DayTable {
    return new DayTable(new ArrayBuffer(rows * BYTES_PER_ROW), {});
  }

  static unpack(packed: Uint8Array, events: Record<number, string>): DayTable {
    return new DayTable(new Uint8Array(inflateSync(packed, { chunkSize: 2 ** 20 })).buffer, events);
  }

  pack(): Uint8Array {
    return deflateSync(this.buffer, { level: 1 });
  }

  /** Whether the contract's history says the same of both. */
  hasSameValidators(other: DayTable): boolean {
    const same = (id: number, row: number): boolean =>
      id === other.registration[row] && this.standing[row] === other.standing[row];
    return this.length === other.length && this.registration.every(same);
  }
}
