import { z } from "zod";

/** One JSON-RPC call, with its result checked against `schema`. */
export type Rpc = <T>(method: string, params: unknown, schema: z.ZodType<T>) => Promise<T>;

/** The endpoint answered with a JSON-RPC error that is about the call: never a rate limit or a proxy's fault. */
export class RpcError extends Error {
  override readonly name = "RpcError";
  /** The call was sent before and its answer lost, so this error may be the effect of that first time. */
  isRepeat = false;

  constructor(
    readonly method: string,
    readonly code: number,
    message: string,
    readonly data?: unknown,
  ) {
    super(message);
  }
}

/** The endpoint's rate limit was not waited out, as another endpoint is there or the wait is too long. */
export class RateLimited extends Error {
  override readonly name = "RateLimited";

  constructor(
    message: string,
    /** How often this very call was refused. */
    readonly refusals: number,
    /** As for `RpcError`. Otherwise the call has not run. */
    readonly isRepeat: boolean,
  ) {
    super(message);
  }
}

const EXECUTING_METHODS = ["eth_call", "eth_estimateGas"];
const EXECUTION_FAILURE = /revert|out of gas|invalid opcode|VM (exception|execution)|insufficient funds|gas required/i;

/** Whether the EVM ran the call and it failed. Clients agree on no code for this, so their wording is read too. */
export function isExecutionFailure(error: RpcError): boolean {
  return EXECUTING_METHODS.includes(error.method) && (error.code === 3 || EXECUTION_FAILURE.test(error.message));
}

const hexDigits = z.string().regex(/^0x[0-9a-f]+$/i);

export const quantity = hexDigits.transform(Number).pipe(z.int());
export const bigQuantity = hexDigits.transform(BigInt);
export const hash32 = hexDigits.length(66).toLowerCase();
