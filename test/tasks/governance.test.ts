import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { parseEther } from "ethers";
import { walletFlags } from "../support/cli.js";
import { OTHER_IDS, THRESHOLD, useMarket } from "../support/market.js";
import { rejection } from "../support/rejection.js";
import { tempDir } from "../support/temp.js";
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
});
