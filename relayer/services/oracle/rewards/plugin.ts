import { ZeroHash } from "ethers";
import type { RewardsDistributor } from "../../../../typechain/index.js";
import { required, UserError } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import { daysOf, periodAfter, roundNumber, type Day } from "../../../core/rewards/calendar.js";
import { roundsAfter, type RewardPlan } from "../../../core/rewards/plan.js";
import type { Due, Finding, OraclePlugin, PluginLimits } from "../plugin.js";
import type { DaySync } from "./day-sync.js";
import { readDistributions, type Distribution } from "./distributor.js";
import { ObservedRound } from "./evidence.js";
import { rewardsFinding } from "./finding.js";
import type { LedgerEntry, RewardsLedger } from "./ledger.js";
import { fetchInputs, parseInputs } from "./members.js";
import { combine, type RewardsObservation } from "./observation.js";

export interface RewardsPluginOptions {
  consumer: string;
  distributor: RewardsDistributor;
  plan: () => RewardPlan;
  days: DaySync;
  ledger: RewardsLedger;
  peerUrls: readonly string[];
  slots: SlotClock;
  log: Logger;
}

/**
 * Reports the cumulative reward root, one round at a time. Each report adds to the root in effect on chain, so no edit
 * of the plan can take back what was posted, and a vetoed round is calculated afresh as part of the next.
 */
export class RewardsPlugin implements OraclePlugin<RewardsObservation> {
  readonly name = "rewards";
  readonly consumer: string;
  /** The deadline is six hours of mainnet. Days are kept as they are read, so the next attempt goes on from there. */
  readonly limits: PluginLimits;
  readonly outcome = combine;
  private preparedEpoch = -Infinity;

  constructor(private readonly options: RewardsPluginOptions) {
    this.consumer = options.consumer;
    this.limits = { deadline: 1800, attempts: 5, rest: 4 * options.slots.timing.slotsPerEpoch };
  }

  async due(after: number): Promise<Due> {
    const { distributor, days } = this.options;
    const plan = this.options.plan();
    const next = roundsAfter(plan, after).next().value;
    if (!next) return { waiting: "the plan has no further round with prices" };
    const obstacle = await days.obstacle(required(this.daysOf(plan, next.period).at(-1), "last day"));
    if (obstacle !== undefined) return { waiting: obstacle };
    // A report that built on a pending root would bring its amounts back after a veto.
    const { pending } = await readDistributions(distributor);
    return pending ? { waiting: `root ${pending.root} can still be vetoed` } : { round: roundNumber(next.period) };
  }

  /** Gets what is on chain in order to serve it, and reads the days of the coming round as they become final. */
  async prepare(after: number, signal: AbortSignal): Promise<void> {
    const { distributor, days } = this.options;
    const plan = this.options.plan();
    // Prices are known only once a month is over, and its days should not wait for them.
    const listed = plan.rounds.find(({ period }) => roundNumber(period) > after)?.period;
    const period = listed ?? periodAfter(after);
    const day = period && this.daysOf(plan, period).find(({ lastEpoch }) => lastEpoch > this.preparedEpoch);

    const { current, pending } = await readDistributions(distributor);
    for (const distribution of [pending, current]) if (distribution) await this.hold(distribution, signal);
    if (!day || (await days.obstacle(day)) !== undefined) return;
    await days.sync([day], signal);
    this.preparedEpoch = day.lastEpoch;
  }

  async observe(round: number, signal: AbortSignal): Promise<Finding<RewardsObservation> | undefined> {
    const { distributor, days, ledger } = this.options;
    const plan = this.options.plan();
    const { current, pending } = await readDistributions(distributor);
    if (pending && pending.round < round) throw new UserError(`root ${pending.root} can still be vetoed`);
    const base = current && (await this.hold(current, signal));
    await days.checkRegistry(signal);

    const rounds: ObservedRound[] = [];
    for (const rules of roundsAfter(plan, base && roundNumber(base.period))) {
      if (roundNumber(rules.period) > round) break;
      await days.sync(this.daysOf(plan, rules.period), signal);
      rounds.push(await ObservedRound.collect(days.store, plan, rules));
    }
    if (rounds.length === 0) return undefined;
    const carried = base ? [...required(ledger.tree(base.root), "tree").entitlements] : [];
    return rewardsFinding({ previous: current?.inputsHash ?? ZeroHash, carried }, rounds, ledger);
  }

  private daysOf(plan: RewardPlan, period: string): Day[] {
    return daysOf(period, plan.calendar, this.options.slots.timing);
  }

  /** Makes sure that the ledger has a report which is on chain, fetching its inputs if this node missed the round. */
  private async hold({ root, inputsHash, round }: Distribution, signal: AbortSignal): Promise<LedgerEntry> {
    const { ledger, peerUrls, log } = this.options;
    if (!ledger.entry(inputsHash)) {
      const bytes = await fetchInputs(peerUrls, inputsHash, signal);
      await ledger.add(parseInputs(`inputs ${inputsHash}`, bytes), bytes);
      log.info({ round, inputsHash }, "fetched a report from a peer");
    }
    const entry = required(ledger.entry(inputsHash), "ledger entry");
    if (entry.root !== root) throw new UserError(`root ${root} is on chain, but its inputs give ${entry.root}`);
    return entry;
  }
}
