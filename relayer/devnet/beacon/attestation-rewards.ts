// Lodestar's own version rounds to the nearest gwei and has Altair's inactivity quotient, so its figures do not add
// up to the balances. These follow `get_flag_index_deltas` and `get_inactivity_penalty_deltas`.
import {
  EFFECTIVE_BALANCE_INCREMENT,
  INACTIVITY_PENALTY_QUOTIENT_BELLATRIX,
  TIMELY_HEAD_WEIGHT,
  TIMELY_SOURCE_WEIGHT,
  TIMELY_TARGET_WEIGHT,
  WEIGHT_DENOMINATOR,
} from "@lodestar/params";
import {
  beforeProcessEpoch,
  FLAG_ELIGIBLE_ATTESTER,
  FLAG_PREV_HEAD_ATTESTER_UNSLASHED,
  FLAG_PREV_SOURCE_ATTESTER_UNSLASHED,
  FLAG_PREV_TARGET_ATTESTER_UNSLASHED,
  hasMarkers,
  isInInactivityLeak,
  type CachedBeaconStateAltair,
} from "@lodestar/state-transition";
import { processInactivityUpdates, processJustificationAndFinalization } from "@lodestar/state-transition/epoch";
import type { rewards } from "@lodestar/types";
import type { BeaconState } from "./chain.js";

const product = (factors: number[]): bigint => factors.reduce((result, factor) => result * BigInt(factor), 1n);
const ratio = (above: number[], below: number[]): number => Number(product(above) / product(below));

/** For the epoch before that of `lastState`, which is at the last slot of its own. */
export function attestationRewards(lastState: BeaconState, indices: number[]): rewards.AttestationsRewards {
  const state = lastState.clone(true);
  const cache = beforeProcessEpoch(state);
  // The epoch transition takes these two steps before it pays, and both bear on the amounts.
  processJustificationAndFinalization(state, cache);
  processInactivityUpdates(state as unknown as CachedBeaconStateAltair, cache);
  const isLeaking = isInInactivityLeak(state);
  const stake = cache.prevEpochUnslashedStake;

  const balanceOf = (index: number): number => state.validators.getReadonly(index).effectiveBalance;
  const baseReward = (balance: number): number =>
    (balance / EFFECTIVE_BALANCE_INCREMENT) * cache.baseRewardPerIncrement;
  const has = (index: number, flag: number): boolean => hasMarkers(cache.flags[index] ?? 0, flag);
  const idealFor = (effectiveBalance: number): rewards.IdealAttestationsReward => {
    const base = isLeaking ? 0 : baseReward(effectiveBalance);
    const reward = (weight: number, voted: number): number =>
      ratio([base, weight, voted], [cache.totalActiveStakeByIncrement, WEIGHT_DENOMINATOR]);
    return {
      effectiveBalance,
      head: reward(TIMELY_HEAD_WEIGHT, stake.headStakeByIncrement),
      target: reward(TIMELY_TARGET_WEIGHT, stake.targetStakeByIncrement),
      source: reward(TIMELY_SOURCE_WEIGHT, stake.sourceStakeByIncrement),
      inclusionDelay: 0,
      inactivity: 0,
    };
  };

  const eligible = indices.filter((index) => has(index, FLAG_ELIGIBLE_ATTESTER));
  const totalRewards = eligible.map((index) => {
    const balance = balanceOf(index);
    const ideal = idealFor(balance);
    const penalty = (weight: number): number => -ratio([baseReward(balance), weight], [WEIGHT_DENOMINATOR]);
    const hitTarget = has(index, FLAG_PREV_TARGET_ATTESTER_UNSLASHED);
    const leak = ratio(
      [balance, state.inactivityScores.get(index)],
      [state.epochCtx.config.INACTIVITY_SCORE_BIAS, INACTIVITY_PENALTY_QUOTIENT_BELLATRIX],
    );
    return {
      validatorIndex: index,
      head: has(index, FLAG_PREV_HEAD_ATTESTER_UNSLASHED) ? ideal.head : 0,
      target: hitTarget ? ideal.target : penalty(TIMELY_TARGET_WEIGHT),
      source: has(index, FLAG_PREV_SOURCE_ATTESTER_UNSLASHED) ? ideal.source : penalty(TIMELY_SOURCE_WEIGHT),
      inclusionDelay: 0,
      inactivity: hitTarget ? 0 : -leak,
    };
  });
  return { idealRewards: [...new Set(eligible.map(balanceOf))].map(idealFor), totalRewards };
}
