import { expect } from "chai";
import * as fc from "fast-check";
import { accumulate } from "../../../../relayer/core/rewards/cumulative.js";
import { float, toWei } from "../../../../relayer/core/rewards/float.js";
import { exclusionOf } from "../../../../relayer/core/rewards/tally.js";
import { RewardTree } from "../../../../relayer/core/rewards/tree.js";
import { A, B, calculate, D, EXAMPLE, FEES, keyOf, RULES } from "./rounds.js";

const rewards = (lines) => lines.map(({ reward }) => reward);
const paid = (lines) => Object.fromEntries(lines.map(({ recipient, reward }) => [recipient, reward]));
const total = (lines) => rewards(lines).reduce((sum, reward) => sum + reward, 0n);
const FEE = 10n ** 17n;

describe("reward calculation", () => {
  it("gives the worked example without a cap", () => {
    const { totalBalanceGwei, dailyReward, main } = calculate({}, EXAMPLE);
    expect([totalBalanceGwei, dailyReward]).to.deep.equal([102_400_000_000n, 98630136986301369n]);
    expect(rewards(main.validator)).to.deep.equal([2958904109589041070n, 5423287671232876664n, 986301369863013690n]);
    expect(main.validator.map(({ fee }) => fee)).to.deep.equal([0n, FEE, 0n]);
  });

  it("gives the worked example's amounts and root with a cap", () => {
    const { dailyReward, capped, main } = calculate({ inflationCap: "8" }, EXAMPLE);
    expect([dailyReward, capped]).to.deep.equal([83333333333333333n, true]);
    expect(paid(main.recipient)).to.deep.equal({ [A]: 3333333333333333320n, [B]: 4566666666666666648n, [FEES]: FEE });
    const tree = new RewardTree(accumulate([], main.recipient));
    expect(tree.root).to.equal("0x676112c3da1867aa4c6b1f404c8362135f65c7d599eb69ac38396f12b7c6c4d8");
    expect(main.owner.at(-1)).to.include({ validators: 0, activeDays: 68, registeredDays: 72, activeBalance: 0 });
  });

  it("rounds decimals as 256-bit floats do", () => {
    expect(["0.1", "0.127", "200000", "0"].map((tokens) => toWei(float(tokens)))).to.deep.equal([
      ...[FEE, 126999999999999999n, 2n * 10n ** 23n, 0n],
    ]);
    const halfway = (odd) => float(2n ** 256n + odd).numerator - 2n ** 256n;
    expect([1n, 3n, 5n].map(halfway)).to.deep.equal([0n, 4n, 4n]);
  });

  it("picks one tier for everybody, by the balance that the period calls for", () => {
    const tiers = [102, 128, 129].map((maxBalance, at) => ({
      maxBalance: maxBalance + Number(at === 0),
      boost: "0.1",
    }));
    expect(calculate({ tiers }, EXAMPLE)).to.include({ tier: 0 });
    expect(calculate({ tiers, period: "2025-09" }, EXAMPLE)).to.include({
      tier: 1,
      totalBalanceGwei: 128n * 10n ** 9n,
    });
    expect(calculate({ tiers, legacy: true }, EXAMPLE)).to.include({ tier: 1 });
    expect(() => calculate({ tiers: [{ maxBalance: 102, boost: "1" }] }, EXAMPLE)).to.throw(
      "2025-11: 102.4 ETH took part, which is above the plan's last tier",
    );
    expect(calculate({}, [{ owner: A, balance: 64, active: 0, registered: 30 }])).to.equal(undefined);
  });

  it("counts 32 ETH and takes no fee without real balances", () => {
    const { main } = calculate({ realBalances: false }, EXAMPLE);
    expect(paid(main.recipient)).to.deep.equal({ [A]: 98630136986301369n * 40n, [B]: 98630136986301369n * 28n });
  });

  it("limits the fee to the reward, and withholds it if there is no fee address", () => {
    const { main } = calculate({ networkFee: "1000", feeAddress: undefined }, EXAMPLE);
    expect(main.validator[1]).to.include({ fee: 5523287671232876664n, reward: 0n });
    expect(Object.keys(paid(main.recipient))).to.deep.equal([A, B]);
  });

  it("redirects by validator before owner, one step only", () => {
    const redirects = { ownerRedirects: { [A]: B, [B]: FEES, [D]: A }, validatorRedirects: { [keyOf(3)]: B } };
    expect(calculate(redirects, EXAMPLE).main.validator.map(({ recipient }) => recipient)).to.deep.equal([B, FEES, B]);
  });

  describe("in a legacy round", () => {
    // 36 tokens a year over 12 months of 30 days is 0.1 a day. The small validator's shortfall hides part of the fee.
    const mixed = [
      { owner: A, balance: 64, active: 30 },
      { owner: A, balance: 16, active: 30 },
    ];

    it("prices each level on its own sums", () => {
      const { dailyReward, main } = calculate({ legacy: true, tiers: [{ maxBalance: 80, boost: "0.0625" }] }, mixed);
      // 30 tokens a year: 30 / 12 / 30 a day.
      expect(dailyReward).to.equal(83333333333333333n);
      expect(rewards(main.validator)).to.deep.equal([dailyReward * 60n - FEE, dailyReward * 15n]);
      expect(paid(main.recipient)).to.deep.equal({ [A]: dailyReward * 75n - FEE / 2n, [FEES]: FEE / 2n });
    });

    it("scales rewards to the cap after fees, and leaves the fees", () => {
      const rules = { legacy: true, tiers: [{ maxBalance: 80, boost: "0.0625" }], inflationCap: "2" };
      const [daily, cap] = [83333333333333333n, 2n * 10n ** 18n];
      const recipient = ((daily * 75n - FEE / 2n) * cap) / (daily * 75n - FEE);
      expect(paid(calculate(rules, mixed).main.recipient)).to.deep.equal({ [A]: recipient, [FEES]: FEE / 2n });
    });

    it("has no ETH tree", () => {
      expect(calculate({ legacy: true }, [{ ...mixed[0], migrated: true }]).eth.validator).to.deep.equal([]);
    });
  });

  it("puts migrated days in the ETH tree, free of fees but under the same tier and cap", () => {
    const { main, eth, dailyReward } = calculate(
      { inflationCap: "8" },
      EXAMPLE.with(1, { ...EXAMPLE[1], migrated: true }),
    );
    expect(dailyReward).to.equal(83333333333333333n);
    expect(paid(main.recipient)).to.deep.equal({ [A]: 3333333333333333320n });
    expect(paid(eth.recipient)).to.deep.equal({ [B]: 4666666666666666648n });
  });

  it("gives the first reason for which a day earns nothing", () => {
    const reason = (standing, attestations, decideds, rules = RULES) =>
      exclusionOf(rules, { standing, attestations, decideds });
    expect(reason("partial", 0, 0)).to.equal("not_registered_whole_day");
    expect(reason("liquidated", 225, 225)).to.equal("liquidated");
    expect(reason("whole", 201, 0)).to.equal("not_enough_attestations");
    expect(reason("whole", 202, 21)).to.equal("not_enough_decideds");
    expect(reason("whole", 202, undefined)).to.equal("decideds_unknown");
    expect(reason("whole", 202, undefined, { ...RULES, minDecideds: 0 })).to.equal(undefined);
    expect(reason("whole", 202, 22)).to.equal(undefined);
  });

  describe("for any validators", () => {
    const validators = fc.array(
      fc
        .record({
          owner: fc.constantFrom(A, B, D),
          balance: fc.integer({ min: 16, max: 2048 }),
          active: fc.integer({ min: 1, max: 30 }),
          idle: fc.nat(29),
          migrated: fc.boolean(),
        })
        .map((each) => ({ ...each, registered: Math.min(each.active + each.idle, 30) })),
      { minLength: 1, maxLength: 12 },
    );
    const tiers = [{ maxBalance: 10 ** 6, boost: "0.075" }];
    const payout = (rules, all) => {
      const { main, eth } = calculate({ tiers, ...rules }, all);
      return [...main.recipient, ...eth.recipient];
    };

    it("pays a recipient the sum over its validators, each computed alone", () => {
      const check = (all) => {
        const alone = all.flatMap((one) => payout({}, [one]));
        expect(accumulate([], payout({}, all))).to.deep.equal(accumulate([], alone));
      };
      fc.assert(fc.property(validators, check), { seed: 7, numRuns: 100 });
    });

    it("never pays more than the cap, fees included", () => {
      const check = (all, cap) => {
        expect(total(payout({ inflationCap: String(cap) }, all)) <= BigInt(cap) * 10n ** 18n).to.equal(true);
      };
      fc.assert(fc.property(validators, fc.integer({ min: 1, max: 500 }), check), { seed: 7, numRuns: 300 });
    });
  });
});
