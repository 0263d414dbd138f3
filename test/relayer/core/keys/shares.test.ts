import { SecretKey } from "@chainsafe/blst";
import { expect } from "chai";
import * as fc from "fast-check";
import { equalBytes, toHex } from "../../../../relayer/core/common/bytes.js";
import {
  keysharesSchema,
  keysharesToJson,
  operatorsSchema,
  splitKey,
} from "../../../../relayer/core/keys/keyshares.js";
import { decodeOnChainKey, encodeOnChainKey, OperatorPrivateKey } from "../../../../relayer/core/keys/operator-key.js";
import { combineSignatures } from "../../../../relayer/core/keys/recombine.js";
import { splitSecret } from "../../../../relayer/core/keys/shamir.js";
import { decryptShare, parseSharesData } from "../../../../relayer/core/keys/shares.js";
import { validate } from "../../../../relayer/io/files/validate.js";

const owner = "0x81592c3DE184A3E2c0DCB5a261BC107Bfa91f494";
const key = SecretKey.fromKeygen(new Uint8Array(32).fill(1));
const message = new Uint8Array(32).fill(7);

describe("threshold signatures", () => {
  it("any quorum of shares, with any ids, signs as the key does, and one fewer does not", () => {
    const committee = fc
      .constantFrom(4, 7, 10, 13)
      .chain((size) => fc.uniqueArray(fc.integer({ min: 1, max: 2 ** 32 - 1 }), { minLength: size, maxLength: size }));
    fc.assert(
      fc.property(committee, (ids) => {
        const quorum = (2 * ids.length + 1) / 3;
        const partials = splitSecret(key, ids, quorum).map((share, at) => [ids[at], share.sign(message).toBytes()]);
        const signsAsKey = (chosen) => equalBytes(combineSignatures(new Map(chosen)), key.sign(message).toBytes());
        return (
          signsAsKey(partials.slice(0, quorum)) &&
          signsAsKey(partials.slice(-quorum)) &&
          !signsAsKey(partials.slice(0, quorum - 1))
        );
      }),
      { seed: 1, numRuns: 20 },
    );
  });

  it("refuses the id at which the share would be the secret", () => {
    expect(() => splitSecret(key, [0, 1, 2, 3], 3)).to.throw("positive");
  });
});

describe("key shares", () => {
  const ids = [5, 17, 230, 1042];
  let secrets, operators;
  before(() => {
    secrets = ids.map(() => OperatorPrivateKey.generate());
    operators = ids.map((id, at) => ({ id, key: secrets[at].publicKey }));
  });
  const file = (...nonces) =>
    keysharesToJson(
      nonces.map((nonce) => splitKey(key, operators, { owner, nonce })),
      new Date(0),
    );
  const read = (json) => validate("shares.json", keysharesSchema, json);

  it("writes the operator key in the form that the contract's users expect", () => {
    const text = secrets[0].publicKey.toString();
    expect(text)
      .to.have.length(612)
      .and.match(/^LS0tLS1CRUdJTiBSU0EgUFVCTElDIEtFWS0tLS0t/);
    expect(encodeOnChainKey(text)).to.have.length(2 + 2 * 704);
    expect(decodeOnChainKey(encodeOnChainKey(text))).to.equal(text);
  });

  it("lets each operator open its own share and no other", () => {
    const [{ sharesData }] = read(file(3));
    expect(sharesData).to.have.length(1312);
    const { shares } = parseSharesData(sharesData, ids);
    const opened = secrets.map((secret) => shares.map((share) => decryptShare(secret, share) !== undefined));
    expect(opened).to.deep.equal(ids.map((row) => ids.map((column) => row === column)));
    expect(decryptShare(secrets[0], { ...shares[0], publicKey: shares[1].publicKey })).to.equal(undefined);
  });

  it("refuses a signature for another nonce", () => {
    const json = file(3);
    json.shares[0].data.ownerNonce = 4;
    expect(() => read(json)).to.throw(
      `shares[0].payload.sharesData: the validator's signature is not for owner ${owner} with nonce 4`,
    );
  });

  it("refuses any one share key that is off the polynomial", () => {
    for (const at of ids.keys()) {
      const keyshare = splitKey(key, operators, { owner, nonce: 0 });
      keyshare.sharesData.set(key.toPublicKey().toBytes(), 96 + 48 * at);
      expect(() => read(keysharesToJson([keyshare], new Date(0)))).to.throw("do not interpolate");
    }
  });

  it("refuses a validator that is listed twice", () => {
    expect(() => read(file(0, 1))).to.throw(`shares[1]: validator ${toHex(key.toPublicKey().toBytes())} is used twice`);
  });

  it("sorts an operator list and names what is wrong with a bad one", () => {
    const listed = operators.map(({ id, key }) => ({ id, operatorKey: key.toString() })).reverse();
    const parse = (list) => validate("operators.json", operatorsSchema, list);
    expect(parse(listed).map(({ id }) => id)).to.deep.equal(ids);
    expect(() => parse(listed.slice(1))).to.throw("needs 4, 7, 10 or 13 operators, not 3");
    expect(() => parse(listed.with(0, { ...listed[0], id: 5 }))).to.throw("operator 5 is given twice");
    expect(() => parse(listed.with(0, { ...listed[1], id: 9 }))).to.throw("operators 9 and 230 have the same key");
    expect(() => parse(listed.with(2, { id: 17, operatorKey: "oops" }))).to.throw(
      "[2].operatorKey: not an operator key",
    );
  });
});
