import { PublicKey } from "@chainsafe/blst";
import { ed25519 } from "@noble/curves/ed25519.js";
import mcl from "mcl-wasm";
import { ORDER, toSecretKey } from "./shamir.js";
import { toFr, toG1 } from "./threshold.js";

/** A group of prime order, as much of it as secret sharing needs. Scalars are reduced. */
export interface Group<Point> {
  order: bigint;
  /** The only multiplication that is given secrets. */
  base(scalar: bigint): Point;
  multiply(point: Point, publicScalar: bigint): Point;
  add(a: Point, b: Point): Point;
  equal(a: Point, b: Point): boolean;
  encode(point: Point): Uint8Array;
  /** Throws for the identity and for whatever lies outside the group. */
  decode(bytes: Uint8Array): Point;
}

export const blsGroup: Group<mcl.G1> = {
  order: ORDER,
  base: (scalar) => toG1(toSecretKey(scalar).toPublicKey()),
  multiply: (point, scalar) => mcl.mul(point, toFr(scalar)),
  add: (a, b) => mcl.add(a, b),
  equal: (a, b) => a.isEqual(b),
  encode: (point) => point.serialize(),
  decode: (bytes) => toG1(PublicKey.fromBytes(bytes, true)),
};

export const ed25519Group: Group<typeof ed25519.Point.BASE> = {
  order: ed25519.Point.Fn.ORDER,
  base: (scalar) => ed25519.Point.BASE.multiply(scalar),
  multiply: (point, scalar) => point.multiplyUnsafe(scalar),
  add: (a, b) => a.add(b),
  equal: (a, b) => a.equals(b),
  encode: (point) => point.toBytes(),
  decode(bytes) {
    const point = ed25519.Point.fromBytes(bytes);
    if (point.is0() || !point.isTorsionFree()) throw new Error("not a point of the prime-order group");
    return point;
  },
};
