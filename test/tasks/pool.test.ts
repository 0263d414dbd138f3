import { readFileSync } from "node:fs";
import { expect } from "chai";
import { parseEther } from "ethers";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { braid, braidJson, walletFlags } from "../support/cli.js";
import { useMarket } from "../support/market.js";
import { rejection } from "../support/rejection.js";
import { tempFile } from "../support/temp.js";
import { asOptions, runTask } from "./run.js";

describe("hardhat pool and braid pool", () => {
  const market = useMarket();

  it("deploy and govern a pool, in which a staker then stakes, wraps and asks to leave", async () => {
    const { governor, alice, operator, deployment: record } = market;
    const deployment = tempFile({ ...record, oracle: governor.address });
    const run = (name, flags = {}, wallet = governor) =>
      runTask(`pool ${name}`, {
        ...asOptions([...market.chainFlags, ...(name === "show" ? [] : walletFlags(wallet))]),
        deployment,
        ...flags,
      });
    const devnet = readFileSync(packageFile("deployments/devnet/pool.yaml"), "utf8");
    expect(await rejection(run("deploy", { parameters: tempFile(devnet) }))).to.contain(
      "depositContract: 0x4242424242424242424242424242424242424242 is not a contract",
    );
    await run("deploy", { parameters: tempFile(devnet.replace(/0x\w{40}/g, record.token)) });

    await run("add-module", { name: "Committees", kind: "distributed", fee: "7", targetShare: "100" });
    await run("add-operator", {
      module: "1",
      name: "First",
      rewardAddress: operator.address,
      limit: "5",
      committee: "4,3,2,1",
    });
    await run("set-operator", { operator: "0", status: "active" });
    expect(await rejection(run("set-operator", { operator: "7" }))).to.contain("there is no pool operator 7");
    await run("set-module", { module: "1", fee: "6.5" });
    await run("set", { parameter: "largest-deposit", value: ["50"] });
    await run("set", { parameter: "exit-deadline", value: ["2", "days"] });
    await run("fund", { amount: "10" });
    expect(await rejection(run("set", { parameter: "fee", value: ["26"] }))).to.contain("out of bounds");
    const { printed } = await run("show");
    for (const part of ["50.0 ETH", "2 days", "fee 6.5 percent", "1 active"]) expect(printed).to.contain(part);

    const flags = ["--deployment", deployment, "--execution-url", market.evm.url, ...walletFlags(alice)];
    const pool = (...args) => braidJson(["pool", ...args, ...flags]);
    const refusal = async (...args) => (await braid(["pool", ...args, ...flags])).stderr;
    expect(await refusal("stake", "--amount=51")).to.contain("at most 50.0 ETH");
    await pool("stake", "--amount=3");
    expect(await pool("wrap", "--amount=1")).to.include({ wrapped: String(parseEther("1")) });
    await pool("unwrap", "--all");
    expect((await pool("withdraw", "--all")).requests).to.deep.equal([
      { id: 1, amount: String(parseEther("3")), finalised: false },
    ]);

    const { feed } = await run("deploy-rate-feed");
    const bridge = { sender: record.token, receiver: alice.address };
    expect((await run("set-bridge", { feed, ...bridge })).printed).to.contain(`through ${record.token} to`);
    expect(await rejection(run("set-bridge", { feed: record.token, ...bridge }))).to.contain("is not a rate feed");

    expect(await rejection(run("pause", {}, alice))).to.contain("lacks the role");
    await run("grant", { role: "pause", account: alice.address });
    await run("pause", {}, alice);
    expect(await refusal("stake", "--amount=1")).to.contain("the pool is paused");
  });
});
