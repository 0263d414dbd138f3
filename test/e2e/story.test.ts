import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { braid, startBraid } from "../support/cli.js";
import { childrenOf, isRunning } from "../support/processes.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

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
    expect(JSON.parse(stdout).clusters[0]).to.include({ state: "active", validators: 4 });
  });

  it("refuses a second node on a data folder in use", async () => {
    const { code, stderr } = await braid(["node", ...config(1)]);
    expect(code).to.equal(1);
    expect(stderr).to.contain("another Braid process is using this data folder");
  });

  it("has nodes that report good health, and serve every metric that the alerts and the dashboard use", async () => {
    const [, api] = /Operator 1 API +(http:\S+)\/v1\/node\/health/.exec(devnet.output.stdout);
    const get = async (route) => (await fetch(`${api}/v1/node/${route}`)).json();
    const { advanced, ...health } = await get("health");
    expect(Object.values(health)).to.deep.equal(Array(5).fill("good"));
    expect([advanced.peers, (await get("peers")).length, (await get("topics")).all_peers.length]).to.deep.equal([
      3, 3, 3,
    ]);
    expect((await get("identity")).peer_id).to.match(/^16Uiu2/);

    const metrics = await (await fetch(`${api}/metrics`)).text();
    expect(metrics).to.match(/^braid_duties_total\{role="ATTESTER",status="done"\} [1-9]/m);
    for (const file of ["ops/alerts.yaml", "ops/dashboard.json"]) {
      const text = readFileSync(packageFile(file), "utf8");
      for (const [name] of text.matchAll(/\b(braid|process)_\w+/g))
        expect(metrics).to.contain(`# TYPE ${name.replace(/_bucket$/, "")} `);
      for (const [, label, value] of text.matchAll(/\b(state|kind|role|status)=\\?"([\w-]+)/g))
        expect(metrics).to.contain(`${label}="${value}"`);
    }
  });

  it("is told to its end, and the chains bear it out", async () => {
    const children = childrenOf(devnet.child.pid);
    const { code, stdout, stderr } = await devnet.ended;
    expect(code, stdout + stderr).to.equal(0);
    for (const part of ["Killed operator", "after a round change", "has rejoined", "posted it", "stopped signing"]) {
      expect(stdout).to.contain(part);
    }
    for (const part of ["forked to Gloas", "signed the envelope", "took a builder's bid", "withheld a payload"]) {
      expect(stdout).to.contain(part);
    }
    const report = JSON.parse(readFileSync(reportFile, "utf8"));
    expect(report).to.include({ fork: "gloas", slashable: 0, liquidations: 1 });
    expect(report.attestations.due).to.be.at.least(48);
    expect(report.attestations.included / report.attestations.due).to.be.at.least(0.95);
    expect(report.payloadAttestations.due).to.be.at.least(25);
    expect(report.payloadAttestations.included / report.payloadAttestations.due).to.be.at.least(0.95);
    expect(report.envelopes).to.be.above(0);
    expect(report.finalizedEpoch).to.be.at.least(9);
    expect(report.blocksProposed).to.be.above(0);
    expect(report.rewardRoots).to.be.above(0);
    expect(BigInt(report.claimedWei) > 0n).to.equal(true);
    expect(children.filter(isRunning)).to.deep.equal([]);
  });
});
