import { expect } from "chai";
import * as fc from "fast-check";
import { decide } from "../../../../relayer/services/liquidator/policy.js";
import { Timetable } from "../../../../relayer/services/liquidator/timetable.js";

describe("the liquidator's policy", () => {
  it("sends exactly when it pays, and at a limit that no replacement can turn into a loss", () => {
    const upTo = (max, min = 0n) => fc.bigInt({ min, max });
    const price = upTo(10n ** 11n);
    const cases = fc.record({
      cap: price,
      baseFee: price,
      tip: upTo(10n ** 9n),
      gas: upTo(500_000n, 21_000n),
      reward: upTo(10n ** 19n, 1n),
      tokenPrice: upTo(10n ** 16n),
      minimum: upTo(10n ** 16n),
    });
    fc.assert(
      fc.property(cases, ({ cap, reward, tokenPrice, minimum, ...cost }) => {
        const decision = decide({ profit: { tokenPrice, minimum } }, cap, reward, cost);
        const isFine = (fee) => fee <= cap && (reward * tokenPrice) / 10n ** 18n - fee * cost.gas >= minimum;
        expect(decision.send).to.equal(isFine(cost.baseFee + cost.tip));
        if (decision.send)
          expect([isFine(decision.maxFeePerGas), isFine(decision.maxFeePerGas + 1n)]).to.deep.equal([true, false]);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});

describe("the liquidator's timetable", () => {
  it("gives what a plain search gives, after any changes", () => {
    const block = fc.integer({ min: 0, max: 20 });
    fc.assert(
      fc.property(
        fc.array(fc.tuple(fc.constantFrom(..."abcd"), fc.option(block, { nil: undefined }), block)),
        (steps) => {
          const [timetable, plain] = [new Timetable(), {}];
          for (const [id, at, asked] of steps) {
            timetable.set(id, (plain[id] = at));
            expect(timetable.due(asked)).to.have.members(Object.keys(plain).filter((key) => plain[key] <= asked));
          }
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });
});
