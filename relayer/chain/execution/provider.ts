import { JsonRpcApiProvider, Network, type JsonRpcError, type JsonRpcPayload, type JsonRpcResult } from "ethers";
import { z } from "zod";
import type { Clock } from "../../common/clock.js";
import type { Logger } from "../../common/log.js";
import { Failover, type EndpointStatus, type Verdict } from "../failover.js";
import { quantity, RpcClient, RpcError, type Rpc } from "./rpc.js";

export interface ExecutionOptions {
  /** In order of preference. */
  urls: readonly string[];
  /** An endpoint on any other chain is never used. */
  chainId: number;
  clock: Clock;
  log: Logger;
  timeoutMs?: number;
  probeIntervalMs?: number;
}

/** A node that has lost its consensus client stands still without saying so. It shows only beside another. */
const MOST_BLOCKS_BEHIND = 4;

const EXECUTING_METHODS = ["eth_call", "eth_estimateGas"];
const EXECUTION_FAILURE = /revert|out of gas|invalid opcode|VM (exception|execution)|insufficient funds|gas required/i;
const THROTTLED = /rate.?limit|too many requests|quota|capacity/i;

/** Whether the EVM ran the call and it failed. Clients agree on no code for this, so their wording is read too. */
export function isExecutionFailure(error: RpcError): boolean {
  return EXECUTING_METHODS.includes(error.method) && (error.code === 3 || EXECUTION_FAILURE.test(error.message));
}

function judge(error: unknown): Verdict {
  if (!(error instanceof RpcError)) return "fault";
  if (isExecutionFailure(error)) return "answer";
  if (error.code === 429 || THROTTLED.test(error.message)) return "fault";
  // What remains, such as pruned history or a range limit, is this endpoint's own and says nothing of its health.
  return error.method === "eth_sendRawTransaction" ? "answer" : "next";
}

const syncingSchema = z.union([z.literal(false), z.object({ currentBlock: quantity, highestBlock: quantity })]);

/** An ethers provider over an ordered list of execution nodes. Nothing is cached. `destroy()` ends its probes. */
export class ExecutionProvider extends JsonRpcApiProvider {
  readonly chainId: number;
  private readonly failover: Failover<RpcClient>;
  private readonly heights = new Map<RpcClient, number>();

  constructor(private readonly options: ExecutionOptions) {
    const { urls, chainId, clock, log, timeoutMs = 20_000, probeIntervalMs = 12_000 } = options;
    const network = new Network(`chain ${chainId}`, chainId);
    super(network, { staticNetwork: network, batchMaxCount: 1, cacheTimeout: -1 });
    this.chainId = chainId;
    this.failover = new Failover({
      kind: "execution node",
      urls,
      connect: (endpoint) => new RpcClient(endpoint, clock, timeoutMs),
      probe: (client, signal) => this.probe(client, signal),
      judge,
      probeIntervalMs,
      timeoutMs,
      clock,
      log,
    });
    this._start();
  }

  /** Makes all of `run`'s calls to one endpoint, so that they see one chain. After a fault it starts over on the next. */
  onOneEndpoint<T>(run: (rpc: Rpc) => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.failover.call((client, ended) => run(client.session(ended)), { timeoutMs: Infinity, signal });
  }

  /** A provider for the endpoint at `index` alone, to ask it for a second opinion. The caller destroys it. */
  only(index: number): ExecutionProvider {
    return new ExecutionProvider({ ...this.options, urls: this.options.urls.slice(index, index + 1) });
  }

  status(): EndpointStatus[] {
    return this.failover.status();
  }

  /** Probes every endpoint now. */
  check(): Promise<EndpointStatus[]> {
    return this.failover.check();
  }

  override async _send(payload: JsonRpcPayload | JsonRpcPayload[]): Promise<(JsonRpcResult | JsonRpcError)[]> {
    const replies = [payload].flat().map(async ({ id, method, params }) => {
      try {
        return { id, result: await this.onOneEndpoint((rpc) => rpc(method, params, z.unknown())) };
      } catch (error) {
        if (!(error instanceof RpcError)) throw error;
        return { id, error: { code: error.code, message: error.message, data: error.data } };
      }
    });
    return Promise.all(replies);
  }

  override destroy(): void {
    this.failover.stop();
    super.destroy();
  }

  private async probe(client: RpcClient, signal: AbortSignal): Promise<void> {
    const rpc = client.session(signal);
    try {
      const chainId = await rpc("eth_chainId", [], quantity);
      if (chainId !== this.chainId) throw new Error(`is on chain ${chainId}, and the network on chain ${this.chainId}`);
      const syncing = await rpc("eth_syncing", [], syncingSchema);
      if (syncing && (syncing.currentBlock === 0 || syncing.highestBlock - syncing.currentBlock > MOST_BLOCKS_BEHIND)) {
        throw new Error(`is syncing, at block ${syncing.currentBlock} of ${syncing.highestBlock}`);
      }
      this.heights.set(client, await rpc("eth_blockNumber", [], quantity));
    } catch (error) {
      this.heights.delete(client);
      throw error;
    }
    const behind = Math.max(...this.heights.values()) - (this.heights.get(client) ?? 0);
    if (behind > MOST_BLOCKS_BEHIND) throw new Error(`is ${behind} blocks behind another execution node`);
  }
}
