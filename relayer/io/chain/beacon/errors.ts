import { z } from "zod";
import { errorCode } from "../../../core/common/errors.js";
import type { FailureKind } from "../failover.js";

/** One item of a batch that the beacon node would not take. */
export interface IndexedFailure {
  index: number;
  message: string;
}

/** A status outside 2xx. `failures` is the standard's list for a batch that was refused in part. */
export class BeaconApiError extends Error {
  override readonly name = "BeaconApiError";

  constructor(
    readonly status: number,
    message: string,
    readonly failures: IndexedFailure[] = [],
  ) {
    super(message);
  }
}

/** The beacon node answered, but nothing it says can be relied on for now. */
export class UnfitError extends Error {}

const errorBody = z.object({
  message: z.string().catch(""),
  // The standard gives `index` as a number, against its own habit of quoting them, and servers send both.
  failures: z.array(z.object({ index: z.coerce.number().int().nonnegative(), message: z.string() })).catch([]),
});

const LONGEST_MESSAGE = 500;

/** A proxy's error page is as likely here as the standard's JSON. */
export function parseApiError(status: number, body: string, redact: (text: string) => string): BeaconApiError {
  const clean = (text: string): string => redact(text).replace(/\s+/g, " ").slice(0, LONGEST_MESSAGE);
  let parsed: z.infer<typeof errorBody>;
  try {
    parsed = errorBody.parse(JSON.parse(body));
  } catch {
    parsed = { message: body, failures: [] };
  }
  const failures = parsed.failures.map(({ index, message }) => ({ index, message: clean(message) }));
  return new BeaconApiError(status, `status ${status}: ${clean(parsed.message)}`, failures);
}

export function hasStatus(error: unknown, status: number): error is BeaconApiError {
  return error instanceof BeaconApiError && error.status === status;
}

/** For `catch`, where the standard uses 404 to say that there is no such thing. */
export function undefinedIfNotFound(error: unknown): undefined {
  if (!hasStatus(error, 404)) throw error;
  return undefined;
}

/** For `catch`, where a 400 may come of one beacon node's settings, so that another can do better. */
export function tryNextIfRefused(error: unknown): never {
  throw hasStatus(error, 400) ? new Error(error.message) : error;
}

/**
 * Every operator submits the same object, so gossip often brings it first. The standard has no code for that, and
 * clients report it as an error in their own words (`BLOCK_ERROR_ALREADY_KNOWN`, `PriorAttestationKnown`).
 */
export function meansAlreadyKnown(message: string): boolean {
  return /already[ _]?known|prior\w+known|PublishError\.Duplicate/i.test(message);
}

/** The standard has no code for this either. Prysm says "builder endpoint not configured". */
export function meansNoBuilder(error: unknown): boolean {
  return error instanceof BeaconApiError && /builder.*(not (configured|enabled)|missing|disabled)/i.test(error.message);
}

/** A proxy's word that it did not reach the beacon node. Those from 520 are Cloudflare's. */
export const GATEWAY_STATUSES = [502, 504, 520, 521, 522, 523, 524];

/** Whether the other end closed the connection, as servers do with one that has been idle, without an answer. */
export function wasCut(error: unknown): boolean {
  return error instanceof TypeError && ["UND_ERR_SOCKET", "ECONNRESET", "EPIPE"].includes(errorCode(error.cause) ?? "");
}

const FAULT_STATUSES = [401, 403, 408, 429, 503, ...GATEWAY_STATUSES];

export function judge(error: unknown): FailureKind {
  if (error instanceof BeaconApiError) {
    if (error.status === 400) return "answer";
    return FAULT_STATUSES.includes(error.status) ? "fault" : "next";
  }
  const isNetworkError = error instanceof TypeError && error.cause !== undefined;
  // What is left is a reply that could not be read, which says nothing about the endpoint's other routes.
  return isNetworkError || error instanceof UnfitError ? "fault" : "next";
}
