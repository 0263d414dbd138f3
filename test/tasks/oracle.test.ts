import { readFileSync } from "node:fs";
import { expect } from "chai";
import { id, parseEther, Wallet } from "ethers";
import { encodeRewardsReport } from "../../relayer/core/rewards/report.js";
import { reportDigest, signReport } from "../../relayer/services/oracle/report.js";
import { QuorumOracle__factory } from "../../typechain/index.js";
import { walletFlags } from "../support/cli.js";
import { useMarket } from "../support/market.js";
import { rejection } from "../support/rejection.js";
import { tempFile } from "../support/temp.js";
import { asOptions, runTask } from "./run.js";

describe("hardhat oracle", () => {
  const market = useMarket();
  const signers = [1, 2, 3, 4, 5].map((n) => new Wallet(id(`signer ${n}`)));
  const membersOf = (ids) => ids.map((n) => `${n}:${signers[n % 5].address}`);

  it("deploys, changes the members and the quorum, funds, vetoes, and leaves what is allocated", async () => {
    const deployment = tempFile(market.deployment);
    const run = (name, flags = {}, wallet = market.governor) =>
      runTask(`oracle ${name}`, {
        ...asOptions([...market.chainFlags, ...(name === "show" ? [] : walletFlags(wallet))]),
        deployment,
        ...flags,
      });
    const terms = { delay: "1 day", guardian: market.bob.address };
    expect(await rejection(run("deploy", { ...terms, members: membersOf([1, 2, 3, 9]) }))).to.contain("no operator 9");
    await run("deploy", { ...terms, members: membersOf([4, 1, 2, 3]) });
    const { oracle, distributor } = JSON.parse(readFileSync(deployment, "utf8"));

    expect(await rejection(run("set-quorum", { quorum: "2" }))).to.contain("InvalidQuorum(2, 4)");
    await run("set-members", { members: membersOf([1, 2, 3, 5]) });
    await run("set-quorum", { quorum: "4" });
    expect(await run("show")).to.include({ quorum: 4, guardian: market.bob.address });

    await run("fund", { amount: "100" }, market.alice);
    const root = id("root");
    const report = {
      consumer: distributor,
      round: 1,
      configVersion: 3,
      payload: encodeRewardsReport({ root, inputsHash: root, total: parseEther("60") }),
    };
    const digest = reportDigest({ chainId: 31337, address: oracle }, report);
    await QuorumOracle__factory.connect(oracle, market.alice).submit(
      distributor,
      1,
      report.payload,
      signers.slice(0, 4).map((it) => signReport(it, digest)),
    );
    await run("withdraw-surplus", { to: market.operator.address });
    expect((await run("show")).held).to.equal(parseEther("60"));

    expect(await rejection(run("veto", { root }))).to.contain(`for ${market.bob.address} to make`);
    await run("set-guardian", { guardian: market.alice.address });
    await run("veto", { root }, market.alice);
    expect(await run("show")).to.include({ pending: undefined, allocated: 0n });
  });
});
