// Partial signatures into whole ones. After signing itself, this is most of an operator's work.
import { aggregateSignatures, aggregateWithRandomness, PublicKey, Signature, verify } from "@chainsafe/blst";
import mcl from "mcl-wasm";
import { toBareHex } from "../common/bytes.js";
import { required } from "../common/errors.js";
import { lagrangeFractions, lagrangeWeights, ORDER } from "./shamir.js";
import { toFr, toG2, verifyAll, verifySignature } from "./threshold.js";

export interface Recombination {
  publicKey: Uint8Array;
  root: Uint8Array;
  /** By operator id. */
  partials: ReadonlyMap<number, Uint8Array>;
  /** If given, this is checked instead. */
  claimed?: Uint8Array | undefined;
}

/** The weights of one set of signers, as small integers over a common denominator. */
interface Recipe {
  negative: boolean[];
  /** For each digit, from the highest: each signer's. */
  digits: number[][];
  /** The inverse of the denominator, unless that is 1. */
  scale: mcl.Fr | undefined;
}

const RADIX = 4;
/** Above this, the integers cost more than the one full multiplication that they would leave. */
const LARGEST_NUMERATOR = 2n ** 200n;
const MOST_RECIPES = 4096;
const SIGN_BIT = 0x20;
const recipes = new Map<string, Recipe>();

const magnitude = (value: bigint): bigint => (value < 0n ? -value : value);

function toRecipe(ids: readonly number[]): Recipe {
  const small = lagrangeFractions(ids);
  const isSmall = small.numerators.every((it) => magnitude(it) < LARGEST_NUMERATOR);
  const { numerators, denominator } = isSmall ? small : { numerators: lagrangeWeights(ids), denominator: 1n };
  const texts = numerators.map((it) => magnitude(it).toString(RADIX));
  const length = Math.max(...texts.map((text) => text.length));
  return {
    negative: numerators.map((it) => it < 0n),
    digits: Array.from({ length }, (_, place) => texts.map((text) => Number(text.padStart(length, "0")[place]))),
    scale: denominator === 1n ? undefined : mcl.inv(toFr(denominator % ORDER)),
  };
}

function recipeOf(ids: readonly number[]): Recipe {
  const recipe = recipes.get(ids.join()) ?? toRecipe(ids);
  if (recipes.size >= MOST_RECIPES) recipes.clear();
  recipes.set(ids.join(), recipe);
  return recipe;
}

/** The signature that `partials` (by operator id) interpolate to. It is unverified; throws if one is not a point. */
export function combineSignatures(partials: ReadonlyMap<number, Uint8Array>): Uint8Array {
  const sorted = [...partials].sort(([a], [b]) => a - b);
  const { negative, digits, scale } = recipeOf(sorted.map(([id]) => id));
  const points = sorted.map(([, bytes], at) =>
    Signature.fromBytes(negative[at] ? Uint8Array.from(bytes).fill((bytes[0] ?? 0) ^ SIGN_BIT, 0, 1) : bytes),
  );
  // Horner's rule. blst cannot multiply, but it adds far faster than mcl does.
  let sum: Signature | undefined;
  for (const place of digits) {
    const terms = sum ? Array<Signature>(RADIX).fill(sum) : [];
    points.forEach((point, at) => terms.push(...Array<Signature>(place[at] ?? 0).fill(point)));
    sum = aggregateSignatures(terms, false);
  }
  const whole = required(sum, "sum");
  return scale ? mcl.mul(toG2(whole), scale).serialize() : whole.toBytes();
}

interface Candidate {
  job: Recombination;
  signature: Uint8Array;
}

function allVerify(candidates: readonly Candidate[]): boolean {
  return verifyAll(
    candidates.map(({ job, signature }) => ({ publicKey: job.publicKey, message: job.root, signature })),
  );
}

/** One randomised check with subgroup tests. The keys were checked when they were registered. */
function allVerifyOnOneRoot(candidates: readonly Candidate[]): boolean {
  const { root } = required(candidates[0], "signature").job;
  try {
    const sets = candidates.map(({ job, signature }) => ({ pk: PublicKey.fromBytes(job.publicKey), sig: signature }));
    const { pk, sig } = aggregateWithRandomness(sets);
    return verify(root, pk, sig);
  } catch {
    return false;
  }
}

/** If the batch fails, each is checked alone: halving would cost more where an operator has spoilt them all. */
function thoseValid(candidates: readonly Candidate[], batch: typeof allVerify): readonly Candidate[] {
  if (candidates.length > 1 && batch(candidates)) return candidates;
  return candidates.filter(({ job, signature }) => verifySignature(job.publicKey, job.root, signature));
}

/** Each job's signature, verified, or undefined if its partial signatures give none. */
export function recombineAll(jobs: readonly Recombination[]): (Uint8Array | undefined)[] {
  const candidates = jobs.flatMap((job) => {
    try {
      return [{ job, signature: job.claimed ?? combineSignatures(job.partials) }];
    } catch {
      return [];
    }
  });
  const byRoot = Map.groupBy(candidates, ({ job }) => toBareHex(job.root));
  const { alone = [], together = [] } = Object.groupBy(byRoot.values(), ({ length }) =>
    length === 1 ? "alone" : "together",
  );
  const good = [
    ...together.flatMap((group) => thoseValid(group, allVerifyOnOneRoot)),
    ...thoseValid(alone.flat(), allVerify),
  ];
  const valid = new Map(good.map(({ job, signature }) => [job, signature]));
  return jobs.map((job) => valid.get(job));
}
