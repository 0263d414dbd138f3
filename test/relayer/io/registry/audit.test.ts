import { expect } from "chai";
import { parseEther } from "ethers";
import { IDS, OPERATOR_FEE, THRESHOLD, useMarket } from "../../../support/market.js";
import { rejection } from "../../../support/rejection.js";
import { waitFor } from "../../../support/wait.js";
import { expectSameAsFreshSync, follow, omit, proxyOf, synced } from "./rig.js";

describe("the registry's check of itself", () => {
  const market = useMarket();
  const as = (wallet) => market.network.connect(wallet);
  let key, proxy;
  beforeEach(async () => {
    key = await market.add(market.alice, "a");
    proxy = await proxyOf(market);
  });

  const omissions = [
    ["OperatorAdded", "operators 5 here and 6 on chain", () => as(market.bob).registerOperator("0x01", 0, false)],
    ["OperatorRemoved", "operator 5 has fee", () => as(market.operator).removeOperator(5)],
    ["OperatorFeeExecuted", "operator 5 has fee", () => as(market.operator).reduceOperatorFee(5, 0)],
    ["ValidatorAdded", "billed validators 1 here and 2 on chain", () => market.add(market.bob, "b")],
    [
      "ValidatorRemoved",
      "billed validators 1 here and 0 on chain",
      () => as(market.alice).removeValidators([key], IDS),
    ],
    ["ClusterDeposited", "has snapshot", () => as(market.bob).fundCluster(market.alice.address, IDS, 1)],
    ["ClusterLiquidated", "billed validators", () => as(market.alice).liquidateCluster(market.alice.address, IDS)],
    [
      "LiquidationThresholdPeriodUpdated",
      "threshold period",
      () => market.network.updateLiquidationThresholdPeriod(2n * THRESHOLD),
    ],
    [
      "MinimumLiquidationCollateralUpdated",
      "minimum collateral",
      () => market.network.updateMinimumLiquidationCollateral(parseEther("2")),
    ],
    [
      "NetworkFeeUpdated",
      "has balance",
      async () => {
        await market.network.updateNetworkFee(0);
        await market.network.updateNetworkFee(OPERATOR_FEE);
      },
    ],
  ];
  for (const [event, difference, act] of omissions) {
    it(`finds a missing ${event} in the contract's state, says so, and repairs itself once it can`, async () => {
      const { registry, sync } = await synced(market, { urls: [proxy.url] });
      const block = (await market.block()) + 1;
      await act();
      omit(proxy, event, block);
      await sync.catchUp();
      await sync.audit();
      expect(sync.status().healthy).to.equal(false);
      expect(sync.status().reason).to.contain(difference).and.contain("add another --execution-url");

      proxy.rule = undefined;
      await sync.audit();
      expect(sync.status()).to.include({ healthy: true, gapsFound: 1, repairs: 1 });
      await expectSameAsFreshSync(market, registry);
    });
  }

  it("takes a missing exit, which the contract's state does not show, from a second endpoint", async () => {
    await as(market.alice).exitValidator(key, IDS);
    omit(proxy, "ValidatorExited");
    const { registry, sync, provider } = await synced(market, { urls: [proxy.url, market.evm.url] });
    expect(registry.exitRequests()).to.deep.equal([]);
    await provider.check();
    await sync.audit();
    expect(registry.exitRequests().map(({ publicKey }) => publicKey)).to.deep.equal([key]);
    expect(sync.status()).to.include({ healthy: true, repairs: 1 });
  });

  it("does not bring back a removed validator when the endpoint that fills one gap has another", async () => {
    const second = await proxyOf(market);
    await as(market.alice).setFeeRecipientAddress(market.bob.address);
    await as(market.alice).removeValidators([key], IDS);
    omit(proxy, "FeeRecipientAddressUpdated");
    omit(second, "ValidatorRemoved");
    const { registry, sync, provider } = await synced(market, { urls: [proxy.url, second.url] });
    const seen = [];
    registry.onChange(() => seen.push(registry.validator(key)));
    await provider.check();
    await sync.audit();
    expect(seen).to.deep.equal([undefined]);
    await expectSameAsFreshSync(market, registry);
  });

  it("checks at once when a snapshot betrays a gap, and accepts the registrations that the gap had spoilt", async () => {
    const { registry, sync } = follow(market, {
      urls: [proxy.url, market.evm.url],
      pollIntervalMs: 10,
      auditIntervalMs: 3_600_000,
    });
    omit(proxy, "ValidatorAdded", (await market.block()) + 1);
    const stop = new AbortController();
    const running = sync.run(stop.signal);
    market.later(() => (stop.abort(), running));
    await waitFor("the first audit", () => sync.status().auditedBlock);
    await market.add(market.alice, "b");
    const later = await market.add(market.alice, "c");
    await waitFor("the repair", () => sync.status().repairs > 0);
    await waitFor("all three validators", () => registry.counts().validators === 3);
    expect(registry.ignoredRegistrations(later)).to.deep.equal([]);
  });

  it("gets round to every operator, however many there are", async () => {
    for (let n = 6; n <= 20; n++) await as(market.bob).registerOperator(Uint8Array.of(n), 0, false);
    await as(market.bob).removeOperator(20);
    omit(proxy, "OperatorRemoved");
    const { sync } = await synced(market, { urls: [proxy.url] });
    await sync.audit();
    expect(sync.status().differences).to.deep.equal([]);
    for (let audits = 0; audits < 2; audits++) {
      await sync.audit();
      expect(sync.status().differences).to.deep.equal(["operator 20 has removed false here and true on chain"]);
    }
  });

  it("takes neither newer blocks nor a reorganisation for a gap", async () => {
    const back = await market.evm.mark();
    await market.add(market.alice, "b");
    const { sync } = await synced(market);
    await market.add(market.alice, "c");
    await sync.audit();
    await back();
    await market.evm.mine(2);
    await sync.audit();
    expect(sync.status()).to.include({ healthy: true, gapsFound: 0 });
  });

  it("notices a deployment whose first block is too late, or whose address has no contract", async () => {
    const wrong = (change) => synced({ ...market, deployment: { ...market.deployment, ...change } });
    const late = await wrong({ firstBlock: await market.block() });
    await late.sync.audit();
    expect(late.sync.status().reason).to.contain("check the deployment's first block");
    const empty = await wrong({ network: market.bob.address });
    expect(await rejection(empty.sync.audit())).to.contain("there is no contract at");
    expect(empty.sync.status().healthy).to.equal(false);
  });
});
