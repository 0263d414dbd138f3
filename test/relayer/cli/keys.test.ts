import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SecretKey } from "@chainsafe/blst";
import { expect } from "chai";
import { encryptKeystore } from "../../../relayer/keys/keystore.js";
import { OperatorPrivateKey } from "../../../relayer/keys/operator-key.js";
import { braid } from "../../support/cli.js";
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

  it("names the keystore when the password is wrong", async () => {
    expect(await split("other", join(tempDir(), "out.json"))).to.include({
      code: 1,
      stderr: `braid: ${keystore}: wrong password\n`,
    });
  });
});
