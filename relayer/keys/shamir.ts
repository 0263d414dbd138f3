// Shamir sharing over the BLS12-381 scalar field. The secret is the polynomial at 0, and a share is its value at the
// operator's id (not at the operator's position).
import { randomBytes } from "node:crypto";
import { SecretKey } from "@chainsafe/blst";
import { toHex } from "../common/bytes.js";

const ORDER = 0x73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001n;

function reduce(value: bigint): bigint {
  return ((value % ORDER) + ORDER) % ORDER;
}

/** Fermat's little theorem. Only ever applied to public values. */
function invert(value: bigint): bigint {
  let result = 1n;
  for (let base = reduce(value), exponent = ORDER - 2n; exponent > 0n; base = (base * base) % ORDER, exponent >>= 1n) {
    if (exponent & 1n) result = (result * base) % ORDER;
  }
  return result;
}

function checkIds(ids: readonly number[]): void {
  // The share at 0 would be the secret itself.
  if (!ids.every((id) => Number.isSafeInteger(id) && id > 0)) throw new Error("share ids must be positive integers");
  if (new Set(ids).size !== ids.length) throw new Error("share ids must be distinct");
}

/** Shares of `secret`, one for each id in order, of which any `threshold` determine it. */
export function splitSecret(secret: SecretKey, ids: readonly number[], threshold: number): SecretKey[] {
  checkIds(ids);
  if (threshold < 2 || threshold > ids.length)
    throw new Error(`a threshold of ${threshold} does not fit ${ids.length} shares`);
  // Reducing 512 random bits leaves no measurable bias.
  const highToLow = Array.from({ length: threshold - 1 }, () => reduce(BigInt(toHex(randomBytes(64)))));
  highToLow.push(BigInt(secret.toHex()));
  return ids.map((id) => {
    const value = highToLow.reduce((sum, coefficient) => reduce(sum * BigInt(id) + coefficient));
    return SecretKey.fromHex(value.toString(16).padStart(64, "0"));
  });
}

/** The weights by which the shares at `ids` sum to the polynomial's value at `x`. */
export function lagrangeWeights(ids: readonly number[], x = 0): bigint[] {
  checkIds(ids);
  return ids.map((id) => {
    const product = (from: number): bigint =>
      ids.reduce((result, other) => (other === id ? result : result * BigInt(from - other)), 1n);
    return reduce(product(x) * invert(product(id)));
  });
}
