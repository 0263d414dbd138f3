import { toQuantity } from "ethers";
import { z } from "zod";
import { hash32, quantity, RateLimited, RpcError, type Rpc } from "./rpc.js";

const logsSchema = z.array(
  z.object({
    address: z.string().toLowerCase(),
    blockNumber: quantity,
    blockHash: hash32,
    logIndex: quantity,
    transactionHash: hash32.nullish(),
    topics: z.array(hash32),
    data: z.string(),
    removed: z.boolean().nullish(),
  }),
);

export type Log = z.output<typeof logsSchema>[number];

export interface LogFilter {
  address: string;
  /** For each position, the topics of which a log must have one, in lower case. Null takes any. */
  topics: (string[] | null)[];
}

/** What one transaction of a database should hold, as nothing else runs while it is applied. */
const LOGS_WANTED = 1000;
const SUCCESSES_BEFORE_GROWTH = 8;
/** Where calls are priced by their range, one can cost more than the rate limit ever allows. No wait cures that. */
const REFUSALS_OF_A_COSTLY_RANGE = 10;

/** Reads a contract's logs in order, in ranges that shrink when an endpoint refuses or fails one and then grow again. */
export class LogReader {
  private readonly longestSpan: number;
  private span: number;
  private patience = 0;

  constructor(
    private readonly filter: LogFilter,
    { longestSpan = 10_000, firstSpan = longestSpan }: { longestSpan?: number; firstSpan?: number } = {},
  ) {
    [this.longestSpan, this.span] = [longestSpan, firstSpan];
  }

  /** The last block of the next range that starts at `from`. */
  rangeEnd(from: number, limit: number): number {
    return Math.min(from + this.span - 1, limit);
  }

  /** Asked for by hash, the logs cannot be those of another fork, and a node that lacks the block has to say so. */
  async ofBlock(rpc: Rpc, { number, hash }: { number: number; hash: string }): Promise<Log[]> {
    const logs = await rpc("eth_getLogs", [{ ...this.filter, blockHash: hash }], logsSchema);
    this.adapt(1, logs.length);
    return this.inOrder(logs, number, number);
  }

  /** Nothing if the range has to be shorter: ask `rangeEnd` again. Limits are worded too many ways to recognise. */
  async ofRange(rpc: Rpc, from: number, to: number): Promise<Log[] | undefined> {
    const length = to - from + 1;
    const filter = { ...this.filter, fromBlock: toQuantity(from), toBlock: toQuantity(to) };
    const logs = await rpc("eth_getLogs", [filter], logsSchema).catch((error: unknown) => {
      if (error instanceof RateLimited && error.refusals < REFUSALS_OF_A_COSTLY_RANGE) throw error;
      this.shorten(length);
      // A long range can also be the cause of a time-out or of a fault that retries did not get past, but the
      // next endpoint gets its turn first.
      if (length === 1 || !(error instanceof RpcError)) throw error;
      return undefined;
    });
    if (logs === undefined) return undefined;
    // Some providers cut a long list short without a word, and always at a round number.
    if (length > 1 && logs.length > 0 && logs.length % 1000 === 0) {
      this.shorten(length);
      return undefined;
    }
    this.adapt(length, logs.length);
    return this.inOrder(logs, from, to);
  }

  /** All of `first` to `last`, range by range. */
  async *ranges(rpc: Rpc, first: number, last: number): AsyncGenerator<{ from: number; to: number; logs: Log[] }> {
    for (let from = first; from <= last;) {
      const to = this.rangeEnd(from, last);
      const logs = await this.ofRange(rpc, from, to);
      if (logs === undefined) continue;
      yield { from, to, logs };
      from = to + 1;
    }
  }

  private shorten(length: number): void {
    this.span = Math.ceil(length / 2);
    this.patience = SUCCESSES_BEFORE_GROWTH;
  }

  private adapt(length: number, logs: number): void {
    if (logs > LOGS_WANTED) this.span = Math.ceil((length * LOGS_WANTED) / logs);
    else if (this.patience > 0) this.patience--;
    else if (logs < LOGS_WANTED / 2) this.span = Math.min(this.span * 2, this.longestSpan);
  }

  private inOrder(logs: readonly Log[], from: number, to: number): Log[] {
    const { address, topics } = this.filter;
    const wasAskedFor = (log: Log): boolean =>
      log.address === address.toLowerCase() &&
      log.blockNumber >= from &&
      log.blockNumber <= to &&
      topics.every((choices, at) => choices?.includes(log.topics[at] ?? "") ?? true);
    if (!logs.every(wasAskedFor)) throw new Error("gave logs that were not asked for");
    const order = (a: Log, b: Log): number => a.blockNumber - b.blockNumber || a.logIndex - b.logIndex;
    const sorted = logs.filter((log) => log.removed !== true).sort(order);
    return sorted.filter((log, at) => at === 0 || order(log, sorted[at - 1] ?? log) !== 0);
  }
}
