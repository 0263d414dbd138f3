// Verifiable secret sharing in one round, for many secrets at once. Each dealer commits to a polynomial (Feldman), proves
// that it knows the constant term (Schnorr, as in FROST), and sends each receiver the value at the receiver's id. The
// shared secret is the sum of the constant terms. The proof stops a dealer from choosing its own to cancel the others'.
import { hash } from "node:crypto";
import { ByteListType, ContainerType, ListCompositeType, UintBigintType, type ValueOf } from "@chainsafe/ssz";
import { concatBytes, toHex } from "../../../core/common/bytes.js";
import { required } from "../../../core/common/errors.js";
import type { Group } from "../../../core/keys/group.js";
import { evaluate, randomScalar } from "../../../core/keys/shamir.js";
import { MOST_PARTIES } from "../../../core/rounds/message.js";
import { demand, round, type Protocol } from "../../../core/rounds/protocol.js";

export const MOST_KEYS = 100;

const Point = new ByteListType(48);
const Scalar = new ContainerType({ value: new UintBigintType(32) });
const Commitment = new ContainerType({
  points: new ListCompositeType(Point, MOST_PARTIES),
  nonce: Point,
  response: Scalar,
});
export const Commitments = new ListCompositeType(Commitment, MOST_KEYS);
export const Deals = new ListCompositeType(Scalar, MOST_KEYS);

export interface Dealing<P> {
  group: Group<P>;
  ceremony: Uint8Array;
  dealers: readonly number[];
  receivers: readonly number[];
  threshold: number;
  count: number;
  /** Absent for an observer. */
  self: number | undefined;
  /** To share existing secrets: this dealer's constant terms, and what each dealer's must be. They are random otherwise. */
  constants?: { own: (key: number) => bigint; of: (dealer: number, key: number) => P };
}

export interface SharedKey {
  publicKey: Uint8Array;
  /** By receiver. */
  shareKeys: Map<number, Uint8Array>;
  /** Only a receiver has one. */
  share: bigint | undefined;
}

export const nth = <T>(items: readonly T[], at: number): T => required(items[at], `item ${at}`);

function evaluateCommitted<P>(group: Group<P>, points: readonly P[], x: number): P {
  return points.reduceRight((sum, point) => group.add(group.multiply(sum, BigInt(x)), point));
}

export function* deal<P>(dealing: Dealing<P>): Protocol<SharedKey[]> {
  const { group, ceremony, dealers, receivers, threshold, count, self, constants } = dealing;
  const { order } = group;
  const keys = Array.from({ length: count }, (_, key) => key);
  let polynomials: bigint[][] = [];

  const challenge = (dealer: number, key: number, points: Uint8Array[], nonce: Uint8Array): bigint => {
    const context = Buffer.from(`braid proof of knowledge/${dealer}/${key}/`);
    return BigInt(toHex(hash("sha512", concatBytes([context, ceremony, ...points, nonce]), "buffer"))) % order;
  };

  const commit = (coefficients: bigint[], key: number): ValueOf<typeof Commitment> => {
    const points = coefficients.map((coefficient) => group.encode(group.base(coefficient)));
    const blinding = randomScalar(order);
    const nonce = group.encode(group.base(blinding));
    const value = (blinding + nth(coefficients, 0) * challenge(required(self, "party"), key, points, nonce)) % order;
    return { points, nonce, response: { value } };
  };

  const open = (dealer: number, key: number, { points, nonce, response }: ValueOf<typeof Commitment>): P[] => {
    demand(points.length === threshold, "it committed to a polynomial of the wrong degree");
    const decoded = points.map((point) => group.decode(point));
    const constant = nth(decoded, 0);
    const expected = group.add(group.decode(nonce), group.multiply(constant, challenge(dealer, key, points, nonce)));
    demand(group.equal(group.base(response.value % order), expected), "its proof of knowledge is wrong");
    demand(!constants || group.equal(constant, constants.of(dealer, key)), "it dealt something other than its share");
    return decoded;
  };

  const { broadcasts, directs } = yield* round({
    name: "dealing",
    senders: dealers,
    echo: true,
    broadcast: {
      codec: Commitments,
      make() {
        const random = (): bigint[] => Array.from({ length: threshold - 1 }, () => randomScalar(order));
        polynomials = keys.map((key) => [constants?.own(key) ?? randomScalar(order), ...random()]);
        return polynomials.map(commit);
      },
      read(dealer, commitments) {
        demand(commitments.length === count, "it dealt the wrong number of keys");
        return commitments.map((commitment, key) => open(dealer, key, commitment));
      },
    },
    direct: {
      receivers,
      codec: Deals,
      make: (to) => polynomials.map((coefficients) => ({ value: evaluate(coefficients, to, order) })),
      read(to, deals, committed) {
        const fits = ({ value }: { value: bigint }, key: number): boolean =>
          value > 0n &&
          value < order &&
          group.equal(group.base(value), evaluateCommitted(group, nth(committed, key), to));
        demand(deals.length === count && deals.every(fits), `its share for party ${to} does not match its commitments`);
        return deals.map(({ value }) => value);
      },
    },
  });

  return keys.map((key) => {
    const sum = [...broadcasts.values()]
      .map((committed) => nth(committed, key))
      .reduce((total, points) => total.map((point, at) => group.add(point, nth(points, at))));
    const isReceiver = self !== undefined && receivers.includes(self);
    return {
      publicKey: group.encode(nth(sum, 0)),
      shareKeys: new Map(receivers.map((id) => [id, group.encode(evaluateCommitted(group, sum, id))])),
      share: isReceiver ? directs.reduce((total, deals) => (total + nth(deals, key)) % order, 0n) : undefined,
    };
  });
}
