import type { electra } from "@lodestar/types";
import { repeat, systemClock, type Clock } from "../../../core/common/clock.js";
import { errorMessage, UserError } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import { ExecutionProvider } from "../../../io/chain/execution/provider.js";
import type { ChainSettings } from "../config.js";
import type { CountedPayload, ExecutionSource } from "../payloads.js";
import { WithdrawalPayer } from "./payer.js";
import { RequestQueue } from "./requests.js";

/** Joins the beacon chain to a Hardhat node, in place of the Engine API. While that is away, both queues wait. */
export class ExecutionBridge implements ExecutionSource {
  private readonly stopped = new AbortController();
  private readonly following: Promise<void>;
  private lastSync = Promise.resolve();

  static async connect(url: string, options: ChainSettings & { clock: Clock; log: Logger }): Promise<ExecutionBridge> {
    const { chainId, depositContract, slotSeconds, clock, log } = options;
    // Time-outs concern a real socket, whatever clock the chain runs on.
    const provider = new ExecutionProvider({ urls: [url], chainId, clock: systemClock, log });
    const [requests, payer] = [new RequestQueue(provider, depositContract), new WithdrawalPayer(provider)];
    try {
      await payer.install();
      await requests.install();
      await requests.read();
    } catch (error) {
      provider.destroy();
      if (error instanceof UserError && error.message.startsWith("--")) throw error;
      throw new UserError(`--execution-url: must be a Hardhat node of chain ${chainId}: ${errorMessage(error)}`);
    }
    return new ExecutionBridge(provider, requests, payer, { clock, log, intervalMs: (slotSeconds * 1000) / 2 });
  }

  private constructor(
    private readonly provider: ExecutionProvider,
    private readonly requests: RequestQueue,
    private readonly payer: WithdrawalPayer,
    { clock, log, intervalMs }: { clock: Clock; log: Logger; intervalMs: number },
  ) {
    const onError = (error: unknown): void =>
      log.warn({ reason: errorMessage(error) }, "the execution bridge is behind");
    this.following = repeat({ clock, intervalMs, signal: this.stopped.signal, onError }, () => this.sync());
  }

  pending(taken?: electra.ExecutionRequests): { blockNumber: number; requests: electra.ExecutionRequests } {
    return { blockNumber: this.requests.readThrough, requests: this.requests.peek(taken) };
  }

  imported({ executionRequests, executionPayload }: CountedPayload): void {
    this.requests.remove(executionRequests);
    this.payer.owe(executionPayload.withdrawals);
  }

  /** Pays what is owed, then reads what is new. Calls take turns. */
  sync(): Promise<void> {
    const run = async (): Promise<void> => {
      await this.payer.pay();
      await this.requests.read();
    };
    this.lastSync = this.lastSync.then(run, run);
    return this.lastSync;
  }

  async stop(): Promise<void> {
    this.stopped.abort();
    this.provider.destroy();
    await this.following;
  }
}
