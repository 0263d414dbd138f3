import { id } from "ethers";
import type { Schedule } from "./schedule.js";
import type { Entitlement } from "./tree.js";

const INPUTS_VERSION = 1;

/** A day for the whole of which a validator was registered and not liquidated; null for any other day. */
export type DayRecord = readonly [attestations: number, effectiveBalanceGwei: number] | null;

/** One validator under one owner. A validator that changed hands during a round has a record for each owner. */
export interface ValidatorRecord {
  publicKey: string;
  owner: string;
  days: readonly DayRecord[];
}

/** All that is needed to recompute a round's root. */
export interface RoundInputs {
  schedule: Schedule;
  round: number;
  /** The hash of the round before, whose result is `carried`; zero in round 1. */
  previousInputsHash: string;
  carried: readonly Entitlement[];
  validators: readonly ValidatorRecord[];
}

/** Sorts by code unit, which unlike `localeCompare` is the same on every machine. */
export function sortedBy<T>(items: readonly T[], key: (item: T) => string): T[] {
  return items.toSorted((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}

/** Fields are listed one by one, here and below, because their order is part of the hash. */
export function scheduleToJson(schedule: Schedule): Record<keyof Schedule, string | number> {
  const { firstEpoch, epochsPerDay, daysPerRound, dailyReward, minAttestations } = schedule;
  return { firstEpoch, epochsPerDay, daysPerRound, dailyReward: dailyReward.toString(), minAttestations };
}

/** The published text. It is the same whatever order and letter case the inputs came in. */
export function encodeInputs({ schedule, round, previousInputsHash, carried, validators }: RoundInputs): string {
  return JSON.stringify({
    version: INPUTS_VERSION,
    schedule: scheduleToJson(schedule),
    round,
    previousInputsHash,
    carried: sortedBy(
      carried.map(({ address, amount }) => ({ address: address.toLowerCase(), amount: amount.toString() })),
      ({ address }) => address,
    ),
    validators: sortedBy(
      validators.map(({ publicKey, owner, days }) => ({
        publicKey: publicKey.toLowerCase(),
        owner: owner.toLowerCase(),
        days,
      })),
      ({ publicKey, owner }) => publicKey + owner,
    ),
  });
}

/** Keccak-256 of the published text: the figure that goes on chain beside the root. */
export function hashInputs(text: string): string {
  return id(text);
}
