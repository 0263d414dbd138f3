import { z } from "zod";
import { decimal, integer } from "../common/fields.js";

/** The rules that every oracle member must share. */
export interface Schedule {
  /** The first epoch of day 0. */
  firstEpoch: number;
  epochsPerDay: number;
  daysPerRound: number;
  /** Wei for each earning day and 32 ETH of effective balance. */
  dailyReward: bigint;
  /** How many of a day's attestations must be included for the day to earn. */
  minAttestations: number;
}

/** Both ends are included. */
export interface EpochRange {
  firstEpoch: number;
  lastEpoch: number;
}

export const scheduleSchema: z.ZodType<Schedule> = z
  .strictObject({
    version: integer().refine((version) => version === 1, "this release reads version 1"),
    first_epoch: integer(0, 2 ** 32),
    epochs_per_day: integer(1, 100_000),
    days_per_round: integer(1, 366),
    daily_reward: decimal(18).refine((reward) => reward > 0n, "must be above 0"),
    min_attestations: integer(1),
  })
  .transform((file) => ({
    firstEpoch: file.first_epoch,
    epochsPerDay: file.epochs_per_day,
    daysPerRound: file.days_per_round,
    dailyReward: file.daily_reward,
    minAttestations: file.min_attestations,
  }))
  .refine(({ minAttestations, epochsPerDay }) => minAttestations <= epochsPerDay, {
    path: ["min_attestations"],
    error: "is above epochs_per_day, and a validator attests once an epoch",
  });

/** The days of a round, in order. Rounds start at 1. */
export function daysOf({ firstEpoch, epochsPerDay, daysPerRound }: Schedule, round: number): EpochRange[] {
  return Array.from({ length: daysPerRound }, (_, day) => {
    const start = firstEpoch + ((round - 1) * daysPerRound + day) * epochsPerDay;
    return { firstEpoch: start, lastEpoch: start + epochsPerDay - 1 };
  });
}

/** The newest round that ends with `epoch` or before it; 0 if there is none. */
export function lastRoundThrough({ firstEpoch, epochsPerDay, daysPerRound }: Schedule, epoch: number): number {
  return Math.max(0, Math.floor((epoch + 1 - firstEpoch) / (epochsPerDay * daysPerRound)));
}
