import { setImmediate } from "node:timers/promises";
import type { Day } from "../../../core/rewards/calendar.js";
import { STANDINGS, type DayStatus } from "../../../core/rewards/tally.js";
import { IncompleteError } from "../../../io/chain/incomplete.js";
import type { PastRegistration } from "../../../io/registry/history.js";
import type { Registry } from "../../../io/registry/registry.js";
import type { RegistrySync } from "../../../io/registry/sync.js";
import { DailyPerformance, type PerformanceSource } from "../performance/daily.js";
import { decidedsOn, type DutyRecord } from "../performance/duty-record.js";
import type { DayStore } from "./day-store.js";
import { DayTable, NO_COUNT, STATUSES } from "./day-table.js";

export interface DaySources {
  registry: Pick<Registry, "head" | "source" | "validatorHistory">;
  registrySync: Pick<RegistrySync, "audit" | "status">;
  /** Its slot clock times everything. */
  beacon: PerformanceSource;
  duties?: DutyRecord;
}

/** Unix seconds; `end` is the first second of the next day. */
interface Span {
  start: number;
  end: number;
}

type Entry = PastRegistration & { id: number };

const GWEI_PER_ETH = 10n ** 9n;

function standingOf({ from, active }: PastRegistration, { start, end }: Span): DayStatus {
  if (from >= start) return "partial";
  return active.some((period) => period.from <= start && (period.until ?? Infinity) >= end) ? "whole" : "liquidated";
}

function eventsOf({ from, active }: PastRegistration, { start, end }: Span): string {
  const events: [number, string][] = [[from, "ValidatorAdded"]];
  for (const period of active) {
    if (period.from > from) events.push([period.from, "ClusterReactivated"]);
    if (period.until !== undefined && period.until >= from) events.push([period.until, "ClusterLiquidated"]);
  }
  return events.flatMap(([time, name]) => (time >= start && time < end ? [name] : [])).join(", ");
}

/** Joins the contract's history, the beacon chain's and the record of duties, a day at a time, and keeps the result. */
export class DaySync {
  private readonly performance: DailyPerformance;

  constructor(
    readonly store: DayStore,
    private readonly sources: DaySources,
  ) {
    const { chainId, network } = sources.registry.source;
    store.follow({ chainId, network, ...sources.beacon.slots.timing });
    this.performance = new DailyPerformance(sources.beacon);
  }

  /** Why the day cannot be read yet; undefined if it can. */
  async obstacle(day: Day): Promise<string | undefined> {
    if (!(await this.performance.isSettled(day.lastEpoch))) {
      return `${day.date} ends with epoch ${day.lastEpoch}, whose attestations are not final yet`;
    }
    if (this.sources.registry.head.time >= this.spanOf(day).end) return undefined;
    return `the network contract's events have not been read to the end of ${day.date}`;
  }

  /** Throws `IncompleteError` unless the registry has every validator that the contract counts. */
  async checkRegistry(signal: AbortSignal): Promise<void> {
    const { registrySync } = this.sources;
    await registrySync.audit(signal);
    const { differences, auditedBlock, synced } = registrySync.status();
    if (differences[0]) throw new IncompleteError(`the registry differs from the chain: ${differences[0]}`);
    if (!synced || auditedBlock === undefined)
      throw new IncompleteError("the registry is not checked against the chain");
  }

  /** A stored day is read from the beacon node again only if a repair of the registry has changed its validators. */
  async sync(days: readonly Day[], signal: AbortSignal, onDay?: (day: Day, cached: boolean) => void): Promise<void> {
    const last = days.at(-1);
    if (!last) return;
    const obstacle = await this.obstacle(last);
    if (obstacle !== undefined) throw new IncompleteError(obstacle);
    const history = this.store.identify(this.sources.registry.validatorHistory());

    for (const day of days) {
      await setImmediate();
      signal.throwIfAborted();
      const span = this.spanOf(day);
      const entries = history.filter(({ from, until = Infinity }) => from < span.end && until >= span.end);
      const fresh = this.fromContract(entries, span);
      const stored = this.store.load(day);
      const cached = stored?.hasSameValidators(fresh) ?? false;
      const table = stored && cached ? stored : await this.withPerformance(fresh, entries, day, signal);
      if (this.fillDecideds(table, entries, day) || !cached) this.store.save(day, table);
      onDay?.(day, cached);
    }
  }

  private spanOf({ firstEpoch, lastEpoch }: Day): Span {
    const { slots } = this.sources.beacon;
    const startOf = (epoch: number): number => slots.timeOf(slots.firstSlotOf(epoch)) / 1000;
    return { start: startOf(firstEpoch), end: startOf(lastEpoch + 1) };
  }

  private fromContract(entries: readonly Entry[], span: Span): DayTable {
    const table = DayTable.ofLength(entries.length);
    table.decideds.fill(NO_COUNT);
    for (const [row, entry] of entries.entries()) {
      const standing = standingOf(entry, span);
      table.registration[row] = entry.id;
      table.standing[row] = STANDINGS.indexOf(standing);
      const events = standing === "whole" ? "" : eventsOf(entry, span);
      if (events !== "") table.events[row] = events;
    }
    return table;
  }

  private async withPerformance(table: DayTable, entries: Entry[], day: Day, signal: AbortSignal): Promise<DayTable> {
    const publicKeys = entries.map(({ publicKey }) => publicKey);
    const performance = await this.performance.read(day, publicKeys, signal);
    for (const [row, publicKey] of publicKeys.entries()) {
      const found = performance.get(publicKey);
      if (!found) continue;
      table.attestations[row] = found.included;
      table.balance[row] = Number(found.effectiveBalanceGwei / GWEI_PER_ETH);
      table.startStatus[row] = Math.max(STATUSES.indexOf(found.startStatus ?? ""), 0);
      table.endStatus[row] = Math.max(STATUSES.indexOf(found.endStatus), 0);
    }
    return table;
  }

  /** Only counts that are missing: the record may since have dropped the day. True if any was filled in. */
  private fillDecideds(table: DayTable, entries: readonly Entry[], day: Day): boolean {
    if (!table.decideds.includes(NO_COUNT)) return false;
    const countOf = decidedsOn(this.sources.duties, day);
    let filled = false;
    for (const [row, entry] of entries.entries()) {
      const count = table.decideds[row] === NO_COUNT ? countOf(entry) : undefined;
      if (count === undefined) continue;
      table.decideds[row] = Math.min(count, NO_COUNT - 1);
      filled = true;
    }
    return filled;
  }
}
