import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SecretKey } from "@chainsafe/blst";
import { expect } from "chai";
import { encryptKeystore } from "../../../relayer/core/keys/keystore.js";
import { OperatorPrivateKey } from "../../../relayer/core/keys/operator-key.js";
import { braid, braidJson } from "../../support/cli.js";
import { tempDir, tempFile } from "../../support/temp.js";

describe("braid keys", () => {
  const key = SecretKey.fromKeygen(new Uint8Array(32).fill(2));
  const owner = "0x81592c3DE184A3E2c0DCB5a261BC107Bfa91f494";
  let keystore, operators;
  before(async () => {
    keystore = tempFile(await encryptKeystore(key, "pass word"));
    operators = tempFile(
      [4, 3, 2, 1].map((id) => ({ id, operatorKey: OperatorPrivateKey.generate().publicKey.toString() })),
    );
  });
  const split = (password, out) =>
    braid([
      "keys",
      "split",
      "--keystore",
      keystore,
      "--password-file",
      tempFile(password),
      "--operators",
      operators,
      "--owner",
      owner.toLowerCase(),
      "--nonce",
      "7",
      "--out",
      out,
    ]);

  it("splits a keystore into a file that verifies until it is changed", async () => {
    const out = join(tempDir(), "keyshares.json");
    expect((await split("pass word\r\n", out)).code).to.equal(0);
    expect(JSON.parse((await braid(["keys", "verify", out, "--json"])).stdout).validators).to.deep.equal([
      { publicKey: key.toPublicKey().toHex(), owner, nonce: 7, operatorIds: [1, 2, 3, 4] },
    ]);

    const changed = await braid([
      "keys",
      "verify",
      tempFile(readFileSync(out, "utf8").replace('"ownerNonce": 7', '"ownerNonce": 8')),
    ]);
    expect(changed.code).to.equal(1);
    expect(changed.stderr).to.include("shares[0].payload.sharesData");
  });

  describe("with a password among the settings", () => {
    const flags = () => ["--keystore", keystore, "--out", join(tempDir(), "out.json")];
    const splitting = () => ["keys", "split", ...flags(), "--operators", operators, "--owner", owner, "--nonce=0"];
    const terms = ["--chain=hoodi", "--withdrawal-address", owner];
    const account = { BRAID_PASSWORD_FILE: tempFile("the account's") };

    it("opens keystores with it, from the variable or the file", async () => {
      const file = tempFile("pass word\n");
      const results = await Promise.all([
        braidJson(splitting(), { BRAID_PASSWORD_FILE: file }),
        braidJson(["keys", "deposit-data", ...flags(), ...terms, "--config", tempFile(`password-file: ${file}`)]),
        braidJson([...splitting(), "--password-file", file], account),
      ]);
      for (const { validators } of results) expect(validators).to.deep.equal([key.toPublicKey().toHex()]);
    });

    it("says where a wrong one came from", async () => {
      expect((await braid(splitting(), account)).stderr).to.match(
        /wrong password.*BRAID_PASSWORD_FILE.*--password-file/,
      );
    });

    it("puts no new keystore under it", async () => {
      const mnemonic = tempFile(`${"test ".repeat(11)}waste`);
      const derive = ["keys", "derive", "--mnemonic-file", mnemonic, ...terms, "--out", join(tempDir(), "keys")];
      const { code, stderr } = await braid(derive, account);
      expect(code).to.equal(1);
      expect(stderr).to.match(/Give it as --password-file.*BRAID_PASSWORD_FILE/);
    });
  });

  it("derives the keys that the deposit tool does, however the mnemonic was written down", async () => {
    const out = join(tempDir(), "keys");
    const numbered = [...Array(11).fill("Test"), "WASTE"].map((word, at) => `${at + 1}. ${word}\r\n`).join("");
    const derive = (words) => [
      "keys",
      "derive",
      "--mnemonic-file",
      tempFile(words),
      "--password-file",
      tempFile("pw"),
      "--chain=hoodi",
      "--withdrawal-address",
      owner,
      "--out",
      out,
    ];
    expect((await braid(derive(numbered.replace("WASTE", "wasted")))).stderr).to.contain("word 12 of the mnemonic");
    const { validators } = await braidJson(derive(numbered));
    expect(validators[0]).to.match(/^0x88b6b3a9b391fa55/);
    expect((await braidJson(["keys", "verify", join(out, "deposit_data.json")])).deposits[0]).to.include({
      publicKey: validators[0],
      chain: "hoodi",
    });
    expect((await braid(derive(numbered))).stderr).to.contain("is not overwritten");
  });

  it("names the keystore when the password is wrong", async () => {
    expect(await split("other", join(tempDir(), "out.json"))).to.include({
      code: 1,
      stderr: `braid: ${keystore}: wrong password\n`,
    });
  });
});
