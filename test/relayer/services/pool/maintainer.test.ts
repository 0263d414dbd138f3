import { expect } from "chai";
import { id, parseEther } from "ethers";
import { systemClock as clock } from "../../../../relayer/core/common/clock.js";
import { TransactionSender } from "../../../../relayer/io/chain/execution/sender.js";
import { decodePoolRevert as decodeRevert, KeyState, readKeys } from "../../../../relayer/io/chain/pool/contracts.js";
import { commonReport } from "../../../../relayer/services/oracle/pool/plugin.js";
import { Maintainer } from "../../../../relayer/services/pool/maintainer.js";
import { deposit } from "../../../support/dev-beacon.js";
import { silent as log } from "../../../support/evm.js";
import { IDS, publicKeyOf, validatorKey } from "../../../support/market.js";
import { usePool } from "./rig.js";

describe("the pool's maintainer and reports", () => {
  const start = usePool();
  async function maintainerOf({ market, pool, view, chain }, name = "maintainer") {
    const wallet = await market.evm.account(name);
    await pool.grantRole(id("MAINTAINER_ROLE"), wallet);
    const sender = new TransactionSender({
      provider: view.provider,
      wallet,
      clock,
      log,
      decodeRevert,
      pollIntervalMs: 10,
    });
    return new Maintainer({ pool: view, network: market.view, beacon: chain.client, log }, sender);
  }
  const states = async ({ view, market }) => (await readKeys(view, await market.block())).map(({ state }) => state);

  it("does each thing once when two run at once, and forces the exit of a validator whose operator does nothing", async () => {
    const rig = await start();
    const { market, pool, registry, chain, queue } = rig;
    const both = [await maintainerOf(rig, "first"), await maintainerOf(rig, "second")];
    const passes = async () => {
      for (let pass = 0; pass < 2; pass++) await Promise.all(both.map((it) => it.pass()));
    };
    await rig.addKeys(await rig.addOperator(market.operator, IDS), ["a", "b", "c"]);
    await rig.submit(market.alice, 70);
    await rig.pass();
    await passes();
    expect((await rig.report()).confirmed).to.deep.equal([0, 1]);
    await passes();
    expect(await states(rig)).to.deep.equal([KeyState.Staked, KeyState.Staked, KeyState.Unused]);
    expect((await rig.report()).beaconBalance).to.equal(parseEther("64"));
    expect(await rig.deposits.queryFilter(rig.deposits.filters.DepositEvent())).to.have.length(4);

    await pool.connect(market.alice).requestWithdrawal(parseEther("30"), market.alice);
    await market.evm.provider.send("evm_increaseTime", [1]);
    await passes();
    await market.evm.provider.send("evm_increaseTime", [300]);
    const { clusterOwner } = await registry.getOperator(0);
    const refusals = [];
    for (let epoch = 0; epoch < 30 && (await queue.lastFinalised()) === 0n; epoch++) {
      await rig.report().catch(({ data }) => refusals.push(decodeRevert(data).name));
      await both[epoch % 2].pass();
    }
    // This chain pays a withdrawal after its block, so for one report the stake is in neither place.
    expect(refusals).to.deep.equal(["LossOverLimit"]);
    expect((await chain.client.validators([publicKeyOf("a")]))[0].status).to.equal("withdrawal_done");
    expect(await states(rig)).to.deep.equal([KeyState.Exited, KeyState.Staked, KeyState.Unused]);
    expect((await market.network.getCluster(clusterOwner, IDS)).validatorCount).to.equal(1n);
    // Nobody attested for it, so the request bears its part of the penalties.
    expect((await queue.requests(1)).amount).to.be.within(parseEther("29.9"), parseEther("30") - 1n);
    expect(await both[0].metrics.metrics()).to.contain('braid_pool_ether{figure="lifetime_deposited"} 64');
  });

  for (const [fault, spoil] of Object.entries({
    "a wrong signature": (rig) => rig.addKeys(0, ["bad"], { signer: "other" }),
    "shares for another nonce": (rig) => rig.addKeys(0, ["bad"], { nonceOffset: 1 }),
    "shares that somebody has copied": async (rig) => {
      await rig.addKeys(0, ["bad"]);
      const [{ args }] = await rig.registry.queryFilter(rig.registry.filters.KeyAdded());
      await rig.market.add(rig.market.bob, "copy", { change: () => args.sharesData });
    },
    "an earlier deposit that the beacon chain has not seen yet": async (rig) => {
      await rig.addKeys(0, ["bad"]);
      await deposit(rig.market.operator, validatorKey("bad"), 1n);
    },
  })) {
    it(`spends nothing on a key with ${fault}`, async () => {
      const rig = await start();
      await rig.addOperator(rig.market.operator, IDS);
      await rig.submit(rig.market.alice, 32);
      await rig.pass();
      await spoil(rig);
      expect(await (await maintainerOf(rig)).pass()).to.deep.equal({ done: { beginStakes: 1 }, failures: [] });
      expect([await states(rig), await rig.pool.buffered()]).to.deep.equal([[KeyState.Removed], parseEther("32")]);
    });
  }

  it("loses only the trial deposit if a maintainer stakes a key that was deposited for first", async () => {
    const rig = await start();
    const { market, registry } = rig;
    await rig.addKeys(await rig.addOperator(market.operator), ["stolen"]);
    await rig.submit(market.alice, 200);
    await deposit(market.operator, validatorKey("stolen"), 1n);
    await registry.beginStake(0, await rig.deposits.get_deposit_root(), "0x");
    expect(await rig.report()).to.deep.include({ confirmed: [], rejected: [0], beaconBalance: 0n });
    expect(await rig.pool.freeEther()).to.equal(parseEther("199"));
  });

  it("agrees on a report only if more than the faulty members saw it", () => {
    const [truth, lie] = [Uint8Array.of(1), Uint8Array.of(2)];
    expect(commonReport([lie, truth, truth], 1)).to.equal(truth);
    expect(commonReport([lie, truth, Uint8Array.of(3)], 1)).to.equal(undefined);
  });
});
