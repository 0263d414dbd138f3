import { required } from "../common/errors.js";
import { daysIn, periodAfter, roundNumber, type ShortCalendar } from "./calendar.js";
import type { RoundRules } from "./rules.js";

export interface LogPosition {
  block: number;
  logIndex: number;
}

export type Mechanics = { since: string } & Omit<RoundRules, keyof Prices | "days" | "legacy">;

/** A price of "0" has not been filled in yet. */
export type Prices = Pick<RoundRules, "period" | "ethApr" | "tokenPrice" | "networkFee" | "inflationCap">;

export interface RewardPlan {
  legacyCutoff: string;
  /** Validators registered at this log or after it belong to the ETH tree. */
  stakingUpgrade: LogPosition | undefined;
  calendar: (ShortCalendar & { repeatLastRound: boolean }) | undefined;
  mechanics: readonly Mechanics[];
  rounds: readonly Prices[];
}

function rulesFor(plan: RewardPlan, { period, ethApr, tokenPrice, networkFee, inflationCap }: Prices): RoundRules {
  const mechanics = plan.mechanics.findLast(({ since }) => since <= period);
  const { minAttestations, minDecideds, tiers, realBalances, feeAddress, ownerRedirects, validatorRedirects } =
    required(mechanics, `mechanics of ${period}`);
  return {
    ...{ period, days: daysIn(period, plan.calendar), legacy: period < plan.legacyCutoff },
    ...{ ethApr, tokenPrice, networkFee, inflationCap },
    ...{ minAttestations, minDecideds, tiers, realBalances, feeAddress, ownerRedirects, validatorRedirects },
  };
}

const isPriced = ({ ethApr, tokenPrice }: Prices): boolean => ethApr !== "0" && tokenPrice !== "0";

/** The rounds that have prices and a higher number than `after`, in order. With a repeating plan there is no end. */
export function* roundsAfter(plan: RewardPlan, after = 0): Generator<RoundRules, undefined> {
  for (const prices of plan.rounds) {
    if (roundNumber(prices.period) > after && isPriced(prices)) yield rulesFor(plan, prices);
  }
  const last = plan.rounds.at(-1);
  if (!plan.calendar?.repeatLastRound || !last || !isPriced(last)) return;
  let period = periodAfter(Math.max(after, roundNumber(last.period)));
  for (; period !== undefined; period = periodAfter(roundNumber(period))) yield rulesFor(plan, { ...last, period });
}

/** Every period of the plan, with prices or not. With a repeating plan there is no end. */
export function* allPeriods({ rounds, calendar }: RewardPlan): Generator<string, undefined> {
  yield* rounds.map(({ period }) => period);
  let period = calendar?.repeatLastRound ? rounds.at(-1)?.period : undefined;
  while (period !== undefined && (period = periodAfter(roundNumber(period))) !== undefined) yield period;
}
