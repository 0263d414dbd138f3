import type { EpochRange } from "../../../core/rewards/calendar.js";

/** A node's own record of the duties that committees decided. Neither chain has this. */
export interface DutyRecord {
  /** Duties of any role seen decided, by lower-case public key with `0x`. A key that is absent had none. */
  decidedCounts(range: EpochRange): ReadonlyMap<string, number>;
  /** In how many of the range's epochs this node was running and listening. */
  epochsWatched(range: EpochRange): number;
}

/**
 * Gives each validator's count for a day, or undefined if half the day or less was watched. An epoch that was not watched
 * counts as one duty, so that this node's restart costs no staker a day.
 */
export function decidedsOn(
  record: DutyRecord | undefined,
  day: EpochRange,
): (validator: { publicKey: string }) => number | undefined {
  const epochs = day.lastEpoch - day.firstEpoch + 1;
  const watched = record?.epochsWatched(day) ?? 0;
  if (!record || 2 * watched <= epochs) return () => undefined;
  const counts = record.decidedCounts(day);
  return ({ publicKey }) => (counts.get(publicKey) ?? 0) + epochs - watched;
}
