// Gas limits and batch sizes. Forks reprice the EVM, so each figure comes from the chain's estimates and its block limit.
import { concat, id, toBeHex, toQuantity } from "ethers";
import { UserError } from "../../../core/common/errors.js";
import { NoEndpointError } from "../../http/no-endpoint.js";
import { readHeader } from "./header.js";
import type { ExecutionProvider } from "./provider.js";
import { decodeWith, RevertError, type RevertDecoder } from "./revert.js";
import { bigQuantity, isExecutionFailure, RpcError } from "./rpc.js";

/** What a contract's `populateTransaction` gives. Without `to`, it creates a contract. */
export interface Call {
  to?: string;
  data?: string;
  value?: bigint;
}

export interface GasRules {
  blockLimit: bigint;
  /** What it costs to fill an empty storage slot. */
  newSlot: bigint;
}

/** EIP-7825. From Amsterdam on it binds only execution, and a transaction may have more to pay for new state. */
const TRANSACTION_CAP = 2n ** 24n;
/** Amsterdam's, the highest so far. */
const DEAREST_SLOT = 110_020n;
/** Geth's estimates are up to 1.6% high, so several slots are measured at once. */
const PROBED_SLOTS = 8;
/** What OpenZeppelin's `Address` makes of an inner call that fails without a reason. */
const FAILED_CALL = id("FailedCall()").slice(0, 10);

const least = (a: bigint, b: bigint): bigint => (a < b ? a : b);

/** Throws `RevertError` if the call fails on the state of `block`. */
export async function estimateGas(
  provider: ExecutionProvider,
  { from, to, data, value = 0n }: Call & { from?: string | undefined },
  block: "latest" | "pending" = "latest",
  decodeRevert: RevertDecoder = decodeWith(),
): Promise<bigint> {
  const call = { from, to, data, value: toQuantity(value) };
  try {
    return await provider.onOneEndpoint((rpc) => rpc("eth_estimateGas", [call, block], bigQuantity));
  } catch (error) {
    throw error instanceof RpcError && isExecutionFailure(error) ? new RevertError(error, decodeRevert) : error;
  }
}

async function blockGasLimit(provider: ExecutionProvider): Promise<bigint> {
  return (await provider.onOneEndpoint((rpc) => readHeader(rpc, "latest"))).gasLimit;
}

/** Estimates two creations that differ only in how many slots they fill. A node may refuse to estimate any creation. */
export async function newSlotGas(provider: ExecutionProvider, from: string): Promise<bigint> {
  // PUSH1 1, PUSH1 slot, SSTORE.
  const store = (slot: number): string => concat(["0x600160", toBeHex(slot, 1), "0x55"]);
  const fill = (slots: number): Promise<bigint> =>
    estimateGas(provider, { from, data: concat(Array.from({ length: slots }, (_, slot) => store(slot))) });
  try {
    const [one, more] = await Promise.all([fill(1), fill(1 + PROBED_SLOTS)]);
    return more > one ? (more - one) / BigInt(PROBED_SLOTS) : DEAREST_SLOT;
  } catch (error) {
    if ([RevertError, RpcError, NoEndpointError].some((kind) => error instanceof kind)) return DEAREST_SLOT;
    throw error;
  }
}

export async function readGasRules(provider: ExecutionProvider, from: string): Promise<GasRules> {
  const [blockLimit, newSlot] = await Promise.all([blockGasLimit(provider), newSlotGas(provider, from)]);
  return { blockLimit, newSlot };
}

/**
 * The gas limit for a call that was estimated at `gas`. Unused gas costs nothing, and state moves between the estimate
 * and the block: a balance that is emptied meanwhile makes a write nine times dearer under Amsterdam. A creation gets
 * little more than its estimate, since it hardly depends on state, and waits for a block with room for its whole limit.
 */
export function gasLimitFor({ to }: Call, gas: bigint, { blockLimit, newSlot }: GasRules, spareSlots: number): bigint {
  if (gas > blockLimit) {
    throw new UserError(`the transaction needs ${gas} gas, and a block holds ${blockLimit}; nothing was sent`);
  }
  const wanted = gas + (to === undefined ? gas / 50n : gas / 4n + BigInt(spareSlots) * newSlot);
  // Each block's limit may be 1/1024 below its parent's.
  const ofBlock = blockLimit - blockLimit / 128n;
  // Only an estimate above the cap shows that the chain takes more.
  const most = gas > TRANSACTION_CAP ? ofBlock : least(ofBlock, TRANSACTION_CAP);
  return gas > most ? gas : least(wanted, most);
}

/** Behind a proxy, running out of gas shows only as a revert that gives no reason. */
function mayBeOutOfGas({ data = "0x" }: RevertError): boolean {
  return data === "0x" || data === FAILED_CALL;
}

/**
 * How many of `most` items one transaction should take, and at least 1. It stays an eighth below the cap and below half
 * a block, which is what an ordinary block leaves free. A batch that the contract refuses is not made smaller, so that
 * the sender's own simulation reports it before any of it is sent.
 */
export async function batchSize(
  provider: ExecutionProvider,
  from: string | undefined,
  most: number,
  callOf: (count: number) => Call,
): Promise<number> {
  if (most <= 1) return 1;
  const budget = (least(TRANSACTION_CAP, (await blockGasLimit(provider)) / 2n) * 7n) / 8n;
  for (let count = most; count > 1;) {
    try {
      const gas = await estimateGas(provider, { ...callOf(count), from });
      if (gas <= budget) return count;
      count = Number((BigInt(count) * budget) / gas);
    } catch (error) {
      if (!(error instanceof RevertError)) throw error;
      if (!mayBeOutOfGas(error)) return count;
      count = Math.floor(count / 2);
    }
  }
  return 1;
}
