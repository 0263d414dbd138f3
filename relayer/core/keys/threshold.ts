// Interpolation of curve points. blst decompresses and verifies; mcl does the scalar multiplication that blst lacks.
import { PublicKey, Signature, verify, verifyMultipleAggregateSignatures } from "@chainsafe/blst";
import mcl from "mcl-wasm";
import { equalBytes, toBareHex } from "../common/bytes.js";
import { lagrangeWeights } from "./shamir.js";

await mcl.init(mcl.BLS12_381);
mcl.setETHserialization(true);
// A subgroup check on every share would cost more than the one on the result, which is the one that matters.
mcl.verifyOrderG1(false);
mcl.verifyOrderG2(false);

const FIELD_HEX_DIGITS = 96;
const MOST_CACHED_SIGNER_SETS = 4096;
const weightCache = new Map<string, mcl.Fr[]>();

export function toFr(value: bigint): mcl.Fr {
  const scalar = new mcl.Fr();
  scalar.setStr(value.toString());
  return scalar;
}

function weights(ids: readonly number[], x: number): mcl.Fr[] {
  const key = `${x}:${ids.join()}`;
  let cached = weightCache.get(key);
  if (cached === undefined) {
    cached = lagrangeWeights(ids, x).map(toFr);
    if (weightCache.size >= MOST_CACHED_SIGNER_SETS) weightCache.clear();
    weightCache.set(key, cached);
  }
  return cached;
}

/** Loads an uncompressed point. `order` lists its field elements as mcl wants them: real part before imaginary. */
function load<Point extends mcl.G1 | mcl.G2>(point: Point, uncompressed: Uint8Array, order: number[]): Point {
  const hex = toBareHex(uncompressed);
  point.setStr(`1 ${order.map((at) => hex.slice(at * FIELD_HEX_DIGITS, (at + 1) * FIELD_HEX_DIGITS)).join(" ")}`, 16);
  return point;
}

export function toG1(key: PublicKey): mcl.G1 {
  return load(new mcl.G1(), key.toBytes(false), [0, 1]);
}

export function toG2(signature: Signature): mcl.G2 {
  return load(new mcl.G2(), signature.toBytes(false), [1, 0, 3, 2]);
}

/** A full BLS verification, subgroup check included. Bytes that are no key or signature do not verify. */
export function verifySignature(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean {
  try {
    return verify(message, PublicKey.fromBytes(publicKey), Signature.fromBytes(signature), true, true);
  } catch {
    return false;
  }
}

export interface Signed {
  publicKey: Uint8Array;
  message: Uint8Array;
  signature: Uint8Array;
}

/** One randomised check, with the same subgroup tests as a single verification and about half its cost for each. */
export function verifyAll(all: readonly Signed[]): boolean {
  try {
    const sets = all.map(({ publicKey, message, signature }) => ({
      msg: message,
      pk: PublicKey.fromBytes(publicKey),
      sig: Signature.fromBytes(signature),
    }));
    return verifyMultipleAggregateSignatures(sets, true, true);
  } catch {
    return false;
  }
}

/** Whether every choice of `threshold` share keys (by operator id) interpolates to `publicKey`. */
export function sharesMatchKey(
  shareKeys: ReadonlyMap<number, Uint8Array>,
  threshold: number,
  publicKey: Uint8Array,
): boolean {
  const entries = [...shareKeys];
  const basis = entries.slice(0, threshold);
  const ids = basis.map(([id]) => id);
  try {
    const points = basis.map(([, bytes]) => toG1(PublicKey.fromBytes(bytes, true)));
    // One polynomial must pass through the validator key and all the remaining shares.
    return [[0, publicKey] as const, ...entries.slice(threshold)].every(([x, expected]) =>
      equalBytes(mcl.mulVec(points, weights(ids, x)).serialize(), expected),
    );
  } catch {
    return false;
  }
}
