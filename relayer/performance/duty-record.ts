import type { EpochRange } from "../rewards/calendar.js";

/** A node's own record of the duties that committees decided. Neither chain has this. */
export interface DutyRecord {
  /** Duties of any role seen decided, by lower-case public key with `0x`. A key that is absent had none. */
  decidedCounts(range: EpochRange): ReadonlyMap<string, number>;
  /** In how many of the range's epochs this node was running and listening to the committee. */
  epochsWatched(range: EpochRange, committeeId: string): number;
}

/**
 * Gives each validator's count for a day, or undefined if its committee was watched for half the day or less. An epoch
 * that was not watched counts as one duty, so that this node's restart costs no staker a day.
 */
export function decidedsOn(
  record: DutyRecord | undefined,
  day: EpochRange,
): (validator: { publicKey: string; committeeId: string }) => number | undefined {
  if (!record) return () => undefined;
  const epochs = day.lastEpoch - day.firstEpoch + 1;
  const counts = record.decidedCounts(day);
  const watchedBy = new Map<string, number>();
  return ({ publicKey, committeeId }) => {
    const watched = watchedBy.get(committeeId) ?? record.epochsWatched(day, committeeId);
    watchedBy.set(committeeId, watched);
    return 2 * watched > epochs ? (counts.get(publicKey) ?? 0) + epochs - watched : undefined;
  };
}
