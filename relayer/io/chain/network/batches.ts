import { dataLength } from "ethers";

/** Nodes relay no transaction over 128 KiB. Its signature and other fields take less than 256 bytes. */
const MOST_CALL_BYTES = 128 * 1024 - 256;

/** How many of the items, which are of equal size, fit in the bytes of a transaction. Its gas may allow fewer. */
export function itemsPerCall<T>(items: readonly T[], encode: (batch: T[]) => string): number {
  const empty = dataLength(encode([]));
  const each = dataLength(encode(items.slice(0, 1))) - empty;
  return Math.floor((MOST_CALL_BYTES - empty) / each);
}

/** Offers `sendSome` as many of the remaining items as fit in bytes, until none is left. It gives how many it sent. */
export async function inBatches<T>(
  items: readonly T[],
  encode: (batch: T[]) => string,
  sendSome: (offered: T[], done: number) => Promise<number>,
): Promise<void> {
  const most = itemsPerCall(items, encode);
  for (let done = 0; done < items.length;) done += await sendSome(items.slice(done, done + most), done);
}
