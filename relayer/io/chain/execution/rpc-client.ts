import { z } from "zod";
import { sleep, type Clock } from "../../../core/common/clock.js";
import { asPassingFault, Retries } from "../../http/passing-fault.js";
import { Timeout, withDeadline } from "../deadline.js";
import type { Endpoint } from "../endpoint.js";
import { Pacer } from "./pacer.js";
import { post } from "./post.js";
import { RateLimited, RpcError, type Rpc } from "./rpc.js";

interface Limits {
  /** For each request. */
  timeoutMs: number;
  /** For all that one call waits between its requests. */
  patienceMs: number;
}

/** Reads, and a signed transaction, whose nonce lets it run only once. A development node's own methods are not. */
const SAFE_TO_REPEAT = /^(eth|net|web3)_(?!sendTransaction$)/;

/** JSON-RPC to one endpoint, at the rate that it allows. A call is repeated through passing faults. */
export class RpcClient {
  private readonly pacer: Pacer;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly clock: Clock,
    private readonly limits: Limits,
  ) {
    this.pacer = new Pacer(clock);
  }

  /** Calls that end when `signal` aborts. While `hasStandBy`, they fail rather than wait. */
  session(signal: AbortSignal, hasStandBy: () => boolean): Rpc {
    return async (method, params, schema) => {
      const result = schema.safeParse(await this.call(method, params, signal, hasStandBy));
      if (!result.success) throw new Error(`malformed answer to ${method}: ${z.prettifyError(result.error)}`);
      return result.data;
    };
  }

  private async call(
    method: string,
    params: unknown,
    signal: AbortSignal,
    hasStandBy: () => boolean,
  ): Promise<unknown> {
    const { clock, pacer } = this;
    const retries = new Retries(this.limits.patienceMs);
    const giveUpAt = clock.now() + this.limits.patienceMs;
    const refusals: string[] = [];
    for (let isRepeat = false; ;) {
      signal.throwIfAborted();
      const pausedMs = pacer.pausedMs();
      if (pausedMs > 0 && (hasStandBy() || clock.now() + pausedMs > giveUpAt)) {
        const reason = [`is rate-limited for another ${Math.ceil(pausedMs / 1000)} s`, ...refusals.slice(-1)];
        throw new RateLimited(reason.join(": "), refusals.length, isRepeat);
      }
      let waitMs: number | undefined = pacer.takeTurn();
      try {
        if (waitMs === 0) return await this.request(method, params, signal);
      } catch (error) {
        const fault = asPassingFault(error);
        if (fault === undefined) throw error instanceof RpcError ? Object.assign(error, { isRepeat }) : error;
        if (fault.kind === "throttled") {
          refusals.push(fault.message);
          pacer.refused(fault.retryAfterMs);
          continue;
        }
        waitMs = SAFE_TO_REPEAT.test(method) ? retries.after(fault) : undefined;
        // One quick retry is cheaper than starting the caller's work over on the stand-by.
        if (waitMs === undefined || (waitMs > 0 && (isRepeat || fault.retryAfterMs > 0) && hasStandBy())) throw fault;
        isRepeat = true;
      }
      if (waitMs > 0) await sleep(clock, waitMs, signal);
    }
  }

  private async request(method: string, params: unknown, signal: AbortSignal): Promise<unknown> {
    const { timeoutMs } = this.limits;
    const send = (ended: AbortSignal): Promise<unknown> => post(this.endpoint, method, params, ended);
    try {
      const result = await withDeadline(send, this.clock, timeoutMs, signal);
      this.pacer.answered();
      return result;
    } catch (error) {
      throw error instanceof Timeout ? new Error(`no answer to ${method} within ${timeoutMs} ms`) : error;
    }
  }
}
