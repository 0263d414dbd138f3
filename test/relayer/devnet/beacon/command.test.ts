import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { expect } from "chai";
import { braid, startBraid } from "../../../support/cli.js";
import { waitFor } from "../../../support/wait.js";

const MAIN = fileURLToPath(new URL("../../../../relayer/cli/main.ts", import.meta.url));

describe("braid dev-beacon", () => {
  it("forks and finalises on the mainnet preset, on the real clock, and stops on SIGTERM", async () => {
    const flags = ["--preset", "mainnet", "--slot-seconds", "1", "--local-validators", "32", "--chain-id", "77"];
    const { child, output, ended } = startBraid(["dev-beacon", "--gloas-epoch", "3", ...flags]);
    try {
      await waitFor("the URL", () => output.stdout.includes("\n"));
      const { url } = JSON.parse(output.stdout);
      const get = async (path) => (await fetch(url + path)).json();
      expect((await get("/eth/v1/config/spec")).data).to.include({
        PRESET_BASE: "mainnet",
        SLOTS_PER_EPOCH: "32",
        SECONDS_PER_SLOT: "1",
        DEPOSIT_CHAIN_ID: "77",
      });
      expect(await get("/eth/v1/beacon/genesis")).to.include({ code: 404 });

      // A genesis in the past has the chain play the slots since then at once.
      const body = JSON.stringify({ genesisTime: Math.floor(Date.now() / 1000) - 128, validators: [] });
      await fetch(`${url}/dev/v1/genesis`, { method: "POST", body, headers: { "content-type": "application/json" } });
      await waitFor("slot 129", async () => (await get("/eth/v1/beacon/headers/head")).data.header.message.slot >= 129);
      const { data } = await get("/eth/v1/beacon/states/129/finality_checkpoints");
      expect(data.finalized.epoch).to.equal("2");
      expect((await get("/dev/v1/report?from_epoch=4")).fork).to.equal("gloas");
      await fetch(`${url}/eth/v1/events?topics=head`);
    } finally {
      child.kill("SIGTERM");
    }
    expect(await ended).to.include({ code: 0, stderr: "" });
  });

  it("stops when its parent goes", async () => {
    const child = spawn(process.execPath, ["--import", "tsx", MAIN, "dev-beacon"], {
      stdio: ["ignore", "pipe", "inherit", "ipc"],
    });
    const exited = once(child, "exit");
    await once(child.stdout, "data");
    child.disconnect();
    expect(await exited).to.deep.equal([0, null]);
  });

  it("names a flag that is wrong", async () => {
    const { code, stderr } = await braid(["dev-beacon", "--slot-seconds", "1.5"]);
    expect(code).to.equal(1);
    expect(stderr).to.include("--slot-seconds: must be a whole number");
  });
});
