import { UserError } from "../common/errors.js";
import type { ChainTiming } from "../common/slot-clock.js";

/** Both ends are included. */
export interface EpochRange {
  firstEpoch: number;
  lastEpoch: number;
}

export interface Day extends EpochRange {
  /** YYYY-MM-DD. */
  date: string;
}

/** Rounds of a fixed length, for networks that cannot wait a month. They are still named as successive months. */
export interface ShortCalendar {
  /** The round that begins with `firstEpoch`. */
  firstPeriod: string;
  firstEpoch: number;
  epochsPerDay: number;
  daysPerRound: number;
}

const DAY_MS = 86_400_000;
const LAST_ROUND = 9999_12;

/** The number that a period has on chain: 2026-03 is 202603. */
export function roundNumber(period: string): number {
  return Number(period.replace("-", ""));
}

/** The first period with a higher number than `round`, which may be any number. */
export function periodAfter(round: number): string | undefined {
  if (round >= LAST_ROUND) return undefined;
  const next = round % 100 < 12 ? round + 1 : round - (round % 100) + 101;
  return String(next)
    .padStart(6, "0")
    .replace(/(\d\d)$/, "-$1");
}

function yearAndMonth(period: string): [year: number, monthFromZero: number] {
  return [Number(period.slice(0, 4)), Number(period.slice(5)) - 1];
}

export function daysIn(period: string, calendar: ShortCalendar | undefined): number {
  const [year, month] = yearAndMonth(period);
  return calendar?.daysPerRound ?? new Date(Date.UTC(year, month + 1, 0)).getUTCDate();
}

function layout(period: string, calendar: ShortCalendar | undefined, timing: ChainTiming): [number, number] {
  const [year, month] = yearAndMonth(period);
  if (calendar) {
    const [firstYear, firstMonth] = yearAndMonth(calendar.firstPeriod);
    const roundsBefore = (year - firstYear) * 12 + month - firstMonth;
    return [calendar.firstEpoch + roundsBefore * calendar.daysPerRound * calendar.epochsPerDay, calendar.epochsPerDay];
  }
  const epochsPerDay = DAY_MS / (timing.slotMs * timing.slotsPerEpoch);
  if (!Number.isInteger(epochsPerDay)) {
    throw new UserError("a day is not a whole number of this chain's epochs, so the plan needs a calendar");
  }
  return [(Date.UTC(year, month) / DAY_MS - Math.floor(timing.genesisMs / DAY_MS)) * epochsPerDay, epochsPerDay];
}

/** A day begins on its UTC date at the time of day of genesis. Days before genesis have negative epochs. */
export function daysOf(period: string, calendar: ShortCalendar | undefined, timing: ChainTiming): Day[] {
  const [firstEpoch, epochsPerDay] = layout(period, calendar, timing);
  return Array.from({ length: daysIn(period, calendar) }, (_, day) => ({
    date: dateOf(period, day),
    firstEpoch: firstEpoch + day * epochsPerDay,
    lastEpoch: firstEpoch + (day + 1) * epochsPerDay - 1,
  }));
}

export function dateOf(period: string, dayFromZero: number): string {
  return `${period}-${String(dayFromZero + 1).padStart(2, "0")}`;
}
