import { z } from "zod";
import type { Calendar } from "./scope.js";
import { SUMS } from "./store/schema.js";
import { count, type Warehouse } from "./store/warehouse.js";

export interface DayState {
  /** How many of its epochs are indexed. */
  epochs: number;
  /** How many its rows in `validator_days` cover. */
  rolled: number;
}

const stateSchema = z.object({ day: count, epochs: count, rolled: count });

/** Rolls epochs up into days, and prunes the epochs of days that have been rolled up. */
export class Days {
  constructor(
    private readonly warehouse: Warehouse,
    private readonly calendar: Calendar,
  ) {}

  /** By day, ascending. */
  async states(): Promise<Map<number, DayState>> {
    const sql = `SELECT day, done AS epochs, rolled
      FROM (SELECT toUInt32(intDiv(epoch, {length:UInt32})) AS day, uniqExact(epoch) AS done FROM epochs GROUP BY day) AS indexed
      GLOBAL LEFT JOIN (SELECT day, max(epochs) AS rolled FROM days GROUP BY day) AS summed USING day ORDER BY day`;
    const rows = await this.warehouse.select(stateSchema, sql, { length: this.calendar.scope.epochsPerDay });
    return new Map(rows.map(({ day, ...state }) => [day, state]));
  }

  async epochsOf(day: number): Promise<number[]> {
    const range = { first: this.calendar.firstEpochOf(day), end: this.calendar.firstEpochOf(day + 1) };
    const sql = "SELECT DISTINCT epoch FROM epochs WHERE epoch >= {first:UInt32} AND epoch < {end:UInt32}";
    return (await this.warehouse.select(z.object({ epoch: count }), sql, range)).map(({ epoch }) => epoch);
  }

  /** Days before it have only their sums left. */
  async firstKept(): Promise<number> {
    return Number((await this.warehouse.note("first kept day")) ?? 0);
  }

  async withEpochsBefore(end: number): Promise<number[]> {
    const sql = "SELECT DISTINCT day FROM validator_epochs WHERE day < {end:UInt32}";
    return (await this.warehouse.select(z.object({ day: count }), sql, { end })).map(({ day }) => day);
  }

  async rollUp(day: number): Promise<void> {
    const done = await this.epochsOf(day);
    // Rows of an epoch that was never finished are left out.
    const sql = `INSERT INTO validator_days
      SELECT validator, {day:UInt32}, min(epoch), max(epoch), count(), argMax(balance, epoch), argMax(effective_balance, epoch),
        ${SUMS.map((name) => `sum(${name})`).join(", ")}
      FROM validator_epochs FINAL WHERE day = {day:UInt32} AND epoch IN {done:Array(UInt32)}
      GROUP BY validator SETTINGS optimize_aggregation_in_order = 1`;
    await this.warehouse.engine.command(sql, { day, done });
    await this.warehouse.insert("days", [[day, done.length]]);
  }

  /** `day` must have been rolled up. The note comes first, so that nothing reads epochs that are gone. */
  async prune(day: number): Promise<void> {
    if (day >= (await this.firstKept())) await this.warehouse.setNote("first kept day", String(day + 1));
    await this.warehouse.dropPartition("validator_epochs", day);
  }
}
