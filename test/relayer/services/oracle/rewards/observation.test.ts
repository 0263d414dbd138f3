import { deflateRawSync } from "node:zlib";
import { expect } from "chai";
import { id } from "ethers";
import * as fc from "fast-check";
import { combine, encodeObservation, DayVerdict } from "../../../../../relayer/services/oracle/rewards/observation.js";
import { MAX_OBSERVATION_BYTES } from "../../../../../relayer/services/oracle/wire.js";

const { Enough, TooFew, Unknown } = DayVerdict;
const chainHash = id("chain");
const observe = (views, hash = chainHash) => encodeObservation({ chainHash: hash, views: Uint8Array.from(views) });

describe("rewards observations", () => {
  it("lose a day on the word of f + 1 members, and leave it open unless f + 1 watched", () => {
    const members = [
      [Enough, TooFew, TooFew, TooFew, Enough],
      [Enough, Enough, TooFew, Unknown, Unknown],
      [Unknown, Enough, Enough, Enough, Unknown],
    ];
    const { views } = combine(
      members.map((each) => observe(each)),
      1,
    );
    expect([...views]).to.deep.equal([Enough, Enough, TooFew, Enough, Unknown]);
  });

  it("give nothing unless f + 1 members have the same chain data", () => {
    expect(
      combine(
        ["a", "b", "c"].map((name) => observe([Enough], id(name))),
        1,
      ),
    ).to.equal(undefined);
  });

  it("do not count one that inflates beyond its stated size", () => {
    const bomb = Buffer.concat([observe([Enough]).subarray(0, 36), deflateRawSync(Buffer.alloc(2 ** 24))]);
    expect(combine([observe([Enough]), bomb], 1)).to.equal(undefined);
  });

  it("stay within what honest members saw, whatever f liars send", () => {
    const QUESTIONS = 9;
    const views = fc.array(fc.constantFrom(Enough, TooFew, Unknown), { minLength: QUESTIONS, maxLength: QUESTIONS });
    const header = observe(Array(QUESTIONS).fill(0)).subarray(0, 36);
    const lie = fc.oneof(
      views.map((each) => observe(each)),
      views.map((each) => observe(each, id("another chain"))),
      fc.uint8Array({ maxLength: 60 }),
      fc.uint8Array({ maxLength: 5 }).map((packed) => Buffer.concat([header, deflateRawSync(packed)])),
    );
    const members = fc.integer({ min: 1, max: 4 }).chain((f) =>
      fc.record({
        honest: fc.array(views, { minLength: f + 1, maxLength: 2 * f + 1 }),
        lies: fc.array(lie, { minLength: f, maxLength: f }),
      }),
    );
    const check = ({ honest, lies }) => {
      const outcome = combine([...lies, ...honest.map((each) => observe(each))], lies.length);
      expect(outcome.chainHash).to.equal(chainHash);
      expect(outcome.views).to.have.length(QUESTIONS);
      outcome.views.forEach((view, at) => {
        const seen = honest.map((each) => each[at]);
        if (view === Enough)
          expect(seen.every((one) => one === TooFew) || seen.every((one) => one === Unknown)).to.equal(false);
        else expect(seen).to.include(view);
      });
    };
    fc.assert(fc.property(members, check), { seed: 11, numRuns: 500 });
  });

  it("fit in a packet for a month of 200,000 validators, with a day missed and 100 run elsewhere", () => {
    const views = new Uint8Array(31 * 200_000).fill(Unknown, 200_000, 400_000);
    for (let day = 2; day < 31; day++)
      for (let n = 0; n < 100; n++) views[day * 200_000 + ((n ** 3 * 7919) % 200_000)] = TooFew;
    expect(encodeObservation({ chainHash, views }).length).to.be.below(MAX_OBSERVATION_BYTES);
  });
});
