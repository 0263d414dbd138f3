import pMap from "p-map";
import type { Progress } from "../../core/common/progress.js";
import type { EpochRange } from "../../core/rewards/calendar.js";
import { Days } from "./days.js";
import { indexEpoch, type EpochParts } from "./epoch.js";
import type { Source } from "./read/beacon.js";
import { StatusCache } from "./validator-rows.js";

export interface IndexerParts extends Omit<EpochParts, "statuses"> {
  workers: number;
  /** For how many days before the latest each validator's epochs are kept. Undefined keeps all. */
  keepDays: number | undefined;
  progress: Progress;
}

/** An epoch's attestations can be included until the next one ends, so each block is wanted for two epochs. */
function withBlockCache(source: Source, size: number): Source {
  const blocks = new Map<number, ReturnType<Source["block"]>>();
  const block: Source["block"] = (id) => {
    if (typeof id !== "number") return source.block(id);
    const reply = blocks.get(id) ?? source.block(id);
    blocks.set(id, reply);
    for (const oldest of blocks.keys().take(Math.max(blocks.size - size, 0))) blocks.delete(oldest);
    return reply;
  };
  return {
    ...{ block, config: source.config, slots: source.slots },
    committees: (...args) => source.committees(...args),
    envelope: (slot) => source.envelope(slot),
    finalityCheckpoints: (...args) => source.finalityCheckpoints(...args),
    proposerDuties: (epoch) => source.proposerDuties(epoch),
    request: (...args) => source.request(...args),
  };
}

export class Indexer {
  private readonly days: Days;
  private readonly statuses = new StatusCache();

  constructor(private readonly parts: IndexerParts) {
    this.days = new Days(parts.warehouse, parts.calendar);
  }

  /** Indexes what is missing of a settled range, and says how many epochs that was. It can be cut off at any point. */
  async fill(range: EpochRange, signal: AbortSignal): Promise<number> {
    const { source, workers, progress, calendar } = this.parts;
    const plan = await this.plan(range);
    const total = plan.flat().length;
    const cached = withBlockCache(source, (workers + 2) * calendar.scope.slotsPerEpoch);
    const bar = progress("Indexing epochs", total);
    let failure: { error: unknown } | undefined;
    // Every worker ends before a failure is thrown, so that none is still writing when the next attempt begins.
    const work = async (epoch: number): Promise<void> => {
      if (failure || signal.aborted) return;
      await indexEpoch({ ...this.parts, source: cached, statuses: this.statuses }, epoch).catch(
        (error: unknown) => (failure ??= { error }),
      );
      bar.step();
    };
    try {
      for (const [at, epochs] of plan.entries()) {
        await pMap(epochs, work, { concurrency: workers });
        if (failure) throw failure.error;
        signal.throwIfAborted();
        await this.tidy(range, plan.slice(at + 1));
      }
      if (plan.length === 0) await this.tidy(range, []);
      return total;
    } catch (error) {
      this.statuses.clear();
      throw error;
    } finally {
      bar.stop();
    }
  }

  /** The epochs to index, a day at a time. */
  private async plan({ firstEpoch, lastEpoch }: EpochRange): Promise<number[][]> {
    const { calendar } = this.parts;
    const { epochsPerDay } = calendar.scope;
    const [states, firstKept] = [await this.days.states(), await this.days.firstKept()];
    const plan: number[][] = [];
    for (let day = calendar.dayOf(firstEpoch); day <= calendar.dayOf(lastEpoch); day++) {
      const state = states.get(day);
      if (state?.epochs === epochsPerDay) continue;
      const done = state ? await this.days.epochsOf(day) : [];
      const all = Array.from({ length: epochsPerDay }, (_, at) => calendar.firstEpochOf(day) + at);
      const missing = all.filter((epoch) => epoch >= firstEpoch && epoch <= lastEpoch && !done.includes(epoch));
      // A day that was summed and pruned can only grow by being summed again, so its old epochs are fetched first.
      const isPruned = state !== undefined && day < firstKept && state.rolled === state.epochs;
      if (missing.length > 0) plan.push(...(isPruned ? [done] : []), missing);
    }
    return plan;
  }

  /** Rolls up and prunes, leaving alone the days that `remaining` will add to. */
  private async tidy({ lastEpoch }: EpochRange, remaining: readonly number[][]): Promise<void> {
    const { keepDays = Infinity, calendar } = this.parts;
    const states = await this.days.states();
    const latest = Math.max(calendar.dayOf(lastEpoch), ...states.keys());
    const firstKept = Math.max(await this.days.firstKept(), latest - keepDays);
    const growing = new Set(remaining.map(([epoch = 0]) => calendar.dayOf(epoch)));
    const unpruned = await this.days.withEpochsBefore(firstKept);
    for (const [day, { epochs, rolled }] of states) {
      if (growing.has(day)) continue;
      const isStale = rolled !== epochs && (day < latest || epochs === calendar.scope.epochsPerDay);
      if (isStale) await this.days.rollUp(day);
      if (unpruned.includes(day)) await this.days.prune(day);
    }
  }
}
