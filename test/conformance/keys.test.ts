import { dirname, join } from "node:path";
import { expect } from "chai";
import { z } from "zod";
import { fromHex, sha256, toBareHex } from "../../relayer/core/common/bytes.js";
import { UserError } from "../../relayer/core/common/errors.js";
import { findChain } from "../../relayer/core/keys/chains.js";
import {
  addressCredentials,
  depositDataSchema,
  depositSigningRoot,
  depositToJson,
  FULL_DEPOSIT_GWEI,
} from "../../relayer/core/keys/deposit.js";
import { keysharesSchema } from "../../relayer/core/keys/keyshares.js";
import { deriveKey, mnemonicToSeed, signingPath } from "../../relayer/core/keys/mnemonic.js";
import { proofsSchema } from "../../relayer/core/keys/proof.js";
import { decryptShare, parseSharesData } from "../../relayer/core/keys/shares.js";
import { readJson as readChecked } from "../../relayer/io/files/json.js";
import { readOperatorKey, readValidatorKey } from "../../relayer/io/files/key-files.js";
import { readPassword } from "../../relayer/io/files/text.js";
import { runCeremony } from "../../relayer/services/ceremony/initiator.js";
import { verifyFolder } from "../../relayer/services/ceremony/verify.js";
import { startEndpoints } from "../support/endpoints.js";
import { holders, operatorKey } from "../support/operator-keys.js";
import { describeVectors, discover, readJson } from "../support/vectors.js";

async function operatorKeys(directory) {
  const keys = new Map();
  for (const { path } of discover(directory, "operators/*/encrypted_private_key.json")) {
    const key = await readOperatorKey(path, async () => readPassword(join(dirname(path), "password")));
    keys.set(key.publicKey.toString(), key);
  }
  return keys;
}

describeVectors("EIP-2335 keystores", "keys/eip-2335", (directory) => {
  const { password, secret } = readJson(join(directory, "expected.json"));
  for (const { name, path } of discover(directory, "test*.json")) {
    it(`opens ${name}`, async () => {
      expect((await readValidatorKey(path, async () => password)).toHex()).to.equal(`0x${secret}`);
    });
  }
});

describeVectors("EIP-2333 derivation", "keys/eip-2333", (directory) => {
  for (const { name, path } of discover(directory, "*.json")) {
    it(`reproduces ${name}`, () => {
      const file = readChecked(path, z.any());
      for (const { seed, master_SK, child_index, child_SK } of file.kdf_tests ?? [file]) {
        const derived = ["m", `m/${child_index}`].map((at) => BigInt(deriveKey(fromHex(seed), at).toHex()));
        expect(derived).to.deep.equal([BigInt(master_SK), BigInt(child_SK)]);
      }
    });
  }
});

describeVectors("BIP-39 mnemonics", "keys/bip-39", (directory) => {
  for (const [language, cases] of Object.entries(readJson(join(directory, "mnemonic.json")))) {
    it(`gives the ${cases.length} seeds in ${language}`, () => {
      for (const [, words, seed] of cases) expect(toBareHex(mnemonicToSeed(words, "TREZOR"))).to.equal(seed);
    });
  }
});

describeVectors("deposit data", "deposit-data", (directory) => {
  const seed = mnemonicToSeed(`${"test ".repeat(11)}waste`);
  for (const { name, path } of discover(directory, "*.json")) {
    it(`verifies ${name}, and writes the same from the mnemonic`, () => {
      const [, network, first, toAddress] = /^(\w+)_first_(\d+)_.*(true|false)/.exec(name);
      const chain = findChain(network);
      const written = readChecked(path, depositDataSchema).map((_, at) => {
        const keyPath = signingPath(Number(first) + at);
        const [key, parent] = [keyPath, keyPath.slice(0, -2)].map((it) => deriveKey(seed, it));
        const withdrawalCredentials =
          toAddress === "true"
            ? addressCredentials("0x0f51bb10119727a7e5eA3538074fb341F56B09Ad")
            : sha256(parent.toPublicKey().toBytes()).with(0, 0);
        const deposit = {
          publicKey: key.toPublicKey().toBytes(),
          withdrawalCredentials,
          amountGwei: FULL_DEPOSIT_GWEI,
        };
        const signature = key.sign(depositSigningRoot(deposit, fromHex(chain.forkVersion))).toBytes();
        return depositToJson({ ...deposit, signature }, chain);
      });
      expect(written).to.deep.equal(readJson(path));
    });
  }
});

describeVectors("ssv-dkg's files", "ssv-keyshares/dkg", (directory) => {
  for (const { name, path } of discover(directory, "validation/depositdata--*.json")) {
    const field = /invalid-(\w+)/.exec(name)?.[1];
    it(`${field ? "refuses" : "accepts"} ${name}`, () => {
      if (field) expect(() => readChecked(path, depositDataSchema)).to.throw(UserError, new RegExp(`json: .*${field}`));
      else expect(readChecked(path, depositDataSchema)).to.have.length(1);
    });
  }

  for (const { name, path } of discover(directory, "{ceremony-*,validation/results--valid*}")) {
    it(`verifies the folder ${name}`, () =>
      expect(verifyFolder(path)).to.have.length(name.startsWith("ceremony") ? 10 : 1));
  }

  it("reshares from its proofs, with its operators' keys", async () => {
    const [[{ operators }], proofs] = [
      readChecked(join(directory, "ceremony-4-operators/keyshares.json"), keysharesSchema),
      readChecked(join(directory, "ceremony-4-operators/proofs.json"), proofsSchema),
    ];
    const keys = await operatorKeys(directory);
    const keyOf = (id) => keys.get(String(operators.find((it) => it.id === id)?.key)) ?? operatorKey(id);
    const next = [...operators.slice(1), ...holders([9999])];
    // Nobody has the key of these proofs' owner.
    const isSigned = async () => true;
    const endpoints = await startEndpoints(
      [operators[0], ...next].map(({ id }) => id),
      { keyOf, isSigned },
    );
    const terms = {
      kind: "reshare",
      proofs,
      oldOperators: operators,
      operators: next,
      owner: `0x${"11".repeat(20)}`,
      nonce: 0,
      chain: findChain("devnet"),
    };
    const moved = await runCeremony(terms, { ...endpoints.initiator, sign: async () => "0x00" }).finally(
      endpoints.stop,
    );
    expect(moved.map(({ keyshare }) => keyshare.publicKey)).to.deep.equal(proofs.map(([{ validator }]) => validator));
  });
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

  it("opens the keystore of ssv-keys", async () => {
    const path = join(directory, "ssv-keys/test.keystore.json");
    const key = await readValidatorKey(path, async () => "testtest");
    expect(toBareHex(key.toPublicKey().toBytes())).to.equal(readJson(path).pubkey);
  });

  it("decrypts every share of the published ceremonies", async () => {
    const keys = await operatorKeys(join(directory, "dkg"));
    for (const { path } of discover(directory, "dkg/ceremony-*/keyshares.json")) {
      for (const { operators, sharesData } of readChecked(path, keysharesSchema)) {
        const { shares } = parseSharesData(
          sharesData,
          operators.map(({ id }) => id),
        );
        shares.forEach((share, at) => {
          const secret = decryptShare(keys.get(operators[at].key.toString()), share);
          expect(secret?.toPublicKey().toBytes()).to.deep.equal(share.publicKey);
        });
      }
    }
  });
});
