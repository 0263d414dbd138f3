import { dirname, join } from "node:path";
import { expect } from "chai";
import { UserError } from "../../relayer/common/errors.js";
import { readJson as readChecked } from "../../relayer/files/json.js";
import { readOperatorKey, readValidatorKey } from "../../relayer/files/key-files.js";
import { readPassword } from "../../relayer/files/text.js";
import { keysharesSchema } from "../../relayer/keys/keyshares.js";
import { decryptShare, parseSharesData } from "../../relayer/keys/shares.js";
import { describeVectors, discover, readJson } from "../support/vectors.js";

describeVectors("EIP-2335 keystores", "keys/eip-2335", (directory) => {
  const { password, secret } = readJson(join(directory, "expected.json"));
  for (const { name, path } of discover(directory, "test*.json")) {
    it(`opens ${name}`, async () => {
      expect((await readValidatorKey(path, async () => password)).toHex()).to.equal(`0x${secret}`);
    });
  }
});

describeVectors("keyshares files", "ssv-keyshares", (directory) => {
  const valid = /(--valid|\/valid_keyshares|\/multi-shares|\/old-shares|\/item-with-operators)\.json$/;
  const files = ["dkg/validation/keyshares--*.json", "ssv-sdk/*.json", "ssv-keys/{item,multi,old}*.json"];
  for (const { name, path } of files.flatMap((pattern) => discover(directory, pattern))) {
    it(`${valid.test(name) ? "accepts" : "refuses"} ${name}`, () => {
      if (valid.test(name)) expect(readChecked(path, keysharesSchema)).to.not.have.length(0);
      else expect(() => readChecked(path, keysharesSchema)).to.throw(UserError, path);
    });
  }

  it("decrypts every share of the published ceremonies", async () => {
    const operatorKeys = new Map();
    for (const { path } of discover(directory, "dkg/operators/*/encrypted_private_key.json")) {
      const key = await readOperatorKey(path, async () => readPassword(join(dirname(path), "password")));
      operatorKeys.set(key.publicKey.toString(), key);
    }
    for (const { path } of discover(directory, "dkg/ceremony-*/keyshares.json")) {
      for (const { operators, sharesData } of readChecked(path, keysharesSchema)) {
        const { shares } = parseSharesData(
          sharesData,
          operators.map(({ id }) => id),
        );
        shares.forEach((share, at) => {
          const secret = decryptShare(operatorKeys.get(operators[at].key.toString()), share);
          expect(secret?.toPublicKey().toBytes()).to.deep.equal(share.publicKey);
        });
      }
    }
  });
});
