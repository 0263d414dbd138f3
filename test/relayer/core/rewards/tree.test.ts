import { expect } from "chai";
import * as fc from "fast-check";
import { RewardTree, verifyClaim } from "../../../../relayer/core/rewards/tree.js";

const account = (byte: string) => `0x${byte.repeat(20)}`;

describe("reward tree", () => {
  const example = [
    { address: account("11"), amount: 3333333333333333320n },
    { address: account("22"), amount: 4566666666666666648n },
    { address: account("33"), amount: 100000000000000000n },
  ];
  const L0 = "0xccf963c014626fd1dc98da0d32adcb84df4110a736897dbd66f082df96b4f805";
  const L1 = "0x2253560247419e686b6f81bf7786b43e8bc3ae5c5d0664d680667c2224b2cfa9";
  const L2 = "0x6634fcb712277dd40c6eeafb861a9233fff8348939c342fbd5d7c2ebebeff893";
  const P = "0x9eb68634a8818ee25aeb2d40807291df236c388782b8fd3b9bcad448d03f1c17";

  it("carries an unpaired leaf up unchanged", () => {
    const tree = new RewardTree(example);
    expect(tree.root).to.equal("0x676112c3da1867aa4c6b1f404c8362135f65c7d599eb69ac38396f12b7c6c4d8");
    expect(tree.total).to.equal(8n * 10n ** 18n - 32n);
    expect(tree.toJSON().data.map(({ proof }) => proof)).to.deep.equal([[L1, L2], [L0, L2], [P]]);
  });

  it("makes a single leaf its own root", () => {
    const tree = new RewardTree([example[0]]);
    expect(tree.root).to.equal(L0);
    expect(tree.claimOf(account("11"))).to.deep.equal({ ...example[0], proof: [] });
  });

  it("keeps the order it is given", () => {
    const tree = new RewardTree([example[2], example[0], example[1]]);
    expect(tree.claimOf(account("33"))!.proof).to.deep.equal([L0, L1]);
  });

  it("finds an account in any letter case, and no other", () => {
    const tree = new RewardTree([{ address: account("aB"), amount: 1n }]);
    expect(tree.claimOf(account("Ab"))!.amount).to.equal(1n);
    expect(tree.claimOf(account("ac"))).to.equal(undefined);
  });

  it("refuses what the contract could not pay", () => {
    const build =
      (...pairs) =>
      () =>
        new RewardTree(pairs.map(([address, amount]) => ({ address, amount })));
    expect(build()).to.throw("at least one recipient");
    expect(build([account("ab"), 1n], [account("AB"), 2n])).to.throw("listed twice");
    expect(build([account("ab"), -1n])).to.throw("256 bits");
    expect(build([account("ab"), 2n ** 256n])).to.throw("256 bits");
    expect(build([account("zz"), 1n])).to.throw("not an address");
  });

  it("proves every amount and not one wei more", () => {
    const amounts = fc.array(fc.bigInt(0n, 2n ** 255n), { minLength: 1, maxLength: 33 });
    const property = fc.property(amounts, (values) => {
      const tree = new RewardTree(
        values.map((amount, i) => ({ address: account(i.toString(16).padStart(2, "0")), amount })),
      );
      for (const { address } of tree.entitlements) {
        const claim = tree.claimOf(address)!;
        expect(verifyClaim(tree.root, claim)).to.equal(true);
        expect(verifyClaim(tree.root, { ...claim, amount: claim.amount + 1n })).to.equal(false);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
  });
});
