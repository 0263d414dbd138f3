import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { id, Wallet } from "ethers";
import { braid, braidJson, startBraid, walletFlags } from "../support/cli.js";
import { operatorKeyFlags, startEndpoints } from "../support/endpoints.js";
import { tempDir, tempFile } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

describe("braid cluster", () => {
  const IDS = [8, 3, 5];
  const wallets = IDS.map((name) => new Wallet(id(String(name))));
  let endpoints, server;
  after(async () => {
    server.child.kill();
    await Promise.all([endpoints.stop(), server.ended]);
  });

  it("takes a cluster from a proposal to a lock whose key its operators can recover", async () => {
    endpoints = await startEndpoints(IDS);
    server = startBraid(["cluster", "serve", "--port=0", "--data-dir", tempDir(), "--terms", tempFile("Be good.")]);
    const api = ["--cluster-api", JSON.parse(await waitFor("the API", () => server.output.stdout)).url];
    const keyFlags = await Promise.all(IDS.map(operatorKeyFlags));
    const file = join(tempDir(), "cluster-definition.json");
    const terms = [
      "--members",
      wallets.map((it) => it.address).join(),
      "--chain=devnet",
      "--withdrawal-address",
      wallets[0].address,
    ];
    const { configHash } = await braidJson([
      "cluster",
      "propose",
      ...terms,
      "--out",
      file,
      ...walletFlags(wallets[0]),
      ...api,
      "--accept-terms",
    ]);
    expect((await braid(["cluster", "verify", file])).stderr).to.contain("has not signed");
    await braidJson(["cluster", "verify", "--hashes-only", file]);

    for (const [at, wallet] of wallets.entries()) {
      await braidJson(["cluster", "accept", file, ...walletFlags(wallet), ...keyFlags[at], ...api, "--accept-terms"]);
    }
    const sealed = join(tempDir(), "sealed.json");
    expect((await braidJson(["cluster", "fetch", configHash, "--out", sealed, ...api])).waiting).to.deep.equal([]);

    const { folder, validators } = await braidJson([
      "ceremony",
      "init",
      "--definition",
      sealed,
      "--endpoints",
      endpoints.file(),
      "--out",
      tempDir(),
    ]);
    expect(readdirSync(folder)).to.deep.equal(["cluster-lock.json", "deposit-data.json", "proofs.json"]);
    const lock = join(folder, "cluster-lock.json");
    expect(await braidJson(["cluster", "verify", lock])).to.include({ valid: true, version: "v1.11.0" });
    await braidJson(["cluster", "publish", lock, ...api]);

    const shares = [];
    for (const flags of keyFlags.slice(1)) {
      shares.push(
        "--shares",
        (await braidJson(["keys", "export-shares", join(folder, "proofs.json"), ...flags, "--out", tempDir()])).out,
      );
    }
    const recover = ["keys", "recover", lock, "--password-file", tempFile("new"), "--out", tempDir()];
    expect((await braid([...recover, ...shares.slice(2)])).stderr).to.contain("needs 2 shares, and these hold 1");
    expect((await braidJson([...recover, ...shares])).validators).to.deep.equal(validators);
  });
});
