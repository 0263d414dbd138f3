import { expect } from "chai";
import {
  alice,
  as,
  bob,
  BURN,
  COLLATERAL,
  eventsOf,
  fails,
  FEE,
  goTo,
  IDS,
  key,
  mine,
  network,
  operator,
  register,
  status,
  stranger,
  THRESHOLD,
  token,
  TOKEN,
  UNIT,
  upTo,
  useNetwork,
} from "./fixture.js";

describe("network: a cluster that runs dry", () => {
  useNetwork();
  const PAID = Number(THRESHOLD);
  const settle = (ids = IDS) => as(stranger).settleDryCluster(alice, ids);
  const earnings = () => Promise.all(IDS.map((id) => network.getOperatorEarnings(id)));

  it("has its unpaid credits taken back, however late, and leaves other deposits whole", async () => {
    await register(1, { owner: bob, ids: [5, 6, 7, 8] });
    await as(bob).removeValidators([key(1)], [5, 6, 7, 8]);
    const start = await register(1, { amount: COLLATERAL });
    await goTo(start + PAID);
    await fails(settle(), "ClusterNotDry");
    await goTo(start + PAID + 50_000_000);
    const share = 50_000_000n * FEE;
    expect(await eventsOf(settle())).to.deep.equal([
      ["ClusterShortfall", alice.address, IDS, 5n * share, IDS.map(() => share), share],
      ["ClusterLiquidated", alice.address, IDS, [1, 0, 0, false, 0]],
    ]);
    expect(await earnings()).to.deep.equal(IDS.map(() => THRESHOLD * FEE));
    expect(await network.getShortfallTotals()).to.deep.equal([5n * share, 0, 0]);

    for (const id of upTo(8)) await as(operator).withdrawAllOperatorEarnings(id);
    await network.withdrawNetworkEarnings(await network.getNetworkEarnings());
    await as(bob).withdrawFromCluster([5, 6, 7, 8], TOKEN - BURN);
    expect(await token.balanceOf(network)).to.equal(0);
  });

  it("cannot drop its debt by removing its validators, and pays it first from a late deposit", async () => {
    const start = await register(1, { amount: COLLATERAL });
    await goTo(start + PAID + 10);
    await as(bob).fundCluster(alice, IDS, 4n * BURN);
    expect((await status()).shortfall).to.equal(6n * BURN);
    const [shortfall] = await eventsOf(as(alice).removeValidators([key(1)], IDS));
    expect(shortfall.slice(0, 4)).to.deep.equal(["ClusterShortfall", alice.address, IDS, 7n * BURN]);
  });

  it("lays the unpaid part of the last paid block on the network first", async () => {
    const start = await register(1, { amount: COLLATERAL + (5n * FEE) / 2n + 1n });
    await goTo(start + PAID + 1);
    const [shortfall] = await eventsOf(settle());
    expect(shortfall.slice(3)).to.deep.equal([(5n * FEE) / 2n, [FEE, FEE / 2n, 0, 0], FEE]);
  });

  it("takes back from each at the fees that it had then, even if it has since left or cut its fee", async () => {
    await register(1, { owner: bob, ids: [5, 6, 7, 8], amount: 100n * TOKEN });
    const dry = (await register(1, { amount: COLLATERAL })) + PAID;
    await goTo(dry + 100);
    await as(operator).reduceOperatorFee(1, FEE / 2n);
    await goTo(dry + 200);
    await as(operator).reduceOperatorFee(1, 0);
    await goTo(dry + 300);
    await as(operator).removeOperator(2);
    await goTo(dry + 400);
    await network.updateNetworkFee(20n * FEE);
    await goTo(dry + 410);
    const events = await eventsOf(settle());
    expect(events[0]).to.deep.equal(["OperatorDebtUpdated", 2, 300n * FEE]);
    expect(events[1].slice(4)).to.deep.equal([[150n * FEE, 300n * FEE, 410n * FEE, 410n * FEE], 600n * FEE]);
  });

  it("finds the unpaid blocks when every fee has fallen to 0 since", async () => {
    const dry = (await register(1, { amount: COLLATERAL })) + PAID;
    await goTo(dry + 10);
    for (const id of IDS) await as(operator).reduceOperatorFee(id, 0);
    await network.updateNetworkFee(0);
    await mine(5000);
    const [shortfall] = await eventsOf(settle());
    expect(shortfall.slice(4)).to.deep.equal([[10n, 11n, 12n, 13n].map((blocks) => blocks * FEE), 14n * FEE]);
  });

  it("makes early withdrawals a debt, which holds back the network's earnings until it is earned off", async () => {
    const dry = (await register(1, { amount: COLLATERAL })) + PAID;
    await goTo(dry + 1000);
    await as(operator).withdrawAllOperatorEarnings(1);
    await settle();
    const debt = 1000n * FEE;
    expect([await network.getOperatorDebt(1), await network.getOperatorEarnings(1)]).to.deep.equal([debt, 0]);
    expect(await network.getNetworkEarnings()).to.equal(THRESHOLD * FEE - debt);
    await fails(network.withdrawNetworkEarnings(THRESHOLD * FEE - debt + UNIT), "InsufficientBalance");

    const start = await register(1, { owner: bob });
    await goTo(start + 400);
    await fails(as(operator).withdrawAllOperatorEarnings(1), "InsufficientBalance");
    expect(await eventsOf(as(stranger).refreshOperatorDebts(IDS))).to.deep.equal([
      ["OperatorDebtUpdated", 1, 600n * FEE],
    ]);
    await goTo(start + 1005);
    expect(await eventsOf(as(operator).withdrawAllOperatorEarnings(1))).to.deep.equal([
      ["OperatorDebtUpdated", 1, 0],
      ["OperatorWithdrawn", operator.address, 1, 5n * FEE],
    ]);
  });

  it("shows the debt that the network's earnings do not cover", async () => {
    await register(1, { owner: bob, ids: [5, 6, 7, 8], amount: 5n * TOKEN });
    await as(bob).removeValidators([key(1)], [5, 6, 7, 8]);
    await goTo((await register(1, { amount: COLLATERAL })) + 3 * PAID);
    await as(operator).withdrawAllOperatorEarnings(1);
    await settle();
    const { operatorDebt, uncovered } = await network.getShortfallTotals();
    expect([operatorDebt, uncovered]).to.deep.equal([2n * THRESHOLD * FEE, THRESHOLD * FEE - FEE]);
    expect(await network.getNetworkEarnings()).to.equal(0);
  });
});
