import { join } from "node:path";
import { expect } from "chai";
import { parseEther, parseUnits, toQuantity } from "ethers";
import { systemClock as clock } from "../../../../relayer/core/common/clock.js";
import { Liquidator } from "../../../../relayer/services/liquidator/liquidator.js";
import { startBraid, walletFlags } from "../../../support/cli.js";
import { silent } from "../../../support/evm.js";
import { BURN, COLLATERAL, idOf, IDS, OPERATOR_FEE, OTHER_IDS, THRESHOLD, useMarket } from "../../../support/market.js";
import { tempDir } from "../../../support/temp.js";
import { waitFor } from "../../../support/wait.js";
import { follow, omit, proxyOf } from "../../io/registry/rig.js";

describe("the liquidator", () => {
  const market = useMarket();
  const as = (wallet) => market.network.connect(wallet);
  const isActive = async (owner = market.alice, ids = IDS) =>
    (await market.network.getCluster(owner.address, ids)).active;
  const pool = async () => (await market.evm.provider.send("eth_getBlockByNumber", ["pending", true])).transactions;
  const setBaseFee = (gwei) =>
    market.evm.provider.send("hardhat_setNextBlockBaseFeePerGas", [toQuantity(parseUnits(gwei, "gwei"))]);

  async function mineTo(block) {
    while ((await market.block()) < block) await market.evm.mine();
  }

  /** A bot that moves only when `tick` is called. */
  async function startBot({ name = "bot", policy = {}, urls = undefined, file = undefined, ...options } = {}) {
    const wallet = await market.evm.account(name);
    const { registry, provider, close } = follow(market, { urls, file });
    const liquidator = new Liquidator({
      deployment: market.deployment,
      registry,
      provider,
      wallet,
      policy: { dryRun: false, settleDry: false, ...policy },
      pollIntervalMs: 10,
      clock,
      log: silent,
      ...options,
    });
    const stop = new AbortController();
    market.later(() => stop.abort());
    const metric = async (name) =>
      (await liquidator.metrics.all.getSingleMetric(`braid_liquidator_${name}`).get()).values;
    const outcomes = async () =>
      Object.fromEntries(
        (await metric("attempts_total"))
          .filter(({ value }) => value > 0)
          .map(({ labels, value }) => [labels.outcome, value]),
      );
    const settled = () =>
      waitFor("the bot's transactions", async () => (await metric("transactions_in_flight"))[0].value === 0);
    const tick = async () => {
      await liquidator.sync.catchUp();
      await liquidator.step(stop.signal);
    };
    return {
      liquidator,
      wallet,
      metric,
      outcomes,
      settled,
      tick,
      act: async () => (await tick(), await settled(), outcomes()),
      sent: () => provider.getTransactionCount(wallet.address, "pending"),
      stop: () => (stop.abort(), close()),
    };
  }

  it("liquidates in the first block that the contract allows, and keeps the balance", async () => {
    const due = await market.addShortLived(market.alice, 4);
    const bot = await startBot();
    await mineTo(due - 2);
    expect(await bot.act()).to.deep.equal({});
    await mineTo(due - 1);
    expect(await bot.act()).to.deep.equal({ liquidated: 1 });
    expect([await market.block(), await isActive()]).to.deep.equal([due, false]);
    expect(await market.token.balanceOf(bot.wallet.address)).to.equal(COLLATERAL - BURN);
    expect((await bot.metric("rewards_tokens_total"))[0].value).to.equal(0.503995);
    expect(await bot.act()).to.deep.equal({ liquidated: 1 });
  });

  it("does so too on a node that runs pending calls in the latest block", async () => {
    const proxy = await proxyOf(market);
    proxy.on("eth_estimateGas", (request, forward) => forward({ ...request, params: [request.params[0], "latest"] }));
    const due = await market.addShortLived(market.alice, 1);
    const bot = await startBot({ urls: [proxy.url] });
    expect(await bot.act()).to.deep.equal({ liquidated: 1 });
    expect(await market.block()).to.equal(due);
  });

  const changes = {
    "a higher operator fee": () => market.raiseFee(2, OPERATOR_FEE + 10n ** 9n),
    "a lower operator fee": () => as(market.operator).reduceOperatorFee(3, OPERATOR_FEE - 10n ** 8n),
    "the network fee": () => market.network.updateNetworkFee(OPERATOR_FEE + 10n ** 9n),
    "the threshold period": () => market.network.updateLiquidationThresholdPeriod(THRESHOLD + 17n),
    "the minimum collateral": () =>
      market.network.updateMinimumLiquidationCollateral(COLLATERAL + 13n * BURN + 10n ** 7n),
    "a deposit": () => as(market.bob).fundCluster(market.alice.address, IDS, 3n * BURN + 1n),
  };
  for (const [change, apply] of Object.entries(changes)) {
    it(`predicts the contract's own first block after ${change}`, async () => {
      const before = await market.addShortLived(market.alice, 30);
      const { liquidator } = await startBot();
      await liquidator.sync.catchUp();
      expect(liquidator.forecast.liquidationBlock(idOf(market.alice))).to.equal(before);
      await apply();
      await liquidator.sync.catchUp();
      const predicted = liquidator.forecast.liquidationBlock(idOf(market.alice));
      expect(predicted).not.to.equal(before);

      const snapshot = [...(await market.network.getCluster(market.alice.address, IDS))];
      const agrees = () => market.network.isLiquidatable(market.alice.address, IDS, snapshot);
      await mineTo(predicted - 1);
      expect([await market.block(), await agrees()]).to.deep.equal([predicted - 1, false]);
      await market.evm.mine();
      expect(await agrees()).to.equal(true);
    });
  }

  it("liquidates all that a parameter change makes due, the richest first", async () => {
    await market.add(market.alice, "a", { amount: parseEther("1") });
    await market.add(market.bob, "b", { amount: parseEther("2") });
    await market.add(market.bob, "c", { amount: parseEther("9"), ids: OTHER_IDS });
    const bot = await startBot();
    await bot.tick();
    await market.network.updateMinimumLiquidationCollateral(parseEther("5"));
    expect(await bot.act()).to.deep.equal({ liquidated: 2 });
    const events = await market.network.queryFilter(market.network.filters.ClusterLiquidated());
    expect(events.map(({ args }) => args.owner)).to.deep.equal([market.bob.address, market.alice.address]);
  });

  it("sends nothing where the contract disagrees, reports the difference, and is on time once repaired", async () => {
    const proxy = await proxyOf(market);
    omit(proxy, "ClusterDeposited");
    const due = await market.addShortLived(market.alice, 2);
    await as(market.alice).fundCluster(market.alice.address, IDS, 5n * BURN);
    const bot = await startBot({ urls: [proxy.url] });
    expect(await bot.act()).to.deep.equal({ refused: 1 });
    await bot.liquidator.sync.audit();
    expect(bot.liquidator.sync.status().differences.join()).to.contain(
      `liquidation block ${due} here and ${due + 5} on chain`,
    );

    proxy.rule = undefined;
    await bot.liquidator.sync.audit();
    await mineTo(due + 4);
    expect(await bot.act()).to.deep.equal({ refused: 1, liquidated: 1 });
    expect(await bot.sent()).to.equal(1);
  });

  it("liquidates again when a reorganisation undoes its liquidation", async () => {
    const bot = await startBot();
    await market.addShortLived(market.alice, 1);
    const back = await market.evm.mark();
    await bot.act();
    await bot.tick();
    await back();
    await market.evm.mine();
    expect(await isActive()).to.equal(true);
    expect(await bot.act()).to.deep.equal({ liquidated: 2 });
    expect(await isActive()).to.equal(false);
  });

  it("liquidates when a reorganisation undoes a top-up", async () => {
    const bot = await startBot();
    await market.addShortLived(market.alice, 2);
    const back = await market.evm.mark();
    await as(market.alice).fundCluster(market.alice.address, IDS, parseEther("1"));
    expect(await bot.act()).to.deep.equal({});
    await back();
    await market.evm.mine();
    expect(await bot.act()).to.deep.equal({ liquidated: 1 });
  });

  it("pays no gas for a race that a rival is seen to be winning", async () => {
    await market.addShortLived(market.alice, 1);
    await market.evm.automine(false);
    await as(market.bob).liquidateCluster(market.alice.address, IDS, { gasLimit: 500_000 });
    const bot = await startBot();
    expect(await bot.act()).to.deep.equal({ refused: 1 });
    expect(await bot.sent()).to.equal(0);
  });

  it("goes on to the next cluster after losing a race", async () => {
    await market.addShortLived(market.bob, 4);
    await market.addShortLived(market.alice, 1);
    await market.evm.automine(false);
    const bot = await startBot();
    await bot.tick();
    await waitFor("the bot's transaction", bot.sent);
    const outbid = {
      gasLimit: 500_000,
      maxPriorityFeePerGas: parseUnits("50", "gwei"),
      maxFeePerGas: parseUnits("60", "gwei"),
    };
    await as(market.bob).liquidateCluster(market.alice.address, IDS, outbid);
    await market.evm.mine();
    await bot.settled();
    expect((await bot.metric("gas_spent_eth_total"))[0].value).to.be.above(0);

    await market.evm.automine(true);
    await market.evm.mine();
    expect(await bot.act()).to.deep.equal({ lost: 1, liquidated: 1 });
  });

  it("replaces a transaction that a rise in the base fee has left behind", async () => {
    await market.addShortLived(market.alice, 1);
    await market.evm.automine(false);
    const bot = await startBot();
    await bot.tick();
    const [first] = await waitFor("the first transaction", async () => (await pool()).length > 0 && pool());
    await waitFor("the liquidation", async () => {
      await setBaseFee("50");
      await market.evm.mine();
      await bot.tick();
      return !(await isActive());
    });
    await bot.settled();
    expect(await market.evm.provider.getTransactionReceipt(first.hash)).to.equal(null);
    expect([await bot.outcomes(), await bot.sent()]).to.deep.equal([{ liquidated: 1 }, 1]);
  });

  it("after a restart, replaces the transaction that it left stuck instead of queueing behind it", async () => {
    const file = join(tempDir(), "registry.sqlite");
    await market.addShortLived(market.alice, 1);
    await market.evm.automine(false);
    const first = await startBot({ file });
    await first.tick();
    await waitFor("the first transaction", first.sent);
    first.stop();
    await setBaseFee("50");
    await market.evm.mine();

    const second = await startBot({ file });
    await second.tick();
    await waitFor("the replacement", async () => (await pool()).length > 0);
    await market.evm.mine();
    await second.settled();
    expect([await second.outcomes(), await second.sent()]).to.deep.equal([{ liquidated: 1 }, 1]);
  });

  it("waits while gas is over its cap, and sends in the first block in which it is not", async () => {
    await market.addShortLived(market.alice, 2);
    const bot = await startBot({ maxFeePerGas: parseUnits("20", "gwei") });
    await setBaseFee("40");
    await market.evm.mine();
    expect(await bot.act()).to.deep.equal({ gas_price: 1 });
    await setBaseFee("10");
    await market.evm.mine();
    expect(await bot.act()).to.deep.equal({ gas_price: 1, liquidated: 1 });
  });

  it("sends only for a reward that beats gas by the minimum profit", async () => {
    await market.addShortLived(market.alice, 1);
    // The reward is 0.503995 tokens, here worth 0.0503995 ETH.
    const profit = (minimum) => ({ profit: { tokenPrice: parseEther("0.1"), minimum: parseEther(minimum) } });
    expect(await (await startBot({ policy: profit("0.05039") })).act()).to.deep.equal({ unprofitable: 1 });
    expect(await (await startBot({ policy: profit("0.04") })).act()).to.deep.equal({ liquidated: 1 });
  });

  it("in a dry run reports each cluster once and sends nothing", async () => {
    await market.addShortLived(market.alice, 1);
    const bot = await startBot({ policy: { dryRun: true } });
    await bot.tick();
    await market.evm.mine(3);
    expect(await bot.act()).to.deep.equal({ dry_run: 1 });
    expect(await bot.sent()).to.equal(0);
  });

  it("leaves its own account's cluster alone", async () => {
    await market.addShortLived(market.alice, 1);
    expect(await (await startBot({ name: "alice" })).act()).to.deep.equal({ own_cluster: 1 });
  });

  it("pays to settle a dry cluster only if told to", async () => {
    await market.addShortLived(market.alice, 1);
    await market.network.updateNetworkFee(100n * OPERATOR_FEE);
    await market.evm.mine(5000);
    expect(await (await startBot()).act()).to.deep.equal({ dry_cluster: 1 });
    expect(await (await startBot({ policy: { settleDry: true } })).act()).to.deep.equal({ liquidated: 1 });
  });

  it("tries again after it had no ETH for gas", async () => {
    await market.addShortLived(market.alice, 1);
    const bot = await startBot();
    await market.evm.provider.send("hardhat_setBalance", [bot.wallet.address, "0x0"]);
    expect(await bot.act()).to.deep.equal({ failed: 1 });
    await market.evm.account("bot");
    await market.evm.mine();
    expect(await bot.act()).to.deep.equal({ failed: 1, liquidated: 1 });
  });

  it("runs as `braid liquidator`, serves metrics, guards its folder and stops on SIGTERM", async () => {
    await market.addShortLived(market.alice, 1);
    const wallet = walletFlags(await market.evm.account("bot"));
    const flags = ["liquidator", ...market.chainFlags, "--data-dir", tempDir(), "--poll-interval-ms", "20"];
    const { child, output, ended } = startBraid([...flags, ...wallet, "--metrics-port", "0"]);
    market.later(() => (child.kill("SIGKILL"), ended));
    await waitFor("the liquidation", () => output.stderr.includes("liquidated a cluster") || child.exitCode !== null);
    expect(await isActive(), output.stderr).to.equal(false);

    const url = /http:\/\/127\.0\.0\.1:\d+/.exec(output.stderr)[0];
    const metrics = await (await fetch(`${url}/metrics`)).text();
    expect(metrics)
      .to.contain('braid_liquidator_attempts_total{outcome="liquidated"} 1')
      .and.contain("braid_registry_clusters 1");
    expect((await fetch(`${url}/health`)).status).to.equal(200);
    await market.evm.provider.send("hardhat_setBalance", [/"account":"(\w+)"/.exec(output.stderr)[1], "0x0"]);
    const broke = await fetch(`${url}/health`);
    expect([broke.status, (await broke.json()).reason.includes("too little")]).to.deep.equal([503, true]);
    expect((await startBraid([...flags, "--dry-run"]).ended).stderr).to.contain("another Braid process");
    child.kill("SIGTERM");
    expect((await ended).code).to.equal(0);
    expect(output.stderr).not.to.contain("open sesame");
  });
});
