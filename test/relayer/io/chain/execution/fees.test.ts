import { expect } from "chai";
import * as fc from "fast-check";
import { nextBaseFee, offerFees, outbid } from "../../../../../relayer/io/chain/execution/fees.js";

describe("transaction fees", () => {
  it("moves the base fee by an eighth after a full or an empty block", () => {
    const after = (gasUsed, baseFeePerGas = 800n) => nextBaseFee({ baseFeePerGas, gasUsed, gasLimit: 100n });
    expect([after(0n), after(50n), after(100n), after(51n, 7n), after(0n, 7n)]).to.deep.equal([
      700n,
      800n,
      900n,
      8n,
      7n,
    ]);
  });

  it("never passes the cap, and every replacement is one that a pool takes", () => {
    const wei = fc.bigInt(0n, 10n ** 12n);
    const markets = fc.array(fc.record({ baseFee: wei, tip: wei }), { minLength: 2 });
    const holds = fc.property(markets, fc.bigInt(0n, 10n ** 13n), ([start, ...later], cap) => {
      const offers = [offerFees(start, cap)];
      for (const market of later) {
        const previous = offers.at(-1)!;
        const next = outbid(previous, market, cap);
        if (next === undefined) break;
        for (const fee of ["maxFeePerGas", "maxPriorityFeePerGas"])
          expect(next[fee] * 10n > previous[fee] * 11n).to.equal(true);
        offers.push(next);
      }
      return offers.every((fees) => fees.maxPriorityFeePerGas <= fees.maxFeePerGas && fees.maxFeePerGas <= cap);
    });
    fc.assert(holds, { seed: 1559, numRuns: 500 });
  });
});
