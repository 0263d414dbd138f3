import type { Clock } from "../../core/common/clock.js";
import { errorMessage } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import type { LogReader } from "../chain/execution/log-reader.js";
import type { ExecutionProvider } from "../chain/execution/provider.js";
import { registryLogReader } from "./events.js";
import { nextSegment, type Cursor } from "./next-segment.js";
import type { Registry } from "./registry.js";

export interface SyncProgress {
  /** False until the first catch-up, and while blocks that were undone are being read again. */
  synced: boolean;
  chainHead: number | undefined;
  /** When `chainHead` last moved, in Unix milliseconds. */
  chainMovedAt: number | undefined;
  rollbacks: number;
}

/** Blocks to undo and read again, and the endpoint to read them from. */
export interface Redo {
  provider: ExecutionProvider;
  from: number;
  to: number;
}

interface FollowerOptions {
  registry: Registry;
  provider: ExecutionProvider;
  followDistance: number;
  longestLagMs: number;
  clock: Clock;
  log: Logger;
}

/** Enough to halve the longest range down to one block, with reorganisations to spare. */
const MOST_REPEATS = 32;
const PROGRESS_EVERY_MS = 10_000;

/** Keeps a registry at a fixed distance behind the chain's head. */
export class Follower {
  readonly progress: SyncProgress = { synced: false, chainHead: undefined, chainMovedAt: undefined, rollbacks: 0 };
  private readonly reader: LogReader;
  private running: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: FollowerOptions) {
    this.reader = registryLogReader(options.registry.source.network);
  }

  /** Calls take turns. One that fails keeps what it had committed. */
  catchUp(signal?: AbortSignal, redo?: Redo): Promise<void> {
    const { registry, provider, log } = this.options;
    const turn = this.running.then(async () => {
      if (redo) await this.follow(redo.provider, signal, { redoFrom: redo.from, limit: redo.to });
      await this.follow(provider, signal, {});
      this.progress.synced = true;
      registry.writer.announce((error) =>
        log.error({ reason: errorMessage(error) }, "a listener of the registry failed"),
      );
    });
    this.running = turn.catch(() => undefined);
    return turn;
  }

  private async follow(
    provider: ExecutionProvider,
    signal: AbortSignal | undefined,
    { redoFrom, limit = Infinity }: Pick<Cursor, "redoFrom" | "limit">,
  ): Promise<void> {
    const { registry, followDistance, longestLagMs, clock, log } = this.options;
    const { progress, reader } = this;
    const { writer } = registry;
    let reportAt = clock.now() + PROGRESS_EVERY_MS;
    for (let repeats = 0; ;) {
      const cursor = { stored: writer, reader, followDistance, longestLag: longestLagMs / 1000, redoFrom, limit };
      const { chainHead, target, segment } = await provider.onOneEndpoint((rpc) => nextSegment(rpc, cursor), signal);
      if (chainHead !== progress.chainHead) Object.assign(progress, { chainHead, chainMovedAt: clock.now() });
      if (segment === undefined) {
        if (++repeats > MOST_REPEATS)
          throw new Error("the execution node keeps changing its answers about past blocks");
        continue;
      }
      const undoes = segment.base.number < writer.head.number;
      if (undoes) {
        log.warn({ from: writer.head.number, to: segment.base.number }, "rolling the registry back");
        progress.synced = false;
        progress.rollbacks++;
      }
      if (undoes || segment.blocks.length > 0) await writer.commit(segment);
      if (writer.head.number >= target) return;

      [repeats, redoFrom] = [0, undefined];
      if (clock.now() < reportAt) continue;
      reportAt = clock.now() + PROGRESS_EVERY_MS;
      log.info({ block: writer.head.number, chainHead }, "syncing the registry");
    }
  }
}
