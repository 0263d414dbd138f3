import { z } from "zod";
import { systemClock as clock } from "../../core/common/clock.js";
import { errorMessage, UserError } from "../../core/common/errors.js";
import { validate } from "../files/validate.js";
import { PassingFault, passingStatus, withRetries } from "./passing-fault.js";

const TIMEOUT_MS = 60_000;
const MOST_BYTES = 64 * 2 ** 20;

/** Another party's words, on their way to a terminal. */
export const remoteText = z.string().transform((text) => text.slice(0, 500).replace(/\p{C}/gu, " "));

export class ApiRefusal extends UserError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface ApiRequest {
  method?: string;
  body?: unknown;
  token?: string | undefined;
  signal?: AbortSignal;
}

export function jsonOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export async function readBody(body: AsyncIterable<Uint8Array> | null, limit: number): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > limit) throw new Error("its answer is too large");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** One JSON request to a Braid server. It is sent again after a passing fault, so a second copy must do no harm. */
export async function callApi<T>(
  base: string,
  path: string,
  reply: z.ZodType<T>,
  request: ApiRequest = {},
): Promise<T> {
  const {
    body,
    token,
    method = body === undefined ? "GET" : "POST",
    signal = AbortSignal.timeout(TIMEOUT_MS),
  } = request;
  const headers = {
    ...(body !== undefined && { "content-type": "application/json" }),
    ...(token && { authorization: `Bearer ${token}` }),
  };
  const name = new URL(base).origin;
  const url = base.replace(/\/+$/, "") + path;
  let refusal: ApiRefusal | undefined;
  const attempt = async (): Promise<unknown> => {
    const response = await fetch(url, { method, headers, body: JSON.stringify(body), signal });
    const { status } = response;
    const value = jsonOrNothing(await readBody(response.body, MOST_BYTES));
    if (status < 300) return value;
    const reason = z.object({ error: remoteText }).safeParse(value).data?.error ?? `status ${status}`;
    refusal = new ApiRefusal(status, `${name}: ${reason}`);
    throw passingStatus(status, response.headers, reason) ?? refusal;
  };
  const value = await withRetries(attempt, { clock, patienceMs: TIMEOUT_MS, signal }).catch((error: unknown) => {
    if (refusal && (error === refusal || error instanceof PassingFault)) throw refusal;
    throw new UserError(
      `${name}: cannot be reached: ${errorMessage(error instanceof Error ? (error.cause ?? error) : error)}`,
    );
  });
  return validate(`the answer of ${name}`, reply, value);
}
