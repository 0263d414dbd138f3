import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { getAddress, id, parseEther, toBeHex, ZeroAddress, ZeroHash } from "ethers";
import { deployRewards } from "../../relayer/services/deploy/rewards.js";
import { BraidTimelock__factory, QuorumOracle__factory } from "../../typechain/index.js";
import { walletFlags } from "../support/cli.js";
import { IDS, OTHER_IDS, publicKeyOf, THRESHOLD, useMarket } from "../support/market.js";
import { deployTestPool } from "../support/pool.js";
import { rejection } from "../support/rejection.js";
import { tempDir, tempFile } from "../support/temp.js";
import { asOptions, runTask } from "./run.js";

describe("hardhat governance", () => {
  const market = useMarket();
  const read = (file) => JSON.parse(readFileSync(file, "utf8"));
  const newFile = () => join(tempDir(), "change.json");
  const show = () => runTask("governance show", asOptions(market.chainFlags));
  const run = async (name, flags = {}, wallet = market.governor) =>
    runTask(`governance ${name}`, {
      ...asOptions([...market.chainFlags, ...walletFlags(wallet)]),
      ...flags,
    });
  const set = (parameter, value, flags = {}, wallet = undefined) =>
    run("set", { parameter, value: value.split(" "), ...flags }, wallet);
  const wait = async () => {
    await market.evm.provider.send("evm_increaseTime", [10]);
    await market.evm.mine();
  };

  async function throughTimelock(name, flags = {}) {
    const file = newFile();
    await run(name, { ...flags, operation: file });
    await run("schedule", { file });
    await wait();
    await run("execute", { file }, market.alice);
  }

  async function handToTimelock() {
    await run("transfer-ownership", { to: "timelock" });
    await throughTimelock("accept-ownership");
  }

  it("changes each parameter, and shows both values in human units", async () => {
    const changes = [
      ["network-fee", "1", "2.628 tokens a year -> 1 tokens a year", 380_510_000_000n],
      ["maximum-operator-fee", "26.28", "262.8 tokens a year -> 26.28 tokens a year", 10n ** 13n],
      ["minimum-liquidation-collateral", "1.53", "0.1 tokens -> 1.53 tokens", parseEther("1.53")],
      ["liquidation-threshold-period", "216000", "100800 blocks (14 days) -> 216000 blocks (30 days)", 216_000n],
      ["operatorFeeIncreaseLimit", "12.5", "10 percent -> 12.5 percent", 1250n],
      ["declare-operator-fee-period", "7 days", "10 minutes -> 7 days", 604_800n],
      ["execute-operator-fee-period", "1 hour", "10 minutes -> 1 hour", 3600n],
      ["validators-per-operator-limit", "3000", "100000 validators -> 3000 validators", 3000n],
    ];
    for (const [name, value, words] of changes) expect((await set(name, value)).printed).to.contain(words);
    expect(Object.values((await show()).parameters)).to.deep.equal(changes.map((change) => change[3]));
  });

  it("sends nothing that its simulation refuses, or that comes from another account", async () => {
    const block = await market.block();
    expect(await rejection(set("network-fee", "999"))).to.contain("from 0 tokens a year to 262.8 tokens a year");
    expect(await rejection(set("liquidation-threshold-period", "5"))).to.contain("at least 100,800 blocks");
    expect(await rejection(set("validators-per-operator-limit", "99999999999"))).to.contain("too large");
    expect(await rejection(set("fee", "1"))).to.contain("no such parameter; they are network-fee");
    expect(await rejection(set("network-fee", "1", {}, market.bob))).to.contain(
      `for ${market.governor.address} to make`,
    );
    expect((await set("network-fee", "1", { dryRun: true })).printed).to.contain("Nothing was sent");
    expect(await market.block()).to.equal(block);
  });

  it("counts the clusters that a change would make liquidatable, and the contract agrees", async () => {
    await market.addShortLived(market.alice, 1000);
    await market.addShortLived(market.alice, 1, OTHER_IDS);
    await market.add(market.bob, "rich");
    const count = async (name, value) => (await set(name, value, { dryRun: true })).impact;
    expect(await count("network-fee", "3")).to.deep.equal({ clusters: 3, madeLiquidatable: 1, validators: 1 });
    expect(await count("minimum-liquidation-collateral", "11")).to.include({ madeLiquidatable: 2 });
    expect(await count("liquidation-threshold-period", String(THRESHOLD + 996n))).to.include({ madeLiquidatable: 0 });
    expect(await count("liquidation-threshold-period", String(THRESHOLD + 997n))).to.include({ madeLiquidatable: 1 });
    expect(await count("validators-per-operator-limit", "1")).to.equal(undefined);

    await set("liquidation-threshold-period", String(THRESHOLD + 997n), { yes: true });
    const status = await market.network.getClusterStatus(market.alice.address, [1, 2, 3, 4]);
    expect([status.liquidatable, status.collateral - status.balance]).to.deep.equal([true, status.burnRate]);
  });

  it("writes a Safe batch that makes the change when the owner sends it", async () => {
    const safe = newFile();
    await set("validators-per-operator-limit", "7", { safe, keystore: undefined });
    const { chainId, version, transactions } = read(safe);
    expect([chainId, version, await market.network.getValidatorsPerOperatorLimit()]).to.deep.equal([
      "31337",
      "1.0",
      100_000n,
    ]);
    for (const { to, data, value } of transactions) await market.governor.sendTransaction({ to, data, value });
    expect(await market.network.getValidatorsPerOperatorLimit()).to.equal(7n);
  });

  it("pays earnings to the owner, or through the timelock to a named account", async () => {
    await market.add(market.alice, "a");
    await market.evm.mine(100);
    const before = await market.token.balanceOf(market.governor.address);
    await run("withdraw-earnings", { amount: "0.00001" });
    expect((await market.token.balanceOf(market.governor.address)) - before).to.equal(10n ** 13n);
    expect(await rejection(run("withdraw-earnings", { amount: "5" }))).to.contain("earnings are only");

    await handToTimelock();
    expect(await rejection(run("withdraw-earnings"))).to.contain("left in the timelock");
    const { earnings } = await show();
    await throughTimelock("withdraw-earnings", { to: market.operator.address });
    expect(await market.token.balanceOf(market.operator.address)).to.equal(earnings);
  });

  it("upgrades through the timelock, in order and no sooner than its delay", async () => {
    await handToTimelock();
    expect(await rejection(set("network-fee", "1"))).to.contain("--operation <file> or --safe <file>");
    const file = newFile();
    const { after: code } = await run("upgrade", { operation: file });
    expect(await rejection(run("execute", { file }))).to.contain("is not scheduled");
    expect(await rejection(run("schedule", { file }, market.bob))).to.contain("is not a proposer");
    await run("schedule", { file });
    expect(await rejection(run("execute", { file }))).to.contain("must wait until");
    await wait();
    await run("execute", { file });
    expect((await show()).implementation).to.equal(code);

    writeFileSync(file, JSON.stringify({ ...read(file), calls: [{ to: code, data: "0x" }] }));
    expect(await rejection(run("schedule", { file }))).to.contain("the file has been changed");
  });

  it("writes one Safe batch to schedule and one to execute when the timelock is the owner", async () => {
    await handToTimelock();
    const { files } = await set("validators-per-operator-limit", "7", { safe: newFile() });
    for (const [{ to, data }] of files.map((file) => read(file).transactions)) {
      expect(await market.network.getValidatorsPerOperatorLimit()).to.equal(100_000n);
      await market.governor.sendTransaction({ to, data });
      await wait();
    }
    expect(await market.network.getValidatorsPerOperatorLimit()).to.equal(7n);
  });

  it("shows an operation's own calls, refuses one that its description hides, and cancels", async () => {
    await handToTimelock();
    const [fee, theft] = [newFile(), newFile()];
    await set("network-fee", "1", { operation: fee });
    await run("transfer-ownership", { to: market.bob.address, operation: theft });
    writeFileSync(theft, JSON.stringify({ ...read(theft), description: read(fee).description }));
    const hidden = `the network: transferOwnership(newOwner: ${market.bob.address})`;
    expect(await rejection(run("schedule", { file: theft })))
      .to.contain(hidden)
      .and.contain("Nothing was sent");
    expect((await run("schedule", { file: theft, yes: true })).calls).to.deep.equal([hidden]);
    expect((await run("schedule", { file: fee })).printed).to.contain(
      "the network: updateNetworkFee(fee: 380510000000)",
    );
    await wait();
    expect(await rejection(run("execute", { file: theft }))).to.contain(hidden);

    expect(await rejection(run("cancel", { file: fee }, market.bob))).to.contain("may not cancel");
    for (const file of [fee, read(theft).id]) await run("cancel", { file });
    for (const file of [fee, theft]) expect(await rejection(run("execute", { file }))).to.contain("was cancelled");
  });

  it("deploys no code for an upgrade that this account cannot make", async () => {
    const before = await market.block();
    expect(await rejection(run("upgrade", {}, market.bob))).to.contain("this change is for");
    expect(await rejection(run("upgrade", { operation: newFile() }))).to.contain("not the timelock");
    expect(await market.block()).to.equal(before);
  });

  it("refuses to pay earnings where they would be refused or lost", async () => {
    for (const to of [ZeroAddress, market.deployment.network])
      expect(await rejection(run("withdraw-earnings", { to }))).to.contain("refused or lost");
  });

  it("books a payment for a shortfall", async () => {
    const { network, operator, alice } = market;
    expect(await rejection(run("cover-shortfall"))).to.contain("no shortfall");
    await market.addShortLived(alice, 2);
    // Its tokens are those that the operators take.
    await market.add(market.bob, "b", { ids: OTHER_IDS, amount: parseEther("100") });
    await network.connect(market.bob).removeValidators([publicKeyOf("b")], OTHER_IDS);
    await market.evm.mine(3 * Number(THRESHOLD));
    for (const operatorId of IDS) await network.connect(operator).withdrawAllOperatorEarnings(operatorId);
    await network.settleDryCluster(alice.address, IDS);
    await network.updateNetworkFee(0);
    const { uncovered } = await network.getShortfallTotals();
    const held = await market.token.balanceOf(network);
    expect(uncovered).to.be.above(parseEther("0.1"));
    await run("cover-shortfall");
    expect((await network.getShortfallTotals()).uncovered).to.equal(0n);
    expect((await market.token.balanceOf(network)) - held).to.equal(uncovered);
    await network.coverShortfall(uncovered);
    expect((await market.token.balanceOf(network)) - held).to.equal(uncovered);
  });

  describe("with an oracle and a pool", () => {
    async function deployAll() {
      const { governor, deployment: base } = market;
      const members = IDS.map((operatorId) => ({ operatorId, signer: getAddress(toBeHex(operatorId, 20)) }));
      const rewards = await deployRewards(governor, { token: base.token, members, quorum: 3, delaySeconds: 60 });
      const { record, pool } = await deployTestPool(governor, market);
      const deployment = tempFile({ ...record, ...rewards });
      const holders = async () =>
        (await runTask("governance show", { ...asOptions(market.chainFlags), deployment })).holders;
      const heldBy = async ({ address }) =>
        Object.entries(await holders()).flatMap(([power, all]) => (all.includes(address) ? power : []));
      return { ...rewards, pool, deployment, heldBy };
    }
    const OF_TIMELOCK = ["timelock proposer", "timelock canceller"];

    it("hands every contract and role to another account", async () => {
      const { deployment, heldBy } = await deployAll();
      const before = await heldBy(market.governor);
      expect(before).to.have.length(9 + OF_TIMELOCK.length);
      await run("transfer-ownership", { deployment, to: market.alice.address });
      await run("transfer-ownership", { deployment, to: market.bob.address });
      await run("accept-ownership", { deployment }, market.bob);
      expect([await heldBy(market.governor), await heldBy(market.alice)]).to.deep.equal([OF_TIMELOCK, []]);
      expect([...(await heldBy(market.bob)), ...OF_TIMELOCK]).to.deep.equal(before);
    });

    it("hands the timelock what an earlier change left behind, but for the roles that must act at once", async () => {
      const { deployment, heldBy } = await deployAll();
      await handToTimelock();
      await run("transfer-ownership", { deployment, to: "timelock" });
      const file = newFile();
      await run("accept-ownership", { deployment, operation: file });
      await run("schedule", { deployment, file });
      await wait();
      await run("execute", { deployment, file });
      const urgent = ["distributor guardian", "pool maintainer", "pool pause"];
      expect(await heldBy(market.governor)).to.deep.equal([...urgent, ...OF_TIMELOCK]);
    });

    it("lets nothing be renounced", async () => {
      const { oracle, distributor, pool } = await deployAll();
      const { governor } = market;
      const timelock = BraidTimelock__factory.connect(market.deployment.timelock, governor);
      for (const call of [
        () => QuorumOracle__factory.connect(oracle, governor).renounceOwnership(),
        () => QuorumOracle__factory.connect(distributor, governor).renounceOwnership(),
        () => pool.renounceRole(ZeroHash, governor),
        () => pool.revokeRole(ZeroHash, governor),
        async () => timelock.renounceRole(await timelock.PROPOSER_ROLE(), governor),
      ]) {
        const { data } = await call().catch((error) => error);
        expect(
          [id("OwnershipCannotBeRenounced()"), id("RoleCannotBeRenounced()")].map((it) => it.slice(0, 10)),
        ).to.include(data);
      }
    });
  });
});
