// What goes wrong between an HTTP client and a server that is well, and how often to try again.
import { sleep, type Clock } from "../../core/common/clock.js";
import { errorCode } from "../../core/common/errors.js";

/** `throttled`: a rate limit. `gateway`: a proxy got no answer. `closed`: the connection ended under the request. */
type Kind = "throttled" | "gateway" | "closed";

/** Says nothing about the request, which may well succeed if it is sent again. */
export class PassingFault extends Error {
  override readonly name = "PassingFault";

  constructor(
    readonly kind: Kind,
    message: string,
    /** How long the server asked to be left alone. */
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }
}

/** 520 to 524 are Cloudflare's forms of 502 and 504. */
const GATEWAY_STATUSES = [408, 502, 503, 504, 520, 521, 522, 523, 524];
const CLOSED_CODES = ["UND_ERR_SOCKET", "ECONNRESET", "EPIPE"];

/** RFC 9110, 10.2.3: seconds or a date. A date is read against the server's own clock, where it gives that. */
export function retryAfterMs(headers: Headers): number {
  const value = headers.get("retry-after") ?? "";
  const serverTime = Date.parse(headers.get("date") ?? "") || Date.now();
  const ms = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - serverTime;
  return ms > 0 ? ms : 0;
}

export function passingStatus(status: number, headers: Headers, message: string): PassingFault | undefined {
  if (status !== 429 && !GATEWAY_STATUSES.includes(status)) return undefined;
  return new PassingFault(status === 429 ? "throttled" : "gateway", message, retryAfterMs(headers));
}

/** `error` as a passing fault, if it is one. `fetch` keeps the socket's error in `cause`. */
export function asPassingFault(error: unknown): PassingFault | undefined {
  if (error instanceof PassingFault) return error;
  const cause = error instanceof Error ? error.cause : undefined;
  const isClosed = CLOSED_CODES.includes(errorCode(cause) ?? "");
  return isClosed ? new PassingFault("closed", "closed the connection without an answer") : undefined;
}

const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 8000;
const MOST_RETRIES: Record<Kind, number> = { throttled: Infinity, gateway: 4, closed: 3 };

export function backOffMs(earlierFailures: number): number {
  return Math.min(FIRST_WAIT_MS * 2 ** earlierFailures, LONGEST_WAIT_MS);
}

/** The retries that one request has left. */
export class Retries {
  private readonly used: Record<Kind, number> = { throttled: 0, gateway: 0, closed: 0 };

  /** `patienceMs` bounds the sum of the waits. */
  constructor(private patienceMs: number) {}

  /** How long to wait before the next attempt, or nothing if there is to be none. */
  after({ kind, retryAfterMs }: PassingFault): number | undefined {
    const earlier = this.used[kind]++;
    // A server closes idle connections as it pleases, and a new one is as good at once as later.
    const waitMs = kind === "closed" ? 0 : Math.max(retryAfterMs, backOffMs(earlier));
    if (earlier >= MOST_RETRIES[kind] || waitMs > this.patienceMs) return undefined;
    this.patienceMs -= waitMs;
    return waitMs;
  }
}

/** Repeats `attempt` through passing faults, and throws the last one if they do not pass. */
export async function withRetries<T>(
  attempt: () => Promise<T>,
  { clock, patienceMs, signal }: { clock: Clock; patienceMs: number; signal?: AbortSignal | undefined },
): Promise<T> {
  const retries = new Retries(patienceMs);
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      const fault = asPassingFault(error);
      const waitMs = fault && retries.after(fault);
      if (waitMs === undefined) throw error;
      if (waitMs > 0) await sleep(clock, waitMs, signal);
      if (signal?.aborted) throw error;
    }
  }
}
