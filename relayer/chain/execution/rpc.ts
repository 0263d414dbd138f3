import { z } from "zod";
import type { Clock } from "../../common/clock.js";
import type { Endpoint } from "../endpoint.js";

/** One JSON-RPC call, with its result checked against `schema`. */
export type Rpc = <T>(method: string, params: unknown, schema: z.ZodType<T>) => Promise<T>;

/** The endpoint answered with a JSON-RPC error. */
export class RpcError extends Error {
  override readonly name = "RpcError";

  constructor(
    readonly method: string,
    readonly code: number,
    message: string,
    readonly data?: unknown,
  ) {
    super(message);
  }
}

/** Holds the logs of the fullest possible block, and bounds the memory that one answer can take. */
const LONGEST_ANSWER_BYTES = 32 * 2 ** 20;
const LIMIT_EXCEEDED = -32005;

const replySchema = z.union([
  z.object({ error: z.object({ code: z.number(), message: z.string(), data: z.unknown().optional() }) }),
  z.object({ result: z.unknown() }),
]);

/** JSON-RPC over HTTP to one endpoint. */
export class RpcClient {
  constructor(
    private readonly endpoint: Endpoint,
    private readonly clock: Clock,
    private readonly timeoutMs: number,
  ) {}

  /** Calls that end when `signal` aborts, each with its own deadline. */
  session(signal: AbortSignal): Rpc {
    return async (method, params, schema) => {
      const deadline = new AbortController();
      const cancel = this.clock.at(this.clock.now() + this.timeoutMs, () =>
        deadline.abort(new Error(`no answer to ${method} within ${this.timeoutMs} ms`)),
      );
      try {
        const result = schema.safeParse(await this.post(method, params, AbortSignal.any([signal, deadline.signal])));
        if (!result.success) throw new Error(`malformed answer to ${method}: ${z.prettifyError(result.error)}`);
        return result.data;
      } finally {
        cancel();
      }
    };
  }

  private async post(method: string, params: unknown, signal: AbortSignal): Promise<unknown> {
    const response = await fetch(this.endpoint.url, {
      method: "POST",
      headers: { ...this.endpoint.headers, "content-type": "application/json" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
      redirect: "error",
      signal,
    });
    // Providers send JSON-RPC errors with all kinds of HTTP status, so the body is read first.
    const reply = replySchema.safeParse(parseJson(await readBody(response, method))).data;
    if (reply && "error" in reply) {
      throw new RpcError(method, reply.error.code, this.endpoint.redact(reply.error.message), reply.error.data);
    }
    if (response.status === 413) throw new RpcError(method, LIMIT_EXCEEDED, "HTTP status 413");
    if (!response.ok) throw new Error(`HTTP status ${response.status}`);
    if (reply?.result === undefined) throw new Error("the answer is not JSON-RPC");
    return reply.result;
  }
}

async function readBody(response: Response, method: string): Promise<string> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    length += chunk.length;
    if (length > LONGEST_ANSWER_BYTES) {
      throw new RpcError(method, LIMIT_EXCEEDED, `the answer is over ${LONGEST_ANSWER_BYTES} bytes`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

const hexDigits = z.string().regex(/^0x[0-9a-f]+$/i);

export const quantity = hexDigits.transform(Number).pipe(z.int());
export const bigQuantity = hexDigits.transform(BigInt);
export const hash32 = hexDigits.length(66).toLowerCase();
