import {
  getClient,
  WireFormat,
  type ApiClient,
  type ApiRequestInit,
  type ApiResponse,
  type Endpoint as Route,
} from "@lodestar/api";
import type { ChainForkConfig } from "@lodestar/config";
import type { Endpoint } from "../endpoint.js";
import { hasStatus, UnfitError } from "./errors.js";
import { JSON_TYPE, send } from "./http.js";

/** For blocks, the only replies that the standard has every client offer as SSZ. */
export const PREFER_SSZ = { accept: `application/octet-stream;q=1,${JSON_TYPE};q=0.9` };

function createApi(endpoint: Endpoint, config: ChainForkConfig): ApiClient {
  const globalInit: ApiRequestInit = {
    // Some clients answer an SSZ body with 400, not 415, on routes where they lack it, so JSON is the rule.
    requestWireFormat: WireFormat.json,
    headers: { accept: JSON_TYPE },
    // The failover keeps the deadline.
    timeoutMs: 2 ** 31 - 1,
  };
  const fetch = async (_url: string | URL, init?: RequestInit): Promise<Response> => {
    const request = init as unknown as Request;
    const { pathname, search } = new URL(request.url);
    // Read whole, so that it is sent with a length and not in chunks.
    const body = request.body ? await request.arrayBuffer() : undefined;
    return send(endpoint, pathname + search, {
      method: request.method,
      headers: request.headers,
      body,
      signal: request.signal,
    });
  };
  return getClient({ baseUrl: endpoint.origin, globalInit, fetch }, { config });
}

/** One beacon node. Lodestar builds the requests and decodes the replies; `send` carries them. */
export class BeaconConnection {
  /** Whether it has said that it has no builder. */
  lacksBuilder = false;
  private refusesSsz = false;
  private built: { config: ChainForkConfig; api: ApiClient } | undefined;

  constructor(
    readonly endpoint: Endpoint,
    private readonly chain: { readonly config: ChainForkConfig },
  ) {}

  /** It is made anew when the fork schedule changes. */
  get api(): ApiClient {
    const { config } = this.chain;
    if (this.built?.config !== config) this.built = { config, api: createApi(this.endpoint, config) };
    return this.built.api;
  }

  /** Sends as SSZ, and as JSON from the first 415 on. */
  async postSsz<T>(post: (init: ApiRequestInit) => Promise<T>, signal: AbortSignal): Promise<T> {
    if (!this.refusesSsz) {
      try {
        return await post({ signal, requestWireFormat: WireFormat.ssz });
      } catch (error) {
        if (!hasStatus(error, 415)) throw error;
        this.refusesSsz = true;
      }
    }
    return post({ signal });
  }
}

/** Decodes a reply, unless it rests on a block that the node's execution client has not verified. */
export function verified<R extends Route>(response: ApiResponse<R>): { data: R["return"]; meta: R["meta"] } {
  if (response.wireFormat() === WireFormat.json) {
    // The standard reads a missing flag as false, where Lodestar's decoder requires both.
    const body = response.json() as Record<string, unknown>;
    body.execution_optimistic ??= false;
    body.finalized ??= false;
  }
  const meta: unknown = response.meta();
  refuseOptimistic((meta as { executionOptimistic?: boolean } | undefined)?.executionOptimistic);
  return { data: response.value(), meta };
}

/** A block is good whether or not it comes with its worth, which Lodestar's decoder requires. */
export function withBlockValues<R extends Route>(response: ApiResponse<R>): ApiResponse<R> {
  const body = response.wireFormat() === WireFormat.json ? (response.json() as Record<string, unknown>) : {};
  for (const field of ["execution_payload_value", "consensus_block_value"]) {
    const header = `eth-${field.replaceAll("_", "-")}`;
    const given = [body[field], response.headers.get(header)].find((it) => typeof it === "string" && /^\d+$/.test(it));
    response.headers.set(header, (body[field] = typeof given === "string" ? given : "0"));
  }
  return response;
}

export function refuseOptimistic(executionOptimistic: boolean | undefined): void {
  if (executionOptimistic) throw new UnfitError("gave an optimistic reply: its execution client is behind");
}
