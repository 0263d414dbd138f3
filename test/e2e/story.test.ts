import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { braid, startBraid } from "../support/cli.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { childrenOf, isRunning } from "./processes.js";

describe("the development network's story", function () {
  this.timeout(420_000);
  let devnet, folder, reportFile;
  const told = (text) =>
    waitFor(text, () => devnet.output.stdout.includes(text) || devnet.child.exitCode !== null, 300_000);
  const config = (id) => ["--config", join(folder, `operator-${id}`, "config.yaml")];

  before(async () => {
    [folder, reportFile] = [tempDir(), join(tempDir(), "report.json")];
    devnet = startBraid(["devnet", "--epochs", "12", "--report", reportFile, "--data-dir", folder]);
    await told("Epoch 0");
  });
  after(() => devnet.child.kill("SIGKILL"));

  it("prints a command that works as printed", async () => {
    const [, file, command] = /export BRAID_CONFIG=(\S+)\n\s+npx braid (.*)/.exec(devnet.output.stdout);
    const { code, stdout } = await braid([...command.split(" "), "--json"], { BRAID_CONFIG: file });
    expect(code).to.equal(0);
    expect(JSON.parse(stdout)).to.include({ active: true, validatorCount: 4 });
  });

  it("refuses a second node on a data folder in use", async () => {
    const { code, stderr } = await braid(["node", ...config(1)]);
    expect(code).to.equal(1);
    expect(stderr).to.contain("in use");
  });

  it("is told to its end, and the chains bear it out", async () => {
    const children = childrenOf(devnet.child.pid);
    const { code, stdout, stderr } = await devnet.ended;
    expect(code, stdout + stderr).to.equal(0);
    for (const part of ["Killed operator", "after a round change", "has rejoined", "posted it", "stopped signing"]) {
      expect(stdout).to.contain(part);
    }
    const report = JSON.parse(readFileSync(reportFile, "utf8"));
    expect(report).to.include({ slashable: 0, liquidations: 1 });
    expect(report.attestations.due).to.be.at.least(48);
    expect(report.attestations.included / report.attestations.due).to.be.at.least(0.95);
    expect(report.finalizedEpoch).to.be.at.least(9);
    expect(report.blocksProposed).to.be.above(0);
    expect(report.rewardRoots).to.be.above(0);
    expect(BigInt(report.claimedWei) > 0n).to.equal(true);
    expect(children.filter(isRunning)).to.deep.equal([]);
  });
});
