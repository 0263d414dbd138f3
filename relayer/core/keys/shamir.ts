// Shamir sharing over the BLS12-381 scalar field. The secret is the polynomial at 0, and a share is its value at the
// operator's id (not at the operator's position).
import { randomBytes } from "node:crypto";
import { SecretKey } from "@chainsafe/blst";
import { invert, mod } from "@noble/curves/abstract/modular.js";
import { toHex } from "../common/bytes.js";
import { required } from "../common/errors.js";

export const ORDER = 0x73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001n;

export function toSecretKey(scalar: bigint): SecretKey {
  return SecretKey.fromHex(scalar.toString(16).padStart(64, "0"));
}

export function scalarOf(key: SecretKey): bigint {
  return BigInt(key.toHex());
}

/** Reducing 512 random bits leaves no measurable bias. */
export function randomScalar(order = ORDER): bigint {
  return BigInt(toHex(randomBytes(64))) % order;
}

/** `coefficients` begin with the constant term. */
export function evaluate(coefficients: readonly bigint[], x: number, order = ORDER): bigint {
  return coefficients.reduceRight((sum, coefficient) => (sum * BigInt(x) + coefficient) % order);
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
  const coefficients = [scalarOf(secret), ...Array.from({ length: threshold - 1 }, () => randomScalar())];
  return ids.map((id) => toSecretKey(evaluate(coefficients, id)));
}

/** With fewer shares than the threshold, this gives some other key. */
export function recoverSecret(shares: ReadonlyMap<number, SecretKey>): SecretKey {
  const weights = lagrangeWeights([...shares.keys()]);
  const terms = [...shares.values()].map((share, at) => scalarOf(share) * required(weights[at], "weight"));
  return toSecretKey(terms.reduce((sum, term) => sum + term) % ORDER);
}

/** The weights by which the shares at `ids` sum to the polynomial's value at `x`. */
export function lagrangeWeights(ids: readonly number[], x = 0): bigint[] {
  checkIds(ids);
  return ids.map((id) => {
    const product = (from: number): bigint =>
      ids.reduce((result, other) => (other === id ? result : result * BigInt(from - other)), 1n);
    return mod(product(x) * invert(mod(product(id), ORDER), ORDER), ORDER);
  });
}

function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? (a < 0n ? -a : a) : gcd(b, a % b);
}

/** The weights for the value at 0, as integers over their least common denominator. */
export function lagrangeFractions(ids: readonly number[]): { numerators: bigint[]; denominator: bigint } {
  checkIds(ids);
  const product = (id: number, from: number): bigint =>
    ids.reduce((result, other) => (other === id ? result : result * BigInt(from - other)), 1n);
  const common = ids.reduce((result, id) => result * product(id, id), 1n) ** 2n;
  const numerators = ids.map((id) => (product(id, 0) * common) / product(id, id));
  const divisor = numerators.reduce(gcd, common);
  return { numerators: numerators.map((it) => it / divisor), denominator: common / divisor };
}
