import { formatUnits } from "ethers";
import { UserError } from "../common/errors.js";
import { float, over, times, toWei } from "./float.js";
import type { RoundRules } from "./rules.js";
import { emptyLine, sumBy, type Line, type Tally, type Tree } from "./tally.js";

export const LEVELS = ["validator", "owner", "recipient"] as const;
export type Level = (typeof LEVELS)[number];

/** The recipient level is what is paid. In a legacy round the levels need not add up to each other. */
export type Tables = Record<Level, Line[]>;

export interface RoundResult extends Record<Tree, Tables> {
  rules: RoundRules;
  /** What picked the tier. */
  totalBalanceGwei: bigint;
  /** The position in `rules.tiers`. */
  tier: number;
  boost: string;
  /** Wei for 32 ETH and one active day. In a legacy round the cap leaves it as it is, and scales the rewards. */
  dailyReward: bigint;
  capped: boolean;
}

const GWEI = 10n ** 9n;
/** From this period the tier follows the balance averaged over the round, not over each validator's active days. */
const AVERAGED_FROM = "2025-11";

function sum(lines: readonly Line[], of: (line: Line) => bigint): bigint {
  return lines.reduce((total, line) => total + of(line), 0n);
}

function totalBalanceGwei({ legacy, period, days }: RoundRules, lines: readonly Line[]): bigint {
  if (legacy || period < AVERAGED_FROM) {
    return sum(lines, ({ activeBalance, activeDays }) => (BigInt(activeBalance) * GWEI) / BigInt(activeDays));
  }
  return (sum(lines, ({ activeBalance }) => BigInt(activeBalance)) * GWEI) / BigInt(days);
}

function dailyRate({ ethApr, tokenPrice, legacy, days }: RoundRules, boost: string): bigint {
  const annual = times(over(times(float(32), float(ethApr)), float(tokenPrice)), float(boost));
  return toWei(legacy ? over(over(annual, float(12)), float(days)) : over(annual, float(365)));
}

const baseReward = (daily: bigint, line: Line): bigint => (daily * BigInt(line.activeBalance)) / 32n;

/** Sets each line's fee and reward from its own figures. The first 32 ETH already paid the fee through the cluster. */
function price(lines: Line[], daily: bigint, networkFee: bigint, days: bigint): Line[] {
  for (const line of lines) {
    const base = baseReward(daily, line);
    const owed =
      (networkFee * BigInt(line.registeredBalance)) / (32n * days) - (networkFee * BigInt(line.registeredDays)) / days;
    line.fee = owed < 0n ? 0n : owed < base ? owed : base;
    line.reward = base - line.fee;
  }
  return lines;
}

function tablesOf(validator: Line[]): Tables {
  const owner = sumBy(validator, (line) => line.owner + line.recipient);
  return { validator, owner, recipient: sumBy(owner, (line) => line.recipient) };
}

function creditFees({ owner, recipient }: Tables, feeAddress: string | undefined): void {
  const reward = sum(recipient, ({ fee }) => fee);
  if (feeAddress === undefined || reward === 0n) return;
  const line = { ...emptyLine(feeAddress, feeAddress, "", 0), reward };
  for (const { activeDays, registeredDays } of recipient) {
    line.activeDays += activeDays;
    line.registeredDays += registeredDays;
  }
  owner.push(line);
  recipient.push(line);
}

/** Undefined if no validator had an active day. The result takes over the tally's lines. */
export function calculateRound(tally: Tally): RoundResult | undefined {
  const { rules } = tally;
  const [mainLines, ethLines] = [tally.lines("main"), tally.lines("eth")];
  const lines = mainLines.concat(ethLines);
  const total = totalBalanceGwei(rules, lines);
  if (total === 0n) return undefined;
  const tier = rules.tiers.findIndex(({ maxBalance }) => total <= BigInt(maxBalance) * GWEI);
  const boost = rules.tiers[tier]?.boost;
  if (boost === undefined) {
    throw new UserError(`${rules.period}: ${formatUnits(total, 9)} ETH took part, which is above the plan's last tier`);
  }

  const [networkFee, days] = [toWei(float(rules.networkFee)), BigInt(rules.days)];
  const cap = rules.inflationCap === undefined ? undefined : toWei(float(rules.inflationCap));
  let daily = dailyRate(rules, boost);
  const uncapped = rules.legacy
    ? sum(price(lines, daily, networkFee, days), ({ reward }) => reward)
    : sum(lines, (line) => baseReward(daily, line));
  const capped = cap !== undefined && uncapped > cap;
  if (capped && !rules.legacy) daily = (daily * cap) / uncapped;

  const main = tablesOf(price(mainLines, daily, networkFee, days));
  if (rules.legacy) {
    // Pricing the sums is wrong for a recipient with several validators, and is kept to reproduce published roots.
    for (const line of LEVELS.flatMap((level) => price(main[level], daily, networkFee, days))) {
      if (capped) line.reward = (line.reward * cap) / uncapped;
    }
  }
  creditFees(main, rules.feeAddress);
  const eth = tablesOf(price(ethLines, daily, 0n, days));
  return { rules, totalBalanceGwei: total, tier, boost, dailyReward: daily, capped, main, eth };
}
