import { expect } from "chai";
import * as fc from "fast-check";
import { splitSecret } from "../../../../relayer/core/keys/shamir.js";
import { someSharesMatchKey } from "../../../../relayer/core/keys/share-keys.js";
import { quorum } from "../../../../relayer/core/protocol/committee.js";
import { validatorKey } from "../../../support/dev-beacon.js";

const [own, other] = [0, 1].map(validatorKey);
const bytesOf = (key) => key.toPublicKey().toBytes();

describe("the quick check of share keys", () => {
  it("passes a key's own with one spoilt, and no other key's, for small ids and large", () => {
    const committees = fc
      .tuple(fc.constantFrom(4, 7, 10, 13), fc.constantFrom(13, 2000, 2 ** 31 - 1))
      .chain(([size, max]) => fc.uniqueArray(fc.integer({ min: 1, max }), { minLength: size, maxLength: size }));
    const check = (drawn, spoilt, junk) => {
      const ids = drawn.toSorted((a, b) => a - b);
      const threshold = quorum(ids.length);
      const keys = new Map(splitSecret(own, ids, threshold).map((share, at) => [ids[at], bytesOf(share)]));
      expect([own, other].map((key) => someSharesMatchKey(keys, threshold, bytesOf(key)))).to.deep.equal([true, false]);
      keys.set(ids[spoilt % ids.length], junk);
      expect(someSharesMatchKey(keys, threshold, bytesOf(own))).to.equal(true);
      for (const id of ids.slice(0, ids.length - threshold + 1)) keys.set(id, junk);
      expect(someSharesMatchKey(keys, threshold, bytesOf(own))).to.equal(false);
    };
    const junk = fc.constantFrom(bytesOf(other), new Uint8Array(48));
    fc.assert(fc.property(committees, fc.nat(), junk, check), { seed: 17, numRuns: 30 });
  });
});
