// One JSON-RPC request over HTTP, and what its reply means.
import { z } from "zod";
import { PassingFault, passingStatus, retryAfterMs } from "../../http/passing-fault.js";
import type { Endpoint } from "../endpoint.js";
import { isExecutionFailure, RpcError } from "./rpc.js";

/** Holds the logs of the fullest possible block, and bounds the memory that one answer can take. */
const LONGEST_ANSWER_BYTES = 32 * 2 ** 20;
const LIMIT_EXCEEDED = -32005;

// Providers share no code for a rate limit, and EIP-1474's also stands for a range limit, so their wording is read.
const THROTTLED = /rate.?(limit|exceeded)|too many requests|request limit|credits limited|throttl|quota|capacity/i;
const OTHER_LIMIT = /\brange\b|\bblocks\b|\bresults\b|\bsize\b|pool/i;
const GATEWAY = /bad gateway|gateway time.?out|service (temporarily )?unavailable/i;

const replySchema = z.union([
  z.object({ error: z.object({ code: z.number(), message: z.string(), data: z.unknown().optional() }) }),
  z.object({ result: z.unknown() }),
]);
/** Infura's form of Retry-After. */
const backOffSchema = z.object({ rate: z.object({ backoff_seconds: z.number() }) });

function isThrottling({ method, code, message }: RpcError): boolean {
  if (code === 429) return true;
  if (OTHER_LIMIT.test(message)) return false;
  return THROTTLED.test(message) || (method !== "eth_getLogs" && /^limit exceeded$/i.test(message));
}

function passingFault({ status, headers }: Response, error: RpcError | undefined): PassingFault | undefined {
  const byStatus = passingStatus(status, headers, `HTTP status ${status}`);
  if (error === undefined) return byStatus;
  const backOffSeconds = backOffSchema.safeParse(error.data).data?.rate.backoff_seconds ?? 0;
  const waitMs = Math.max(retryAfterMs(headers), backOffSeconds * 1000);
  if (byStatus) return new PassingFault(byStatus.kind, `${byStatus.message}: ${error.message}`, waitMs);
  if (isExecutionFailure(error)) return undefined;
  if (isThrottling(error)) return new PassingFault("throttled", error.message, waitMs);
  return GATEWAY.test(error.message) ? new PassingFault("gateway", error.message, waitMs) : undefined;
}

export async function post(endpoint: Endpoint, method: string, params: unknown, signal: AbortSignal): Promise<unknown> {
  const response = await fetch(endpoint.url, {
    method: "POST",
    headers: { ...endpoint.headers, "content-type": "application/json" },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
    redirect: "error",
    signal,
  });
  // Providers send JSON-RPC errors with all kinds of HTTP status, so the body is read first.
  const reply = replySchema.safeParse(parseJson(await readBody(response, method))).data;
  const refusal = reply && "error" in reply ? reply.error : undefined;
  const error = refusal && new RpcError(method, refusal.code, endpoint.redact(refusal.message), refusal.data);
  const failure = passingFault(response, error) ?? error;
  if (failure) throw failure;
  if (response.status === 413) throw new RpcError(method, LIMIT_EXCEEDED, "HTTP status 413");
  if (!response.ok) throw new Error(`HTTP status ${response.status}`);
  if (!reply || !("result" in reply) || reply.result === undefined) throw new Error("the answer is not JSON-RPC");
  return reply.result;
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
