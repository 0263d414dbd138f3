// EIP-1559 arithmetic. Amounts are wei for a unit of gas.
import type { BlockHeader } from "./header.js";

export interface Fees {
  maxFeePerGas: bigint;
  maxPriorityFeePerGas: bigint;
}

/** What the next block asks. */
export interface Market {
  baseFee: bigint;
  tip: bigint;
}

const least = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const most = (a: bigint, b: bigint): bigint => (a > b ? a : b);

export function nextBaseFee(parent: Pick<BlockHeader, "baseFeePerGas" | "gasUsed" | "gasLimit">): bigint {
  const target = parent.gasLimit / 2n;
  const change = (parent.baseFeePerGas * (parent.gasUsed - target)) / target / 8n;
  return parent.baseFeePerGas + (parent.gasUsed > target ? most(change, 1n) : change);
}

/** Leaves room for the base fee to double, as far as `cap` allows. */
export function offerFees({ baseFee, tip }: Market, cap: bigint): Fees {
  const maxFeePerGas = least(2n * baseFee + tip, cap);
  return { maxFeePerGas, maxPriorityFeePerGas: least(tip, maxFeePerGas) };
}

/** Fees that replace `previous` in a node's pool, which wants a tenth more of both. Nothing if `cap` forbids them. */
export function outbid(previous: Fees, market: Market, cap: bigint): Fees | undefined {
  const raise = (fee: bigint): bigint => fee + fee / 8n + 1n;
  if (raise(previous.maxFeePerGas) > cap) return undefined;
  const offer = offerFees(market, cap);
  return {
    maxFeePerGas: most(raise(previous.maxFeePerGas), offer.maxFeePerGas),
    maxPriorityFeePerGas: most(raise(previous.maxPriorityFeePerGas), offer.maxPriorityFeePerGas),
  };
}
