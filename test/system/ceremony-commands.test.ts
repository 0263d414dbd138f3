import { createPublicKey, verify } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { id, Wallet } from "ethers";
import { braid, braidJson } from "../support/cli.js";
import { startEndpoints } from "../support/endpoints.js";
import { tempDir, tempFile } from "../support/temp.js";

describe("braid ceremony", () => {
  const owner = new Wallet(id("owner"));
  let endpoints, file;
  before(async () => (file = (endpoints = await startEndpoints([40, 7, 2, 19, 5])).file()));
  after(() => endpoints.stop());

  const flags = (line) => ["ceremony", ...line.split(" "), "--endpoints", file, "--out", tempDir()];
  const init = `init --operators 19,2,40,7 --chain devnet --owner ${owner.address} --withdrawal-address ${owner.address} --nonce 3`;

  /** In two steps, as for a hardware wallet or a Safe. */
  async function withConsent(line) {
    const message = join(tempDir(), "message.txt");
    await braidJson([...flags(line), "--message-out", message]);
    return braidJson([...flags(line), "--signature", await owner.signMessage(readFileSync(message, "utf8"))]);
  }

  it("generates validators, checks their files, and reshares them", async () => {
    const { folder, validators } = await braidJson(flags(`${init} --validators 2 --compounding --amount 64`));
    const names = [
      `000003-${validators[0]}`,
      `000004-${validators[1]}`,
      "deposit_data.json",
      "keyshares.json",
      "proofs.json",
    ];
    expect(readdirSync(folder)).to.deep.equal(names);
    const [first] = (await braidJson(["ceremony", "verify", folder])).validators;
    expect(first).to.deep.include({ owner: owner.address, nonce: 3, operatorIds: [2, 7, 19, 40] });
    expect(first.deposit).to.deep.equal({
      withdrawalCredentials: `0x02${owner.address.slice(2).toLowerCase().padStart(62, "0")}`,
      amountGwei: "64000000000",
      chain: "devnet",
    });

    const proofs = join(folder, "proofs.json");
    const moved = await withConsent(
      `reshare --proofs ${proofs} --old-operators 2,7,19,40 --operators 2,5,7,19 --chain devnet --nonce 5`,
    );
    expect(moved.validators).to.deep.equal(validators);

    writeFileSync(join(moved.folder, "proofs.json"), readFileSync(proofs));
    expect((await braid(["ceremony", "verify", moved.folder])).stderr).to.contain("proofs.json: validator 0x");
  });

  it("makes an Ed25519 key and signs with it", async () => {
    const { file: identity, publicKey } = await braidJson(
      flags(`identity --operators 2,5,7,19 --owner ${owner.address}`),
    );
    const { signature } = await withConsent(`sign --identity ${identity} --message ${tempFile("hello")}`);
    const x = Buffer.from(publicKey.slice(2), "hex").toString("base64url");
    const key = createPublicKey({ key: { kty: "OKP", crv: "Ed25519", x }, format: "jwk" });
    expect(verify(null, Buffer.from("hello"), key, Buffer.from(signature.slice(2), "hex"))).to.equal(true);
  });

  it("says which operator is down, and writes nothing", async () => {
    await endpoints.apps.get(40).close();
    const ping = await braid(["ceremony", "ping", "--endpoints", file]);
    expect(ping.code).to.equal(1);
    expect(ping.stdout).to.match(/operator 40 .*nothing listens there.*\noperator 7 is ready/);
    const args = flags(init);
    expect((await braid(args)).stderr).to.contain("operator 40");
    expect(readdirSync(args.at(-1))).to.deep.equal([]);
  });
});
