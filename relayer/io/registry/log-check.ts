import { readHeader } from "../chain/execution/header.js";
import type { LogReader } from "../chain/execution/log-reader.js";
import type { ExecutionProvider } from "../chain/execution/provider.js";
import { registryLogReader } from "./events.js";
import type { SyncProgress } from "./follower.js";
import type { Registry } from "./registry.js";

const RECENT_BLOCKS = 1000;

type Counts = ReadonlyMap<number, number>;

/** The first block in which `these` counts more events than `those`. */
function firstSurplus(these: Counts, those: Counts): number | undefined {
  return these.entries().find(([block, count]) => count > (those.get(block) ?? 0))?.[0];
}

/**
 * Reads logs a second time from one endpoint, and finds blocks with more events than the registry took from them.
 * Exits and fee recipients leave no trace in the contract's state, so nothing else could show that one is missing.
 */
export class LogCheck {
  private readonly reader: LogReader;
  private seen = { upTo: -1, rollbacks: 0 };
  private sweepFrom: number;

  constructor(
    private readonly registry: Registry,
    private readonly progress: Pick<SyncProgress, "rollbacks">,
  ) {
    this.reader = registryLogReader(registry.source.network);
    this.sweepFrom = registry.source.firstBlock;
  }

  /** Looks at the blocks applied since the last call. Each search gives the first block that is short of events. */
  async recent(provider: ExecutionProvider, signal?: AbortSignal): Promise<number | undefined> {
    const { head, source } = this.registry;
    const { rollbacks } = this.progress;
    const unseen = rollbacks === this.seen.rollbacks ? this.seen.upTo + 1 : 0;
    const from = Math.max(unseen, head.number - RECENT_BLOCKS, source.firstBlock);
    const found = await this.search(provider, [from, head.number], firstSurplus, signal);
    if (found === undefined) this.seen = { upTo: head.number, rollbacks };
    return found;
  }

  /** Looks at the next range of a sweep that goes round all of history. */
  async sweep(provider: ExecutionProvider, signal?: AbortSignal): Promise<number | undefined> {
    const { head, source } = this.registry;
    const to = this.reader.rangeEnd(this.sweepFrom, head.number);
    const found = await this.search(provider, [this.sweepFrom, to], firstSurplus, signal);
    if (found === undefined) this.sweepFrom = to < head.number ? to + 1 : source.firstBlock;
    return found;
  }

  everything(provider: ExecutionProvider, signal?: AbortSignal): Promise<number | undefined> {
    const { head, source } = this.registry;
    return this.search(provider, [source.firstBlock, head.number], firstSurplus, signal);
  }

  /** The last block up to which, from `from` on, this endpoint has as many events as the registry in every block. */
  async completeUpTo(provider: ExecutionProvider, from: number, signal?: AbortSignal): Promise<number> {
    const last = this.registry.head.number;
    const short = await this.search(provider, [from, last], (read, stored) => firstSurplus(stored, read), signal);
    return short === undefined ? last : short - 1;
  }

  private search(
    provider: ExecutionProvider,
    [first, last]: [number, number],
    find: (read: Counts, stored: Counts) => number | undefined,
    signal?: AbortSignal,
  ): Promise<number | undefined> {
    const { head, writer } = this.registry;
    return provider.onOneEndpoint(async (rpc) => {
      for await (const { from, to, logs } of this.reader.ranges(rpc, first, last)) {
        const read = new Map<number, number>();
        for (const { blockNumber } of logs) read.set(blockNumber, (read.get(blockNumber) ?? 0) + 1);
        const block = find(read, writer.eventCounts(from, to));
        if (block === undefined) continue;
        // On another fork, a difference is a reorganisation and not an omission.
        return (await readHeader(rpc, head.number)).hash === head.hash ? block : undefined;
      }
      return undefined;
    }, signal);
  }
}
