import { JsonRpcApiProvider, Network, type JsonRpcError, type JsonRpcPayload, type JsonRpcResult } from "ethers";
import { z } from "zod";
import type { Clock } from "../../../core/common/clock.js";
import type { Logger } from "../../../core/common/log.js";
import { NoEndpointError } from "../../http/no-endpoint.js";
import { Failover, type EndpointStatus, type FailureKind } from "../failover.js";
import { readHeader } from "./header.js";
import { Heads, MOST_BLOCKS_BEHIND, type Head } from "./heads.js";
import { RpcClient } from "./rpc-client.js";
import { isExecutionFailure, quantity, RateLimited, RpcError, type Rpc } from "./rpc.js";

export { isExecutionFailure };

export interface ExecutionOptions {
  /** In order of preference. */
  urls: readonly string[];
  /** An endpoint on any other chain is never used. */
  chainId: number;
  clock: Clock;
  log: Logger;
  /** For each request. */
  timeoutMs?: number;
  /** How long one call may wait for a rate limit or a proxy's fault to pass. */
  patienceMs?: number;
  probeIntervalMs?: number;
}

/** Outlasts a limit that is counted by the minute. */
const PATIENCE_MS = 120_000;

function judge(error: unknown): FailureKind {
  // Its pacer keeps calls away for as long as it asked, and it must stay in reach in case no other can serve them.
  if (error instanceof RateLimited) return "next";
  if (!(error instanceof RpcError)) return "fault";
  if (isExecutionFailure(error)) return "answer";
  // What remains, such as pruned history or a range limit, is this endpoint's own and says nothing of its health.
  return error.method === "eth_sendRawTransaction" ? "answer" : "next";
}

const syncingSchema = z.union([z.literal(false), z.object({ currentBlock: quantity, highestBlock: quantity })]);

/** An ethers provider over an ordered list of execution nodes. Nothing is cached. `destroy()` ends its probes. */
export class ExecutionProvider extends JsonRpcApiProvider {
  readonly chainId: number;
  private readonly failover: Failover<RpcClient>;
  private readonly clients: RpcClient[] = [];
  private readonly heads: Heads<RpcClient>;

  /** `shared` is the client of the only URL, if another provider has one: a rate limit counts the calls of both. */
  constructor(
    private readonly options: ExecutionOptions,
    shared?: RpcClient,
  ) {
    const {
      urls,
      chainId,
      clock,
      log,
      timeoutMs = 20_000,
      patienceMs = PATIENCE_MS,
      probeIntervalMs = 12_000,
    } = options;
    const network = new Network(`chain ${chainId}`, chainId);
    super(network, { staticNetwork: network, batchMaxCount: 1, cacheTimeout: -1 });
    this.chainId = chainId;
    // One empty slot between two probes is no standstill.
    this.heads = new Heads(clock, 1.5 * probeIntervalMs);
    this.failover = new Failover({
      kind: "execution node",
      urls,
      connect: (endpoint) => {
        const client = shared ?? new RpcClient(endpoint, clock, { timeoutMs, patienceMs });
        this.clients.push(client);
        return client;
      },
      probe: (client, signal) => this.heads.judge(client, this.readHead(client, signal), signal),
      judge,
      probeIntervalMs,
      timeoutMs: timeoutMs + patienceMs,
      clock,
      log,
    });
    this._start();
  }

  /**
   * Makes all of `run`'s calls to one endpoint, so that they see one chain. After a fault it starts over on the next.
   * A rate limit is waited out, call by call, once no other endpoint is left to try.
   */
  async onOneEndpoint<T>(run: (rpc: Rpc) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const tried = new Set<RpcClient | undefined>();
    const leftWaiting = new Set<RpcClient>();
    const hasUntried = (): boolean => this.status().some((it) => it.healthy && !tried.has(this.clients[it.index]));
    const inTurn = async (client: RpcClient, ended: AbortSignal): Promise<T> => {
      tried.add(client);
      try {
        return await run(client.session(ended, hasUntried));
      } catch (error) {
        if (error instanceof RateLimited && hasUntried()) leftWaiting.add(client);
        throw error;
      }
    };
    const call = (): Promise<T> => this.failover.call(inTurn, { timeoutMs: Infinity, signal });
    try {
      return await call();
    } catch (error) {
      if (error instanceof NoEndpointError && leftWaiting.size > 0) return call();
      throw error;
    }
  }

  /** A provider for the endpoint at `index` alone, to ask it for a second opinion. The caller destroys it. */
  only(index: number): ExecutionProvider {
    return new ExecutionProvider(
      { ...this.options, urls: this.options.urls.slice(index, index + 1) },
      this.clients[index],
    );
  }

  status(): EndpointStatus[] {
    return this.failover.status();
  }

  /** The newest block of the endpoint at `index`, if it told of one when last probed. */
  headOf(index: number): Head | undefined {
    const client = this.clients[index];
    return client && this.heads.of(client);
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

  private async readHead(client: RpcClient, signal: AbortSignal): Promise<Head> {
    const rpc = client.session(signal, () => this.clients.some((it) => it !== client && this.heads.mayAnswer(it)));
    const chainId = await rpc("eth_chainId", [], quantity);
    if (chainId !== this.chainId) throw new Error(`is on chain ${chainId}, and the network on chain ${this.chainId}`);
    const syncing = await rpc("eth_syncing", [], syncingSchema);
    if (syncing && (syncing.currentBlock === 0 || syncing.highestBlock - syncing.currentBlock > MOST_BLOCKS_BEHIND)) {
      throw new Error(`is syncing, at block ${syncing.currentBlock} of ${syncing.highestBlock}`);
    }
    // Callers learn the head in both ways, and a provider's cache can be stuck for one alone.
    const { number, timestamp } = await readHeader(rpc, "latest");
    return { number: Math.min(number, await rpc("eth_blockNumber", [], quantity)), timestamp };
  }
}
