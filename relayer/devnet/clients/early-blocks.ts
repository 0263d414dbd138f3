import { createHmac } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { toQuantity, ZeroAddress, ZeroHash } from "ethers";
import { z } from "zod";
import { required } from "../../core/common/errors.js";
import type { Geth } from "./geth.js";

const POLL_MS = 25;
/** Geth fills a payload in the background, and gives an empty one if it is asked sooner. */
const BUILD_MS = 50;

const quantity = z.string().transform(Number);
const reply = z.object({ result: z.unknown().optional(), error: z.object({ message: z.string() }).optional() });
const block = z.object({ hash: z.string(), number: quantity, timestamp: quantity, gasLimit: quantity });
const valid = z.object({ status: z.literal("VALID") });
const forkchoice = z.object({ payloadStatus: valid, payloadId: z.string().nullish() });
const envelope = z.object({
  executionPayload: z.looseObject({ blockHash: z.string() }),
  executionRequests: z.array(z.string()),
});

export type ExecutionHead = z.output<typeof block>;

function tokenFor(secret: Uint8Array): string {
  const parts = [{ alg: "HS256", typ: "JWT" }, { iat: Math.floor(Date.now() / 1000) }];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return `${signed}.${createHmac("sha256", secret).update(signed).digest("base64url")}`;
}

/**
 * Has the execution nodes build blocks through the Engine API until there is a beacon chain to do so. The contracts are
 * thus deployed and the validators registered, by ordinary transactions, before the beacon chain's first slot.
 */
export class EarlyBlocks {
  private readonly builder: Geth;

  constructor(
    private readonly nodes: readonly Geth[],
    private readonly signal: AbortSignal,
  ) {
    this.builder = required(nodes[0], "execution node");
  }

  /** Includes transactions as they come, until `work` is done. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    // Geth says that it is syncing until it has indexed a block.
    await this.add();
    while ((await this.engine(this.builder, "eth_syncing", [])) !== false)
      await setTimeout(POLL_MS, undefined, { signal: this.signal });
    const done = new AbortController();
    const building = (async (): Promise<void> => {
      while (!done.signal.aborted) {
        const pool = await this.call(this.builder, this.builder.url, "txpool_status", []);
        if (z.object({ pending: quantity }).parse(pool).pending > 0) await this.add();
        await setTimeout(POLL_MS, undefined, { signal: this.signal });
      }
    })();
    const [result] = await Promise.all([work().finally(() => done.abort()), building]);
    return result;
  }

  async head(): Promise<ExecutionHead> {
    return block.parse(await this.engine(this.builder, "eth_getBlockByNumber", ["latest", false]));
  }

  /** Adds a block on every node, dated `time` or a second after its parent, whichever is later. */
  async add(time = 0): Promise<void> {
    const parent = await this.head();
    const attributes = {
      timestamp: toQuantity(Math.max(time, parent.timestamp + 1)),
      prevRandao: ZeroHash,
      suggestedFeeRecipient: ZeroAddress,
      withdrawals: [],
      parentBeaconBlockRoot: ZeroHash,
    };
    const { payloadId } = await this.setHead(this.builder, parent.hash, attributes);
    await setTimeout(BUILD_MS, undefined, { signal: this.signal });
    const built = envelope.parse(await this.engine(this.builder, "engine_getPayloadV5", [payloadId]));
    for (const node of this.nodes) {
      const params = [built.executionPayload, [], ZeroHash, built.executionRequests];
      valid.parse(await this.engine(node, "engine_newPayloadV4", params));
      await this.setHead(node, built.executionPayload.blockHash, null);
    }
  }

  private async setHead(node: Geth, hash: string, attributes: object | null): Promise<z.output<typeof forkchoice>> {
    const state = { headBlockHash: hash, safeBlockHash: ZeroHash, finalizedBlockHash: ZeroHash };
    return forkchoice.parse(await this.engine(node, "engine_forkchoiceUpdatedV3", [state, attributes]));
  }

  private engine(node: Geth, method: string, params: unknown[]): Promise<unknown> {
    return this.call(node, node.engineUrl, method, params);
  }

  private async call({ secret }: Geth, url: string, method: string, params: unknown[]): Promise<unknown> {
    const response = await fetch(url, {
      method: "POST",
      headers: { "content-type": "application/json", authorization: `Bearer ${tokenFor(secret)}` },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
      signal: this.signal,
    });
    if (!response.ok) throw new Error(`${method}: status ${response.status}: ${await response.text()}`);
    const { result, error } = reply.parse(await response.json());
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }
}
