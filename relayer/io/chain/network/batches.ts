import { dataLength } from "ethers";

/** Nodes relay no transaction over 128 KiB. Its signature and other fields take less than 256 bytes. */
const MOST_CALL_BYTES = 128 * 1024 - 256;

/** Each item costs under 30,000 gas when they are small, which keeps a call within the 2^24 of EIP-7825. */
export const MOST_ITEMS = 400;

/** How many of the items, which are of equal size, fit in a transaction whose call `encode` writes. */
export function itemsPerCall<T>(items: readonly T[], encode: (batch: T[]) => string): number {
  const empty = dataLength(encode([]));
  const each = dataLength(encode(items.slice(0, 1))) - empty;
  return Math.min(Math.floor((MOST_CALL_BYTES - empty) / each), MOST_ITEMS);
}
