import { createPublicKey, verify } from "node:crypto";
import { expect } from "chai";
import { findChain } from "../../../../relayer/core/keys/chains.js";
import { keysharesSchema, keysharesToJson } from "../../../../relayer/core/keys/keyshares.js";
import { openProof } from "../../../../relayer/core/keys/proof.js";
import { recoverSecret } from "../../../../relayer/core/keys/shamir.js";
import { decodeMessage, Kind } from "../../../../relayer/core/rounds/message.js";
import { judge } from "../../../../relayer/core/rounds/session.js";
import { Commitments, Deals } from "../../../../relayer/services/ceremony/protocols/dealing.js";
import { Endorsements } from "../../../../relayer/services/ceremony/protocols/endorsing.js";
import { protocolOf } from "../../../../relayer/services/ceremony/request.js";
import { holders, operatorKey } from "../../../support/operator-keys.js";
import { altered, ceremonyOf, OBSERVER, resigned, simulate } from "../../core/rounds/simulator.js";

const OWNER = "0x81592c3DE184A3E2c0DCB5a261BC107Bfa91f494";
const IDS = [2, 5, 11, 300];
const registration = { owner: OWNER, nonce: 4, chain: findChain("hoodi") };
const generation = { kind: "generate", ...registration, operators: holders(IDS), count: 2 };

function run(terms, ids, options = {}) {
  const ceremony = ceremonyOf(ids);
  const honest = (self) => protocolOf({ terms, ceremony }, self);
  const { cheat, ...rest } = options;
  const protocolFor = (self) => (cheat && self?.id === 5 ? cheat(honest(self), self, ceremony) : honest(self));
  const endings = simulate({ ceremony, protocolFor, ...rest });
  return {
    endings,
    output: endings.get(OBSERVER).output,
    verdictOn: (evidence) => judge(ceremony, honest(), evidence),
  };
}

function secretOf({ proofs, keyshare }, ids) {
  const proofOf = (id) => proofs[keyshare.operators.findIndex((it) => it.id === id)];
  return recoverSecret(new Map(ids.map((id) => [id, openProof(operatorKey(id), proofOf(id))])));
}

function expectCaught({ endings, output, verdictOn }, witness, reason) {
  const { abort } = endings.get(witness);
  expect(output).to.equal(undefined);
  expect(abort.reason).to.contain(reason);
  expect([abort.culprits, verdictOn(abort.evidence)?.culprits]).to.deep.equal([[5], [5]]);
}

/** Operator 5's broadcast in a round, changed for everyone but itself. */
function changing(round, codec, change) {
  const rewrite = (payload) => {
    const value = codec.deserialize(payload);
    return codec.serialize(change(value) ?? value);
  };
  const tap = (it, header) => [
    header.from === 5 && header.round === round && header.kind === Kind.broadcast ? resigned(it, rewrite) : it,
  ];
  return { tap };
}

