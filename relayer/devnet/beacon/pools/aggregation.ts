import { aggregateSignatures, type Signature } from "@chainsafe/blst";
import { BitArray } from "@chainsafe/ssz";
import { G2_POINT_AT_INFINITY } from "@lodestar/state-transition";

/** A verified signature by the members at these positions of a committee. */
export interface Part {
  positions: number[];
  signature: Signature;
}

/** The signatures of one committee on one message. */
export class Aggregation {
  private readonly parts = new Map<string, Part>();

  constructor(readonly size: number) {}

  add(part: Part): void {
    this.parts.set(part.positions.join(), part);
  }

  /** Parts that do not overlap, largest first, leaving out any that adds nothing to `known`. */
  select(known: ReadonlySet<number> = new Set()): Part[] {
    const taken = new Set<number>();
    const largestFirst = [...this.parts.values()].sort((a, b) => b.positions.length - a.positions.length);
    return largestFirst.filter(({ positions }) => {
      if (positions.some((at) => taken.has(at)) || positions.every((at) => known.has(at))) return false;
      for (const at of positions) taken.add(at);
      return true;
    });
  }
}

/** One signature for several committees, whose bits are laid end to end. */
export function combine(committees: { size: number; parts: Part[] }[]): { bits: BitArray; signature: Uint8Array } {
  const bits = BitArray.fromBitLen(committees.reduce((sum, { size }) => sum + size, 0));
  let offset = 0;
  for (const { size, parts } of committees) {
    for (const at of parts.flatMap((part) => part.positions)) bits.set(offset + at, true);
    offset += size;
  }
  const signatures = committees.flatMap(({ parts }) => parts.map((part) => part.signature));
  return { bits, signature: signatures.length > 0 ? aggregateSignatures(signatures).toBytes() : G2_POINT_AT_INFINITY };
}
