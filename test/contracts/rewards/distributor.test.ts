import { expect } from "chai";
import { Contract, ZeroAddress, ZeroHash } from "ethers";
import { RewardTree } from "../../../relayer/core/rewards/tree.js";
import { DELAY, deploy, ethers, FUNDS, INPUTS_HASH, load, networkHelpers } from "./fixture.js";

const { time } = networkHelpers;

describe("RewardsDistributor", () => {
  let f, distributor, first, second;
  const treeOf = (ann: bigint, bob: bigint) =>
    new RewardTree([
      { address: f.ann.address, amount: ann },
      { address: f.bob.address, amount: bob },
      { address: f.guardian.address, amount: 0n },
    ]);
  const leaf = (tree, { address }) => {
    const { amount, proof } = tree.claimOf(address);
    return { account: address, cumulativeAmount: amount, proof };
  };
  const claim = (tree, who, change = {}) => {
    const { account, cumulativeAmount, proof } = { ...leaf(tree, who), ...change };
    return distributor.connect(f.stranger).claim(account, cumulativeAmount, tree.root, proof);
  };
  const activate = async (round: number, tree) => {
    await f.post(round, tree);
    await time.increase(DELAY);
  };
  const balances = (...accounts) => Promise.all(accounts.map((account) => f.token.balanceOf(account)));

  beforeEach(async () => {
    f = await load();
    distributor = f.distributor;
    [first, second] = [treeOf(100n, 200n), treeOf(150n, 450n)];
  });

  it("cannot be deployed without a token, an oracle or a guardian", async () => {
    for (const at of [1, 2, 3]) {
      const args = [f.governance, f.token, f.oracle, f.guardian, 0].with(at, ZeroAddress);
      await expect(ethers.deployContract("RewardsDistributor", args)).revertedWithCustomError(
        distributor,
        "ZeroAddress",
      );
    }
  });

  describe("roots", () => {
    it("come from the oracle alone, and are never empty", async () => {
      await expect(distributor.onReport(1, f.reportOf(1, first).payload))
        .revertedWithCustomError(distributor, "NotOracle")
        .withArgs(f.governance);
      await expect(f.post(1, { root: ZeroHash, total: 0n })).revertedWithCustomError(distributor, "EmptyRoot");
    });

    it("take effect at the end of the delay, with no transaction needed", async () => {
      const due = (await time.latest()) + 10 + DELAY;
      await time.setNextBlockTimestamp(due - DELAY);
      await expect(f.post(7, first))
        .to.emit(distributor, "RootProposed")
        .withArgs(7, first.root, INPUTS_HASH, 300, due);
      await time.increaseTo(due - 1);
      expect(await distributor.merkleRoot()).to.equal(ZeroHash);
      await time.increaseTo(due);
      expect(await distributor.merkleRoot()).to.equal(first.root);
      expect((await distributor.distributions()).toArray(true)).to.deep.equal([
        [first.root, INPUTS_HASH, 300n, 7n, BigInt(due)],
        [ZeroHash, ZeroHash, 0n, 0n, 0n],
      ]);
      await expect(distributor.activate()).to.emit(distributor, "MerkelRootUpdated").withArgs(ZeroHash, first.root);
      await expect(distributor.activate()).not.to.emit(distributor, "MerkelRootUpdated");
    });

    it("take effect at once if there is no delay", async () => {
      const instant = await deploy(0);
      await expect(instant.post(1, first)).to.emit(instant.distributor, "MerkelRootUpdated");
    });

    it("wait their turn, while claims go on under the current one", async () => {
      await activate(1, first);
      await f.post(2, second);
      await expect(f.post(3, second)).revertedWithCustomError(distributor, "RootPending");
      await expect(claim(second, f.ann)).revertedWith("CMD: Merkle root was updated");
      await expect(claim(first, f.ann)).to.emit(distributor, "Claimed").withArgs(f.ann, 100);
    });

    it("can correct a total that was overstated, which frees the surplus after the delay", async () => {
      await activate(1, { root: first.root, total: FUNDS });
      await claim(first, f.ann);
      await f.post(2, second);
      expect(await distributor.allocated()).to.equal(FUNDS - 100n);
      await time.increase(DELAY);
      await expect(distributor.withdrawTo(f.stranger))
        .to.emit(distributor, "SurplusWithdrawn")
        .withArgs(f.stranger, FUNDS - 600n);
      for (const who of [f.ann, f.bob]) await claim(second, who);
      expect(await balances(f.ann, f.bob, distributor)).to.deep.equal([150n, 450n, 0n]);
    });

    it("must be funded for all that is unclaimed, and may not have a total below what is paid", async () => {
      await activate(1, first);
      await claim(first, f.ann);
      await expect(f.post(2, treeOf(50n, 49n)))
        .revertedWithCustomError(distributor, "TotalFell")
        .withArgs(99, 100);
      await expect(f.post(2, treeOf(100n, 901n)))
        .revertedWithCustomError(distributor, "Underfunded")
        .withArgs(900, 901);
      await expect(f.post(2, treeOf(100n, 900n))).to.emit(distributor, "RootProposed");
    });
  });

  describe("veto", () => {
    it("discards the pending root in the last second of its delay, and frees its funds", async () => {
      await activate(1, first);
      await f.post(2, second);
      await time.setNextBlockTimestamp((await time.latest()) + DELAY - 1);
      await expect(distributor.connect(f.guardian).veto(second.root))
        .to.emit(distributor, "RootVetoed")
        .withArgs(2, second.root);
      await time.increase(DELAY);
      expect([await distributor.merkleRoot(), await distributor.allocated()]).to.deep.equal([first.root, 300n]);
      await expect(f.post(2, second)).revertedWithCustomError(f.oracle, "StaleRound");
      await expect(f.post(3, treeOf(101n, 200n))).to.emit(distributor, "RootProposed");
    });

    it("is refused for another root, for none, and once the delay is over", async () => {
      const refused = (root) =>
        expect(distributor.connect(f.guardian).veto(root)).revertedWithCustomError(distributor, "RootNotPending");
      await refused(ZeroHash);
      await f.post(1, first);
      const due = (await time.latest()) + DELAY;
      await refused(second.root);
      await time.setNextBlockTimestamp(due);
      await refused(first.root);
    });

    it("belongs to the guardian, whom governance alone replaces", async () => {
      await f.post(1, first);
      await expect(distributor.veto(first.root)).revertedWithCustomError(distributor, "NotGuardian");
      const former = distributor.connect(f.guardian);
      await expect(former.setGuardian(f.bob)).revertedWithCustomError(distributor, "OwnableUnauthorizedAccount");
      await expect(distributor.setGuardian(f.bob)).to.emit(distributor, "GuardianSet").withArgs(f.bob);
      await expect(former.veto(first.root)).revertedWithCustomError(distributor, "NotGuardian");
      await expect(distributor.connect(f.bob).veto(first.root)).to.emit(distributor, "RootVetoed");
    });
  });

  describe("claims", () => {
    beforeEach(() => activate(1, first));

    it("pay the account, not the caller, what it has not claimed before", async () => {
      await claim(first, f.ann);
      await activate(2, second);
      await expect(claim(second, f.ann)).to.emit(distributor, "Claimed").withArgs(f.ann, 50);
      await claim(second, f.bob);
      expect(await balances(f.ann, f.bob, f.stranger, distributor)).to.deep.equal([150n, 450n, 0n, FUNDS - 600n]);
      expect([await distributor.cumulativeClaimed(f.ann), await distributor.totalClaimed()]).to.deep.equal([
        150n,
        600n,
      ]);
    });

    it("fail for a stale root, then a bad proof, then nothing to claim", async () => {
      await claim(first, f.ann);
      await expect(claim(second, f.ann, { cumulativeAmount: 1n })).revertedWith("CMD: Merkle root was updated");
      await expect(claim(first, f.ann, { cumulativeAmount: 1n })).revertedWith("CMD: Invalid proof");
      await expect(claim(first, f.bob, { account: f.ann.address })).revertedWith("CMD: Invalid proof");
      await expect(claim(first, f.ann)).revertedWith("CMD: Nothing to claim");
      await expect(claim(first, f.guardian)).revertedWith("CMD: Nothing to claim");
    });

    it("pay nothing to an account whose amount fell", async () => {
      await claim(first, f.ann);
      const lower = treeOf(99n, 300n);
      await activate(2, lower);
      await expect(claim(lower, f.ann)).revertedWith("CMD: Nothing to claim");
    });

    it("never exceed the reported total", async () => {
      await activate(2, { root: second.root, total: 599n });
      await claim(second, f.bob);
      await expect(claim(second, f.ann)).revertedWithCustomError(distributor, "TotalExceeded").withArgs(600, 599);
    });

    it("in a batch pass over what is already paid, but not a bad proof", async () => {
      const [ann, bob] = [leaf(first, f.ann), leaf(first, f.bob)];
      const forged = { ...bob, cumulativeAmount: 201n };
      await expect(distributor.claimMany(first.root, [ann, forged])).revertedWith("CMD: Invalid proof");
      await claim(first, f.ann);
      await distributor.claimMany(first.root, [ann, bob, bob]);
      expect(await balances(f.ann, f.bob)).to.deep.equal([100n, 200n]);
    });

    it("work through the interface that existing claim tools use", async () => {
      const tool = new Contract(
        distributor.target,
        [
          "function token() view returns (address)",
          "function merkleRoot() view returns (bytes32)",
          "function cumulativeClaimed(address) view returns (uint256)",
          "function claim(address, uint256, bytes32, bytes32[])",
          "event MerkelRootUpdated(bytes32, bytes32)",
          "event Claimed(address, uint256)",
        ],
        f.ann,
      );
      const sent = await tool.claim(f.ann, 100, await tool.merkleRoot(), leaf(first, f.ann).proof);
      await expect(sent).to.emit(tool, "MerkelRootUpdated").withArgs(ZeroHash, first.root);
      await expect(sent).to.emit(tool, "Claimed").withArgs(f.ann, 100);
      expect([await tool.token(), await tool.cumulativeClaimed(f.ann)]).to.deep.equal([f.token.target, 100n]);
    });
  });

  describe("withdrawal", () => {
    it("leaves all that the current and the pending root allocate", async () => {
      await activate(1, first);
      await claim(first, f.ann);
      await f.post(2, second);
      await expect(distributor.withdrawTo(f.stranger))
        .to.emit(distributor, "SurplusWithdrawn")
        .withArgs(f.stranger, 400);
      await time.increase(DELAY);
      await distributor.claimMany(second.root, [leaf(second, f.ann), leaf(second, f.bob)]);
      expect(await balances(f.ann, f.bob, f.stranger, distributor)).to.deep.equal([150n, 450n, 400n, 0n]);
    });

    it("is for governance alone, and not to the zero address", async () => {
      await expect(distributor.connect(f.guardian).withdrawTo(f.guardian)).revertedWithCustomError(
        distributor,
        "OwnableUnauthorizedAccount",
      );
      await expect(distributor.withdrawTo(ZeroAddress)).revertedWithCustomError(distributor, "ZeroAddress");
    });
  });
});
