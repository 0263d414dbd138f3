import type { SlotClock } from "../common/slot-clock.js";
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

/** When a round that this node enters now ends. */
export function roundDeadline(slots: SlotClock, rules: ConsensusRules, slot: number, round: number): number {
  if (rules.roundsFrom !== "round-entry") return slots.timeOf(slot, rules.roundsFrom + lengthOfRounds(round));
  return slots.clock.now() + Math.round((round <= QUICK_ROUNDS ? QUICK_ROUND : SLOW_ROUND) * slots.timing.slotMs);
}

/** The timer for duties, whose height is their slot. */
export function dutyRoundTimer(slots: SlotClock, rules: ConsensusRules): RoundTimer {
  return (slot, round, expire) => slots.clock.at(roundDeadline(slots, rules, slot, round), expire);
}

/** The round that an instance would be in now had it begun with its slot. None begins sooner. */
export function estimatedRound(slots: SlotClock, slot: number): number {
  const { slotMs } = slots.timing;
  const elapsed = Math.max(slots.clock.now() - slots.timeOf(slot), 0);
  const quick = 1 + Math.floor(elapsed / (QUICK_ROUND * slotMs));
  if (quick <= QUICK_ROUNDS) return quick;
  return QUICK_ROUNDS + 1 + Math.floor((elapsed - QUICK_ROUNDS * QUICK_ROUND * slotMs) / (SLOW_ROUND * slotMs));
}
