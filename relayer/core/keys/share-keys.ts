// A check that share keys belong to a validator's key, cheap enough for every registration that a node reads.
import { aggregatePublicKeys, PublicKey } from "@chainsafe/blst";
import { equalBytes } from "../common/bytes.js";
import { required } from "../common/errors.js";
import { lagrangeFractions } from "./shamir.js";
import { sharesMatchKey } from "./threshold.js";

/** Up to this, adding costs less than multiplying. */
const LARGEST_WEIGHT = 2n ** 64n;

/** The sum of each point times its weight, of those whose weight is positive. blst can only add, so this doubles and adds. */
function weightedSum(points: readonly PublicKey[], weights: readonly bigint[]): Uint8Array {
  const bits = Math.max(...weights.map((it) => (it > 0n ? it.toString(2).length : 0)));
  let sum: PublicKey | undefined;
  for (let bit = BigInt(bits - 1); bit >= 0n; bit--) {
    const terms = points.filter((_, at) => (weights[at] ?? 0n) > 0n && (((weights[at] ?? 0n) >> bit) & 1n) === 1n);
    sum = aggregatePublicKeys(sum ? [sum, sum, ...terms] : terms, false);
  }
  return required(sum, "sum").toBytes();
}

/** No subgroup is checked: an operator uses a share only if its secret gives exactly its key. */
function interpolates(shareKeys: readonly (readonly [number, Uint8Array])[], publicKey: Uint8Array): boolean {
  const { numerators, denominator } = lagrangeFractions(shareKeys.map(([id]) => id));
  const weights = [...numerators, -denominator];
  if (weights.some((it) => it > LARGEST_WEIGHT || -it > LARGEST_WEIGHT))
    return sharesMatchKey(new Map(shareKeys), shareKeys.length, publicKey);
  try {
    const points = [...shareKeys.map(([, bytes]) => bytes), publicKey].map((bytes) => PublicKey.fromBytes(bytes));
    const negated = weights.map((it) => -it);
    return equalBytes(weightedSum(points, weights), weightedSum(points, negated));
  } catch {
    return false;
  }
}

/**
 * Whether some `threshold` neighbours among the share keys (by operator id) interpolate to `publicKey`. Unlike
 * `sharesMatchKey`, it passes a set with a wrong key that its committee can sign without.
 */
export function someSharesMatchKey(
  shareKeys: ReadonlyMap<number, Uint8Array>,
  threshold: number,
  publicKey: Uint8Array,
): boolean {
  const ring = [...shareKeys, ...shareKeys];
  return ring
    .slice(0, shareKeys.size)
    .some((_, first) => interpolates(ring.slice(first, first + threshold), publicKey));
}