describe("key protocols", () => {
  let made;
  before(() => (made = run(generation, IDS).output));

  it("generates different keys, each of which any three shares give and no two do", () => {
    expect(
      keysharesSchema
        .parse(
          keysharesToJson(
            made.map((it) => it.keyshare),
            new Date(),
          ),
        )
        .map((it) => it.nonce),
    ).to.deep.equal([4, 5]);
    for (const validator of made) {
      const keyFrom = (ids) => secretOf(validator, ids).toPublicKey().toBytes();
      for (const absent of IDS)
        expect(keyFrom(IDS.filter((id) => id !== absent))).to.deep.equal(validator.keyshare.publicKey);
      expect(keyFrom([2, 5])).to.not.deep.equal(validator.keyshare.publicKey);
    }
  });

  it("catches a wrong proof of knowledge, a wrong degree, and a point outside the group", () => {
    const caught = (change, reason) =>
      expectCaught(run(generation, IDS, changing(1, Commitments, change)), OBSERVER, reason);
    caught(([first]) => void first.response.value++, "proof of knowledge");
    caught(([first, second]) => [second, first], "proof of knowledge");
    caught(([first]) => void first.points.push(first.nonce), "wrong degree");
    caught(([first]) => void (first.points[1] = Uint8Array.of(0xc0, ...new Uint8Array(47))), 'in the round "dealing"');
  });

  it("catches a share that does not match its commitments", () => {
    const cheat = (protocol) =>
      altered(protocol, "dealing", ({ direct }) => {
        const { make } = direct;
        direct.make = (to) => (to === 11 ? Deals.serialize(Deals.deserialize(make(to)).reverse()) : make(to));
      });
    expectCaught(run(generation, IDS, { cheat }), 11, "does not match its commitments");
  });

  it("catches a wrong result, and its evidence holds nobody else's signatures", () => {
    const swapped = run(
      generation,
      IDS,
      changing(2, Endorsements, ([a, b]) => void ([a.partials, b.partials] = [b.partials, a.partials])),
    );
    expectCaught(swapped, OBSERVER, "partial signature");
    const headers = swapped.endings.get(OBSERVER).abort.evidence.messages.map((it) => decodeMessage(it).claim.header);
    expect(headers.filter(({ round }) => round === 2).map(({ from }) => from)).to.deep.equal([5]);
    expectCaught(
      run(
        generation,
        IDS,
        changing(2, Endorsements, ([first]) => void first.ciphertext[0]++),
      ),
      OBSERVER,
      "proof",
    );
  });

  describe("resharing", () => {
    const NEW = [1, 2, 3, 4, 6, 11, 12];
    const PRESENT = [...NEW, 5];
    const terms = () => ({
      kind: "reshare",
      ...registration,
      operators: holders(NEW),
      oldOperators: holders(IDS),
      proofs: made.map((it) => it.proofs),
    });

    it("keeps the keys in a larger set, with one old operator away", () => {
      const { output, endings } = run(terms(), PRESENT);
      for (const [at, validator] of output.entries()) {
        expect(secretOf(validator, [1, 3, 4, 6, 12]).toHex()).to.equal(secretOf(made[at], [2, 5, 300]).toHex());
        expect(secretOf(validator, [1, 3, 4, 6]).toHex()).to.not.equal(secretOf(made[at], [2, 5, 300]).toHex());
      }
      expect(endings.get(12).output).to.deep.equal(output);
    });

    it("catches a dealer that deals another share of its own", () => {
      const cheat = (_protocol, self, ceremony) =>
        protocolOf({ ceremony, terms: { ...terms(), proofs: terms().proofs.toReversed() } }, self);
      expectCaught(run(terms(), PRESENT, { cheat }), 12, "something other than its share");
    });

    it("has each newcomer refuse shares that are not of the validator key", () => {
      const { publicKey: validator } = made[1].keyshare;
      const forNewcomers = { ...terms(), proofs: [made[0].proofs.map((proof) => ({ ...proof, validator }))] };
      const ceremony = ceremonyOf(PRESENT);
      const termsOf = (id) => (IDS.includes(id) ? { ...terms(), proofs: [made[0].proofs] } : forNewcomers);
      const endings = simulate({
        ceremony,
        protocolFor: (self) => protocolOf({ ceremony, terms: termsOf(self?.id) }, self),
      });
      for (const id of [1, 3, 4, 6, 12]) expect(endings.get(id).abort.reason).to.contain("not of the validator key");
    });
  });

  describe("FROST Ed25519", () => {
    let identity;
    const message = Buffer.from("a message");
    before(() => (identity = run({ kind: "identity", operators: holders(IDS), owner: OWNER }, IDS).output));

    it("signs with any three, and node:crypto verifies it", () => {
      const jwk = { kty: "OKP", crv: "Ed25519", x: Buffer.from(identity.publicKey).toString("base64url") };
      const key = createPublicKey({ key: jwk, format: "jwk" });
      for (const absent of IDS) {
        const { output } = run(
          { kind: "sign", identity, message },
          IDS.filter((id) => id !== absent),
          { seed: absent },
        );
        expect([verify(null, message, key, output), verify(null, Buffer.from("another"), key, output)]).to.deep.equal([
          true,
          false,
        ]);
      }
    });

    it("catches a signer that signs another message", () => {
      const cheat = (_protocol, self, ceremony) =>
        protocolOf({ ceremony, terms: { kind: "sign", identity, message: Buffer.from("b") } }, self);
      expectCaught(run({ kind: "sign", identity, message }, IDS, { cheat }), OBSERVER, "partial signature");
    });
  });
});
