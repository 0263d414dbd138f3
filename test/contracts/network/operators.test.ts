import { expect } from "chai";
import { ZeroAddress } from "ethers";
import {
  alice,
  as,
  BURN,
  DAY,
  eventsOf,
  fails,
  FEE,
  goTo,
  IDS,
  key,
  mine,
  network,
  operator,
  peer,
  register,
  snapshot,
  status,
  stranger,
  time,
  token,
  TOKEN,
  UNIT,
  useNetwork,
  views,
} from "./fixture.js";

describe("network: operators", () => {
  useNetwork();
  const own = peer(operator);
  const RAISED = (FEE * 11n) / 10n;

  it("registers with the next id, and announces it and its privacy", async () => {
    expect(await own.registerOperator.staticCall("0xabcd", 0, true)).to.equal(15);
    expect(await eventsOf(own.registerOperator("0xabcd", 1e9, true))).to.deep.equal([
      ["OperatorAdded", 15, operator.address, "0xabcd", 1e9],
      ["OperatorPrivacyStatusUpdated", [15], true],
    ]);
    expect(await views.getOperatorById(15)).to.deep.equal([operator.address, 1e9, 0, ZeroAddress, true, true]);
    expect(await views.getOperatorById(16)).to.deep.equal([ZeroAddress, 0, 0, ZeroAddress, false, false]);
    expect([await network.getOperatorIdByKey("0xabcd"), await network.getLastOperatorId()]).to.deep.equal([15, 15]);
  });

  it("checks a registration's fee, then its key, then the fee's precision", async () => {
    await fails(own.registerOperator("0x01", 1e9 - 1, false), "FeeTooLow");
    await fails(own.registerOperator("0x01", 10n * FEE + 1n, false), "FeeTooHigh");
    await fails(peer(stranger).registerOperator("0x01", FEE + 1n, false), "OperatorAlreadyExists");
    await expect(own.registerOperator("0xff", FEE + 1n, false)).to.be.revertedWith("Max precision exceeded");
  });

  it("begins every other call with the owner check", async () => {
    const calls = (id) => [
      ["removeOperator", id],
      ["declareOperatorFee", id, 1],
      ["executeOperatorFee", id],
      ["cancelDeclaredOperatorFee", id],
      ["reduceOperatorFee", id, 1],
      ["withdrawOperatorEarnings", id, 1],
      ["withdrawAllOperatorEarnings", id],
      ["setOperatorsPrivateUnchecked", [id]],
      ["setOperatorsPublicUnchecked", [id]],
      ["setOperatorsWhitelists", [id], [ZeroAddress]],
      ["removeOperatorsWhitelists", [id], [ZeroAddress]],
      ["removeOperatorsWhitelistingContract", [id]],
    ];
    await own.removeOperator(2);
    for (const [name, ...args] of [...calls(2), ...calls(99)]) await fails(own[name](...args), "OperatorDoesNotExist");
    for (const [name, ...args] of calls(1)) {
      await fails(peer(stranger)[name](...args), "CallerNotOwnerWithData").withArgs(stranger, operator);
    }
  });

  it("checks a declared fee in the peer's order", async () => {
    await fails(own.declareOperatorFee(1, 1), "FeeTooLow");
    await fails(own.declareOperatorFee(1, 10n * FEE + 1n), "FeeTooHigh");
    await expect(own.declareOperatorFee(1, 2n * FEE + 1n)).to.be.revertedWith("Max precision exceeded");
    await fails(own.declareOperatorFee(1, FEE), "SameFeeChangeNotAllowed");
    await fails(own.declareOperatorFee(1, RAISED + UNIT), "FeeExceedsIncreaseLimit");
    await own.reduceOperatorFee(1, 0);
    await fails(own.declareOperatorFee(1, 0), "SameFeeChangeNotAllowed");
    await fails(own.declareOperatorFee(1, 1e9), "FeeIncreaseNotAllowed");
  });

  for (const [offset, succeeds] of [
    [DAY - 1, false],
    [DAY, true],
    [3 * DAY, true],
    [3 * DAY + 1, false],
  ]) {
    it(`${succeeds ? "executes" : "refuses"} a fee ${offset} s after its declaration`, async () => {
      await own.declareOperatorFee(1, RAISED);
      const declared = await time.latest();
      await network.updateDeclareOperatorFeePeriod(10 * DAY);
      expect(await views.getOperatorDeclaredFee(1)).to.deep.equal([true, RAISED, declared + DAY, declared + 3 * DAY]);
      await time.setNextBlockTimestamp(declared + offset);
      if (!succeeds) return fails(own.executeOperatorFee(1), "ApprovalNotWithinTimeframe");
      const block = (await time.latestBlock()) + 1;
      await expect(own.executeOperatorFee(1)).to.emit(own, "OperatorFeeExecuted").withArgs(operator, 1, block, RAISED);
      expect(await views.getOperatorFee(1)).to.equal(RAISED);
      expect(await views.getOperatorDeclaredFee(1)).to.deep.equal([false, 0, 0, 0]);
      await fails(own.executeOperatorFee(1), "NoFeeDeclared");
    });
  }

  it("holds a declared fee to the maximum in force at its execution", async () => {
    await own.declareOperatorFee(1, RAISED);
    await network.updateMaximumOperatorFee(FEE);
    await time.increase(DAY);
    await fails(own.executeOperatorFee(1), "FeeTooHigh");
  });

  it("reports a declared fee of 0, which replaces the last and can be cancelled after it expires", async () => {
    await fails(own.cancelDeclaredOperatorFee(1), "NoFeeDeclared");
    await own.declareOperatorFee(1, RAISED);
    const block = (await time.latestBlock()) + 1;
    await expect(own.declareOperatorFee(1, 0)).to.emit(own, "OperatorFeeDeclared").withArgs(operator, 1, block, 0);
    await time.increase(9 * DAY);
    expect((await views.getOperatorDeclaredFee(1)).slice(0, 2)).to.deep.equal([true, 0]);
    await expect(own.cancelDeclaredOperatorFee(1))
      .to.emit(own, "OperatorFeeDeclarationCancelled")
      .withArgs(operator, 1);
    await fails(own.executeOperatorFee(1), "NoFeeDeclared");
  });

  it("reduces a fee at once, charges the old one up to that block, and drops any declaration", async () => {
    await fails(own.reduceOperatorFee(1, 1e9 - 1e7), "FeeTooLow");
    await fails(own.reduceOperatorFee(1, FEE), "FeeIncreaseNotAllowed");
    await expect(own.reduceOperatorFee(1, 2n ** 64n * UNIT)).to.be.revertedWith("Max value exceeded");
    await fails(own.reduceOperatorFee(1, (2n ** 64n - 1n) * UNIT), "FeeIncreaseNotAllowed");
    await own.declareOperatorFee(1, RAISED);
    await goTo((await register(1)) + 10);
    await own.reduceOperatorFee(1, FEE / 2n);
    await mine(4);
    expect(await views.getOperatorEarnings(1)).to.equal(12n * FEE);
    expect(await views.getOperatorDeclaredFee(1)).to.deep.equal([false, 0, 0, 0]);
  });

  it("pays earnings in part or whole, and takes 0 for everything", async () => {
    await fails(own.withdrawAllOperatorEarnings(1), "InsufficientBalance");
    const start = await register(1);
    await goTo(start + 10);
    expect(await eventsOf(own.withdrawOperatorEarnings(1, 3n * FEE))).to.deep.equal([
      ["OperatorWithdrawn", operator.address, 1, 3n * FEE],
    ]);
    await fails(own.withdrawOperatorEarnings(1, 8n * FEE + UNIT), "InsufficientBalance");
    await expect(own.withdrawOperatorEarnings(1, 1)).to.be.revertedWith("Max precision exceeded");
    await goTo(start + 20);
    await own.withdrawOperatorEarnings(1, 0);
    await own.withdrawAllOperatorEarnings(1);
    expect(await token.balanceOf(operator)).to.equal(21n * FEE);
  });

  it("pays a removed operator what it had earned, and leaves nothing pending", async () => {
    expect(await eventsOf(own.removeOperator(9))).to.deep.equal([["OperatorRemoved", 9]]);
    await own.declareOperatorFee(1, RAISED);
    await goTo((await register(1)) + 7);
    expect(await eventsOf(own.removeOperator(1))).to.deep.equal([
      ["OperatorWithdrawn", operator.address, 1, 7n * FEE],
      ["OperatorRemoved", 1],
    ]);
    await mine(5);
    expect(await views.getOperatorById(1)).to.deep.equal([operator.address, 0, 0, ZeroAddress, false, false]);
    expect(await views.getOperatorEarnings(1)).to.equal(0);
    expect(await views.getOperatorDeclaredFee(1)).to.deep.equal([false, 0, 0, 0]);
    await fails(own.registerOperator("0x01", FEE, false), "OperatorAlreadyExists");
  });

  it("shows a cluster who has left, and keeps it working with exact balances", async () => {
    const start = await register(1, { amount: 2n * TOKEN });
    await goTo(start + 10);
    await own.removeOperator(2);
    await own.removeOperator(4);
    await goTo(start + 21);
    await peer(alice).withdraw(IDS, 5, await snapshot());
    const { operatorsLeft, operatorsNeeded, removedOperatorIds, balance } = await status();
    expect([operatorsLeft, operatorsNeeded, removedOperatorIds]).to.deep.equal([2, 3, [2, 4]]);
    expect(balance).to.equal(2n * TOKEN - 5n - 10n * BURN - 4n * FEE - 10n * 3n * FEE);

    await fails(register(2), "OperatorDoesNotExist");
    await as(alice).liquidateCluster(alice, IDS);
    await as(alice).reactivateCluster(IDS, TOKEN);
    await as(alice).fundCluster(alice, IDS, 9);
    await peer(alice).removeValidator(key(1), IDS, await snapshot());
    expect((await status()).balance).to.equal(TOKEN + 9n - 2n * 3n * FEE);
    for (const id of IDS) expect((await views.getOperatorById(id))[2]).to.equal(0);
  });
});
