import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { braid } from "../../support/cli.js";
import { tempDir, tempFile } from "../../support/temp.js";

/** A folder of shell scripts, by name. */
function programs(scripts) {
  const folder = tempDir();
  for (const [name, body] of Object.entries(scripts))
    writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return folder;
}

async function refusal(args, env = {}) {
  const { code, stderr } = await braid(["devnet", ...args], { PATH: tempDir(), ...env });
  expect(code).to.equal(1);
  return stderr;
}

describe("braid devnet with other people's programs", () => {
  it("names every missing program at once", async () => {
    const named = (text) => [...text.matchAll(/^ {2}(\S+): is not on PATH/gm)].map(([, name]) => name);
    const clients = await refusal(["--clients", "geth+prysm"]);
    expect(named(clients)).to.deep.equal(["geth", "beacon-chain", "validator", "unshare", "ip"]);
    expect(clients).to.contain("--prysm-beacon-binary or BRAID_PRYSM_BEACON_BINARY");
    expect(named(await refusal(["--ssv-nodes", "2"]))).to.deep.equal(["ssvnode", "unshare", "ip"]);
  });

  it("takes a program from a flag, a variable or PATH, and does not fall back from a wrong setting", async () => {
    const elsewhere = programs({ g: "" });
    const notExecutable = tempFile("");
    const text = await refusal(["--clients", "geth+prysm", "--geth-binary", join(elsewhere, "g")], {
      PATH: programs({ "beacon-chain": "", validator: "", unshare: "", ip: "" }),
      BRAID_PRYSM_VALIDATOR_BINARY: notExecutable,
    });
    expect(text.trim().split("\n").slice(1)).to.have.length(1);
    expect(text).to.contain(`validator: ${notExecutable} is not an executable file`);
  });

  it("runs nothing where it cannot have a namespace", async () => {
    const PATH = programs({ ssvnode: "", ip: "", unshare: "echo 'Operation not permitted' >&2; exit 1" });
    const text = await refusal(["--ssv-nodes", "2"], { PATH });
    expect(text).to.match(/cannot make a network namespace .*: Operation not permitted/);
  });

  for (const [flags, message] of [
    ["--ssv-nodes 2 --slot-seconds 6", "--slot-seconds: must be 12 with --ssv-nodes"],
    ["--ssv-nodes 2 --preset minimal", "--preset: must be mainnet with --ssv-nodes"],
    ["--clients geth+prysm --preset minimal", "--preset: must be mainnet with --clients"],
    ["--clients geth+prysm --ssv-nodes 1", "--ssv-nodes: cannot be used with --clients"],
    ["--clients geth+prysm --gloas-epoch 2", "--gloas-epoch: cannot be used with --clients"],
    ["--ssv-nodes 1 --gloas-epoch 0", "--gloas-epoch: cannot be used with --ssv-nodes"],
    ["--ssv-nodes 4", "--ssv-nodes: "],
    ["--clients geth", "--clients: "],
  ]) {
    it(`refuses ${flags}`, async () => {
      expect(await refusal(flags.split(" "))).to.contain(`braid: ${message}`);
    });
  }
});
