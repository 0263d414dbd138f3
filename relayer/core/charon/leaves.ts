// Merkle hashing leaf by leaf. No SSZ schema can say what older versions do: an empty value adds no leaf at all.
import { concatBytes, fromHex, sha256 } from "../common/bytes.js";

/** One leaf, or none. */
export type Leaves = Uint8Array[];

const LEAF_BYTES = 32;
const pair = (left: Uint8Array, right: Uint8Array): Uint8Array => sha256(concatBytes([left, right]));

function merkleize(leaves: Leaves, limit = leaves.length): Uint8Array {
  let level = leaves;
  let zero: Uint8Array = new Uint8Array(LEAF_BYTES);
  for (let width = 1; width < limit; width *= 2) {
    const below = level;
    level = below.flatMap((left, at) => (at % 2 === 0 ? [pair(left, below[at + 1] ?? zero)] : []));
    zero = pair(zero, zero);
  }
  return level[0] ?? zero;
}

function pack(bytes: Uint8Array): Leaves {
  return Array.from({ length: Math.ceil(bytes.length / LEAF_BYTES) }, (_, at) => {
    const leaf = new Uint8Array(LEAF_BYTES);
    leaf.set(bytes.subarray(at * LEAF_BYTES, (at + 1) * LEAF_BYTES));
    return leaf;
  });
}

function packNumbers(values: readonly (number | bigint)[]): Leaves {
  const bytes = Buffer.alloc(8 * values.length);
  values.forEach((value, at) => bytes.writeBigUInt64LE(BigInt(value), 8 * at));
  return pack(bytes);
}

function withLength(leaves: Leaves, limit: number, length: number): Leaves {
  return container([merkleize(leaves, limit)], uint(length));
}

export function uint(value: number | bigint | boolean): Leaves {
  return packNumbers([BigInt(value)]);
}

/** A field that is `false` is left out. */
export function container(...fields: (Leaves | false)[]): Leaves {
  return [merkleize(fields.flatMap((field) => field || []))];
}

export function list(items: readonly Leaves[], limit = items.length): Leaves {
  return withLength(items.flat(), limit, items.length);
}

export function uintList(values: readonly bigint[], limit: number): Leaves {
  return withLength(packNumbers(values), limit / 4, values.length);
}

export function textList(text: string, limit: number): Leaves {
  const bytes = Buffer.from(text);
  return withLength(pack(bytes), Math.ceil(limit / LEAF_BYTES), bytes.length);
}

/** With no length mixed in, and no leaf if it is empty. */
export function raw(bytes: Uint8Array): Leaves {
  return bytes.length === 0 ? [] : container(pack(bytes));
}

/** Padded on the left to `size`. */
export function fixed(hex: string, size: number): Leaves {
  return raw(fromHex(hex.slice(2).padStart(2 * size, "0")));
}
