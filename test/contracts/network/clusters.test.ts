import { expect } from "chai";
import { MaxUint256 } from "ethers";
import {
  alice,
  as,
  bob,
  BURN,
  COLLATERAL,
  eventsOf,
  fails,
  goTo,
  IDS,
  key,
  mine,
  network,
  networkHelpers,
  operator,
  peer,
  register,
  snapshot,
  status,
  stranger,
  token,
  TOKEN,
  useNetwork,
  views,
} from "./fixture.js";

describe("network: clusters", () => {
  useNetwork();
  const own = peer(alice);
  const shown = async () => (await status()).toObject();

  it("begins each compatible call and view with a check of every field of the snapshot", async () => {
    await register(1);
    const now = await snapshot();
    const calls = (ids, cluster) => [
      () => own.deposit(alice, ids, 0, cluster),
      () => own.withdraw(ids, 0, cluster),
      () => own.liquidate(alice, ids, cluster),
      () => own.reactivate(ids, 0, cluster),
      ...["getBalance", "getBurnRate", "isLiquidatable", "isLiquidated"].map(
        (name) => () => views[name](alice, ids, cluster),
      ),
    ];
    for (const call of calls([2, 1, 3, 4], now)) await fails(call(), "ClusterDoesNotExists");
    for (const [at, value] of now.entries()) {
      for (const call of calls(IDS, now.with(at, value === true ? false : value + 1n)))
        await fails(call(), "IncorrectClusterState");
    }
  });

  it("takes anyone's deposit without settling", async () => {
    await register(1);
    const before = await snapshot();
    expect(await eventsOf(peer(bob).deposit(alice, IDS, 7, before))).to.deep.equal([
      ["ClusterDeposited", alice.address, IDS, 7, before.with(4, TOKEN + 7n)],
    ]);
    expect(await views.getBalance(alice, IDS, await snapshot())).to.equal(TOKEN + 7n - BURN);
    expect(await token.balanceOf(network)).to.equal(TOKEN + 7n);
    await expect(as(bob).fundCluster(alice, IDS, 2n ** 94n)).to.be.revertedWith("Max value exceeded");
    await expect(as(stranger).fundCluster(alice, IDS, 1)).to.be.revertedWithCustomError(
      token,
      "ERC20InsufficientAllowance",
    );
  });

  it("allows the largest withdrawal that leaves the collateral, and not one wei more", async () => {
    await register(1);
    const [most, before] = [TOKEN - COLLATERAL - BURN, await snapshot()];
    const mark = await networkHelpers.takeSnapshot();
    for (const amount of [most + 1n, 2n * TOKEN]) {
      await fails(own.withdraw(IDS, amount, before), "InsufficientBalance");
      await mark.restore();
    }
    expect(await eventsOf(own.withdraw(IDS, most, before))).to.deep.equal([
      ["ClusterWithdrawn", alice.address, IDS, most, await snapshot()],
    ]);
    expect(await token.balanceOf(alice)).to.equal(999n * TOKEN + most);
    expect(await shown()).to.include({ liquidatable: false, withdrawable: 0n, runway: 1n });
  });

  it("lets a cluster without validators take everything, and lets nobody else liquidate it", async () => {
    await register(1);
    await as(alice).removeValidators([key(1)], IDS);
    expect(await shown()).to.include({ collateral: 0n, runway: MaxUint256, liquidationBlock: MaxUint256 });
    await own.withdraw(IDS, TOKEN - BURN, await snapshot());
    await fails(as(bob).liquidateCluster(alice, IDS), "ClusterNotLiquidatable");
  });

  it("is liquidatable from the block that it forecasts, and pays the rest to the caller", async () => {
    const start = await register(1, { amount: COLLATERAL + 10n * BURN });
    expect(await shown()).to.include({ runway: 11n, liquidationBlock: BigInt(start + 11), burnRate: BURN });
    await goTo(start + 10);
    await fails(peer(stranger).liquidate(alice, IDS, await snapshot()), "ClusterNotLiquidatable");
    await mine();
    expect(await views.isLiquidatable(alice, IDS, await snapshot())).to.equal(false);
    const liquidated = [1, 0, 0, false, 0];
    expect(await eventsOf(peer(stranger).liquidate(alice, IDS, await snapshot()))).to.deep.equal([
      ["ClusterLiquidated", alice.address, IDS, liquidated],
    ]);
    expect(await token.balanceOf(stranger)).to.equal(COLLATERAL - BURN);
    expect([(await views.getOperatorById(1))[2], await views.getNetworkValidatorsCount()]).to.deep.equal([0, 0]);

    const read = (name) => views[name](alice, IDS, liquidated);
    expect(await Promise.all(["isLiquidated", "isLiquidatable", "getBurnRate"].map(read))).to.deep.equal([
      true,
      false,
      BURN,
    ]);
    await fails(read("getBalance"), "ClusterIsLiquidated");
    await fails(own.liquidate(alice, IDS, liquidated), "ClusterIsLiquidated");
    expect(await shown()).to.include({ active: false, burnRate: 0n, runway: 0n });
  });

  it("holds a cluster that pays no fees to the minimum collateral", async () => {
    await network.updateNetworkFee(0);
    for (const id of IDS) await as(operator).reduceOperatorFee(id, 0);
    await fails(register(1, { amount: TOKEN / 10n - 1n }), "InsufficientBalance");
    await register(1, { amount: TOKEN / 10n });
    expect(await shown()).to.include({ liquidatable: false, runway: MaxUint256 });
    await network.updateMinimumLiquidationCollateral(TOKEN);
    expect(await views.isLiquidatable(alice, IDS, await snapshot())).to.equal(true);
  });

  it("cannot be shielded from liquidation by a deposit of 1 wei", async () => {
    await register(1, { amount: COLLATERAL });
    const seen = await snapshot();
    await as(alice).fundCluster(alice, IDS, 1);
    await fails(peer(bob).liquidate(alice, IDS, seen), "IncorrectClusterState");
    await expect(as(bob).liquidateCluster(alice, IDS)).to.emit(network, "ClusterLiquidated");
  });

  it("gives back what was deposited while liquidated", async () => {
    await register(1);
    await own.liquidate(alice, IDS, await snapshot());
    await peer(bob).deposit(alice, IDS, 50, await snapshot());
    await fails(own.withdraw(IDS, 50, await snapshot()), "ClusterIsLiquidated");
    expect(await shown()).to.include({ balance: 50n, withdrawable: 50n });
    await fails(as(alice).withdrawFromCluster(IDS, 51), "InsufficientBalance");
    await as(alice).withdrawFromCluster(IDS, 50);
    expect(await token.balanceOf(alice)).to.equal(1000n * TOKEN - BURN + 50n);
  });

  it("reactivates with what it holds, and charges nothing for the time between", async () => {
    await register(1);
    await fails(own.reactivate(IDS, 0, await snapshot()), "ClusterAlreadyEnabled");
    await as(alice).liquidateCluster(alice, IDS);
    await mine(1_000_000);
    await fails(own.reactivate(IDS, COLLATERAL - 1n, await snapshot()), "InsufficientBalance");
    await as(bob).fundCluster(alice, IDS, TOKEN);
    expect(await eventsOf(own.reactivate(IDS, 0, await snapshot()))).to.deep.equal([
      ["ClusterReactivated", alice.address, IDS, await snapshot()],
    ]);
    await mine(3);
    expect(await shown()).to.include({ active: true, balance: TOKEN - 3n * BURN });
  });

  it("does not reactivate past an operator's limit", async () => {
    await register(1);
    await as(alice).liquidateCluster(alice, IDS);
    await register(1, { owner: bob, ids: [3, 5, 6, 7] });
    await network.updateValidatorsPerOperatorLimit(1);
    await fails(own.reactivate(IDS, TOKEN, await snapshot()), "ExceedValidatorLimitWithData").withArgs(3);
  });
});
