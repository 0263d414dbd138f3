import type { SlotClock } from "../common/slot-clock.js";
import type { ChainRules } from "../protocol/chain-rules.js";
import type { ConsensusRules } from "../protocol/forks.js";
import type { RoundTimer } from "./config.js";

// In slots, so that a chain with other timing keeps the proportions: on 12 s slots these are 2 s and 120 s.
const QUICK_ROUND = 1 / 6;
const SLOW_ROUND = 10;
const QUICK_ROUNDS = 8;

/** How many slots the first `rounds` rounds take together. */
function lengthOfRounds(rounds: number): number {
  return Math.min(rounds, QUICK_ROUNDS) * QUICK_ROUND + Math.max(rounds - QUICK_ROUNDS, 0) * SLOW_ROUND;
}

/** When a round ends, if the first began at `fraction` of the slot. */
export function roundDeadline(slots: SlotClock, slot: number, fraction: number, round: number): number {
  return slots.timeOf(slot, fraction + lengthOfRounds(round));
}

/** The timer for duties, whose height is their slot. */
export function dutyRoundTimer(
  { slots, chain }: { slots: SlotClock; chain: Pick<ChainRules, "deadline"> },
  { roundsFrom }: ConsensusRules,
): RoundTimer {
  const { clock, timing } = slots;
  return (slot, round, expire) => {
    const deadline =
      roundsFrom === "round-entry"
        ? clock.now() + Math.round((round <= QUICK_ROUNDS ? QUICK_ROUND : SLOW_ROUND) * timing.slotMs)
        : roundDeadline(slots, slot, chain.deadline(roundsFrom, slot), round);
    return clock.at(deadline, expire);
  };
}

/** The round that an instance would be in now had it begun with its slot. None begins sooner. */
export function estimatedRound(slots: SlotClock, slot: number): number {
  const { slotMs } = slots.timing;
  const elapsed = Math.max(slots.clock.now() - slots.timeOf(slot), 0);
  const quick = 1 + Math.floor(elapsed / (QUICK_ROUND * slotMs));
  if (quick <= QUICK_ROUNDS) return quick;
  return QUICK_ROUNDS + 1 + Math.floor((elapsed - QUICK_ROUNDS * QUICK_ROUND * slotMs) / (SLOW_ROUND * slotMs));
}
