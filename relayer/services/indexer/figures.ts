// Sums over time for one validator or a group. Days that are rolled up are read whole, and the rest from their epochs.
import { z } from "zod";
import type { EpochRange } from "../../core/rewards/calendar.js";
import { Days } from "./days.js";
import { tagGeneration, type GroupKind } from "./entities/tags.js";
import type { Calendar } from "./scope.js";
import { SUMS } from "./store/schema.js";
import { amount, count, type QueryParameters, type Warehouse } from "./store/warehouse.js";

export const GRANULARITIES = ["epoch", "day", "week", "month", "quarter", "year", "all"] as const;
export type Granularity = (typeof GRANULARITIES)[number];
export type Subject = { validators: number[] } | { kind: GroupKind; name: string };

const sums = Object.fromEntries(SUMS.map((name) => [name, amount])) as Record<(typeof SUMS)[number], typeof amount>;
const bucketSchema = z.object({
  firstEpoch: count,
  lastEpoch: count,
  validators: count,
  endStake: amount,
  total: count,
  ...sums,
});
export type Bucket = z.output<typeof bucketSchema>;

export interface Question extends EpochRange {
  subject: Subject;
  granularity: Granularity;
  newestFirst?: boolean;
  offset?: number;
  limit: number;
}

export interface IndexedRange {
  /** Undefined while nothing is indexed. */
  lastEpoch: number | undefined;
  firstKeptDay: number;
  rolledDays: number[];
  generation: number;
}

const START = "toDateTime({genesis:UInt32} + day * {daySeconds:Float64}, 'UTC')";
const BUCKETS: Record<Granularity, string> = {
  epoch: "first_epoch",
  day: "day",
  week: "intDiv(day, 7)",
  month: `toStartOfMonth(${START})`,
  quarter: `toStartOfQuarter(${START})`,
  year: `toYear(${START})`,
  all: "toUInt8(0)",
};
const TAGGED =
  "FROM tags FINAL WHERE generation = {generation:UInt32} AND kind = {kind:String} AND name = {name:String}";

export const consensusReward = (it: Bucket): bigint => it.attestation_reward + it.sync_reward + it.proposal_reward;

/** What was earned over the most that could have been, from 0 to 1. Null if there was nothing to earn. */
export function efficiency(bucket: Bucket): number | null {
  return bucket.max_reward > 0n ? Math.max(Number(consensusReward(bucket)) / Number(bucket.max_reward), 0) : null;
}

export class Figures {
  coverage: IndexedRange = { lastEpoch: undefined, firstKeptDay: 0, rolledDays: [], generation: 0 };

  constructor(
    readonly warehouse: Warehouse,
    readonly calendar: Calendar,
  ) {}

  /** Call it whenever the index has changed. */
  async refresh(): Promise<void> {
    const days = new Days(this.warehouse, this.calendar);
    const states = [...(await days.states())];
    const [last] = await this.warehouse.select(
      z.object({ epoch: count }),
      "SELECT epoch FROM epochs ORDER BY epoch DESC LIMIT 1",
    );
    const firstKeptDay = await days.firstKept();
    const isSummed = ([day, { epochs, rolled }]: (typeof states)[number]): boolean =>
      rolled === epochs || (rolled > 0 && day < firstKeptDay);
    const rolledDays = states.filter(isSummed).map(([day]) => day);
    this.coverage = {
      lastEpoch: last?.epoch,
      firstKeptDay,
      rolledDays,
      generation: await tagGeneration(this.warehouse),
    };
  }

  async hasMembers(kind: GroupKind, name: string): Promise<boolean> {
    const parameters = { kind, name, generation: this.coverage.generation };
    return (await this.warehouse.select(z.unknown(), `SELECT 1 ${TAGGED} LIMIT 1`, parameters)).length > 0;
  }

  /** A day whose epochs have been pruned counts whole, if any of it is in the range. */
  buckets({
    subject,
    granularity,
    firstEpoch,
    lastEpoch,
    newestFirst,
    offset = 0,
    limit,
  }: Question): Promise<Bucket[]> {
    const { calendar, coverage } = this;
    const last = Math.min(lastEpoch, coverage.lastEpoch ?? -1);
    if (last < firstEpoch) return Promise.resolve([]);
    const [firstDay, lastDay] = [calendar.dayOf(firstEpoch), calendar.dayOf(last)];
    const isInside = (day: number): boolean =>
      calendar.firstEpochOf(day) >= firstEpoch && calendar.firstEpochOf(day + 1) <= last + 1;
    const isWhole = (day: number): boolean =>
      day >= firstDay && day <= lastDay && (isInside(day) || day < coverage.firstKeptDay);
    const whole = granularity === "epoch" ? [] : coverage.rolledDays.filter(isWhole);

    const isGroup = "kind" in subject;
    const who = isGroup
      ? `validator GLOBAL IN (SELECT validator ${TAGGED})`
      : "validator IN {validators:Array(UInt32)}";
    const columns = `effective_balance, ${SUMS.join(", ")}`;
    const parts = [
      whole.length > 0 &&
        `SELECT validator, day, first_epoch, last_epoch, ${columns} FROM validator_days FINAL WHERE ${who} AND day IN {whole:Array(UInt32)}`,
      whole.length <= lastDay - firstDay &&
        `SELECT validator, day, epoch AS first_epoch, epoch AS last_epoch, ${columns} FROM validator_epochs FINAL
         WHERE ${who} AND day NOT IN {whole:Array(UInt32)} AND day BETWEEN {firstDay:UInt32} AND {lastDay:UInt32} AND epoch BETWEEN {first:UInt32} AND {last:UInt32}`,
    ];
    const members = `GLOBAL JOIN (SELECT validator, first_day, last_day ${TAGGED}) AS members USING validator WHERE day BETWEEN first_day AND last_day`;
    const sql = `SELECT min(first_epoch) AS firstEpoch, max(last_epoch) AS lastEpoch, uniqExact(validator) AS validators,
        argMax(effective_balance, last_epoch) AS endStake, count() OVER () AS total, ${SUMS.map((name) => `sum(rows.${name}) AS ${name}`).join(", ")}
      FROM (${parts.filter(Boolean).join(" UNION ALL ")}) AS rows ${isGroup ? members : ""}
      GROUP BY ${BUCKETS[granularity]} ORDER BY firstEpoch ${newestFirst ? "DESC" : "ASC"} LIMIT {limit:UInt32} OFFSET {offset:UInt32}`;
    const parameters: QueryParameters = {
      ...{
        ...subject,
        whole,
        firstDay,
        lastDay,
        first: firstEpoch,
        last,
        limit,
        offset,
        generation: coverage.generation,
      },
      genesis: calendar.scope.genesisTime,
      daySeconds: calendar.timeOfEpoch(calendar.firstEpochOf(1)) - calendar.scope.genesisTime,
    };
    return this.warehouse.select(bucketSchema, sql, parameters);
  }
}
