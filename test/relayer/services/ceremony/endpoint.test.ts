import { request } from "node:https";
import { expect } from "chai";
import { id as hashOf, Wallet } from "ethers";
import { toHex } from "../../../../relayer/core/common/bytes.js";
import { findChain } from "../../../../relayer/core/keys/chains.js";
import { decodeMessage, Kind } from "../../../../relayer/core/rounds/message.js";
import { accountSignatures } from "../../../../relayer/io/chain/execution/signature.js";
import { CeremonyHost, LIFETIME_MS, MOST_INSTANCES } from "../../../../relayer/services/ceremony/host.js";
import { runCeremony } from "../../../../relayer/services/ceremony/initiator.js";
import { ceremonyId } from "../../../../relayer/services/ceremony/request.js";
import { RATES } from "../../../../relayer/services/ceremony/server.js";
import { consentTo, termsToText } from "../../../../relayer/services/ceremony/terms.js";
import { evidenceFile, verifyEvidence } from "../../../../relayer/services/ceremony/verify.js";
import { MOST_BODY_BYTES } from "../../../../relayer/services/ceremony/wire.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { startEndpoints } from "../../../support/endpoints.js";
import { CHAIN_ID, silent, startEvm } from "../../../support/evm.js";
import { holders, operatorKey } from "../../../support/operator-keys.js";
import { rejection } from "../../../support/rejection.js";
import { tempFile } from "../../../support/temp.js";
import { resigned } from "../../core/rounds/simulator.js";

const IDS = [1, 2, 3, 4];
const [owner, stranger] = [new Wallet(hashOf("owner")), new Wallet(hashOf("stranger"))];
const registration = { operators: holders(IDS), owner: owner.address, nonce: 0, chain: findChain("devnet") };
const generation = { kind: "generate", ...registration, count: 1 };

describe("ceremonies over TLS", () => {
  let endpoints;
  const start = async (options = {}, ids = IDS) => (endpoints = await startEndpoints(ids, options)).initiator;
  afterEach(() => endpoints.stop());

  /** Operator 3's answers pass through `change`. */
  const rewriting = (change) => ({
    prepare: (app, id) =>
      id === 3 && app.addHook("preSerialization", async (_request, _reply, body) => change(body) ?? body),
  });

  it("finishes although every request and every reply is lost once", async () => {
    const prepare = (app) => {
      let count = 0;
      app.addHook("preHandler", async ({ raw }) => void (++count % 3 === 1 && raw.socket.destroy()));
      app.addHook("onSend", async ({ raw }) => void (count % 3 === 2 && raw.socket.destroy()));
    };
    expect(await runCeremony(generation, await start({ prepare }))).to.have.length(1);
  });

  it("names each operator that is down, is another, or runs another version, with what to do", async () => {
    const initiator = await start({
      ...rewriting((body) => ({ ...body, version: 0 })),
      keyOf: (id) => operatorKey(id === 2 ? 9 : id),
    });
    await endpoints.apps.get(4).close();
    const lines = (await rejection(runCeremony(generation, initiator))).split("\n");
    expect(lines).to.have.length(4);
    expect(lines[1]).to.match(/^operator 2 at https:.*does not hold this operator's key. Check the URL/);
    expect(lines[2]).to.match(/^operator 3 .*speaks version 0.*upgrade Braid/);
    expect(lines[3]).to.match(/^operator 4 .*nothing listens there.*--ceremony-port/);
  });

  it("gives up on an operator that hangs, and refuses one on another chain", async () => {
    const prepare = (app, id) =>
      id === 2 && app.addHook("preHandler", ({ method }, _reply, done) => method !== "POST" && done());
    const initiator = { ...(await start({ prepare })), stepMs: 1500 };
    expect(await rejection(runCeremony(generation, initiator))).to.match(/operator 2 .*did not answer in time/);
    expect(await rejection(runCeremony({ ...generation, chain: findChain("hoodi") }, initiator))).to.contain(
      "on chain 31337, not hoodi",
    );
  });

  it("yields evidence against a cheat that a third party can check, and that fails once changed", async () => {
    const spoil = (text) => {
      const bytes = Buffer.from(text, "base64");
      const isDeal = decodeMessage(bytes).claim.header.kind === Kind.direct;
      return isDeal ? Buffer.from(resigned(bytes, (payload) => payload.toReversed())).toString("base64") : text;
    };
    const initiator = await start(
      rewriting((body) => body.messages && { ...body, messages: body.messages.map(spoil) }),
    );
    const error = await runCeremony(generation, initiator).catch((thrown) => thrown);
    expect(error.message).to.match(/because of operator 3: .*cannot be decrypted. Do not use that operator/);
    const file = evidenceFile(error.request, error.abort.evidence);
    expect(verifyEvidence(tempFile(file)).id).to.equal(3);
    expect(() => verifyEvidence(tempFile({ ...file, opening: { ...file.opening, from: 2 } }))).to.throw(
      "shows no cheating",
    );
  });

  it("puts an unproven accusation down to the accuser, and a withheld share to its dealer", async () => {
    let change = (body) =>
      body.messages && { ...body, abort: { reason: "operator 1 \u001b[2Jcheats", evidence: { messages: [] } } };
    const initiator = await start(rewriting((body) => change(body)));
    expect(await rejection(runCeremony(generation, initiator))).to.match(
      /because of operator 3: it made an accusation.* \[2Jcheats/,
    );
    const isKept = (text) => decodeMessage(Buffer.from(text, "base64")).claim.header.to !== 1;
    change = (body) => body.messages && { ...body, messages: body.messages.map((text) => (isKept(text) ? text : "")) };
    expect(await rejection(runCeremony(generation, initiator))).to.contain("because of operator 3: it sent nothing");
  });

  it("moves or re-signs keys only for their owner, whatever the initiator checks", async () => {
    const initiator = await start({}, [...IDS, 5]);
    const proofs = (await runCeremony(generation, initiator)).map((it) => it.proofs);
    const reshare = {
      kind: "reshare",
      ...registration,
      proofs,
      oldOperators: holders(IDS),
      operators: holders([1, 2, 3, 5]),
    };
    const resign = { kind: "resign", ...registration, proofs, owner: stranger.address, nonce: 9 };
    const lax = { ...initiator, isSigned: async () => true };
    for (const terms of [reshare, resign]) {
      const otherTerms = () => owner.signMessage(consentTo({ ...terms, nonce: 77 }).text);
      for (const sign of [({ text }) => stranger.signMessage(text), otherTerms]) {
        expect(await rejection(runCeremony(terms, { ...lax, sign }))).to.contain(
          `declined: it needs the signature of the owner, ${owner.address}`,
        );
      }
    }

    const sign = ({ text }) => owner.signMessage(text);
    const [handed] = await runCeremony(resign, { ...initiator, sign });
    expect(handed.keyshare).to.include({ owner: stranger.address, nonce: 9 });
    expect(consentTo({ ...resign, proofs: [handed.proofs] }).owner).to.equal(stranger.address);

    await endpoints.apps.get(4).close();
    const warnings = [];
    const [moved] = await runCeremony(reshare, { ...initiator, sign, warn: (it) => warnings.push(it) });
    expect(moved.keyshare.publicKey).to.deep.equal(proofs[0][0].validator);
    expect(warnings.join()).to.contain("Going on without operator 4");
  });

  it("takes the word of an owner that is a contract", async () => {
    const evm = await startEvm();
    try {
      const initiator = await start({ isSigned: accountSignatures(evm.provider) });
      const safe = `0x${"5a".repeat(20)}`;
      const proofs = (await runCeremony({ ...generation, owner: safe }, initiator)).map((it) => it.proofs);
      const resign = () =>
        runCeremony({ kind: "resign", ...registration, proofs }, { ...initiator, sign: async () => "0x01" });
      // Code that answers every call with these four bytes.
      const answering = (word) => evm.provider.send("hardhat_setCode", [safe, `0x63${word}60e01b5f5260205ff3`]);
      await answering("ffffffff");
      expect(await rejection(resign())).to.contain("needs the signature of the owner");
      await answering("1626ba7e");
      expect(await resign()).to.have.length(1);
    } finally {
      await evm.stop();
    }
  });

  it("refuses a body over the limit, and a client that starts too often", async () => {
    await start({}, [1]);
    const post = (length) =>
      new Promise((resolve, reject) => {
        const headers = { "content-type": "application/json", "content-length": length };
        const options = { method: "POST", headers, rejectUnauthorized: false, agent: false };
        const sent = request(`${endpoints.urls.get(1)}/v1/ceremonies`, options, (reply) =>
          resolve(reply.resume().statusCode),
        );
        sent.on("error", reject).write("{}");
      });
    expect(await post(MOST_BODY_BYTES + 1)).to.equal(413);
    const statuses = [];
    for (let count = 0; count < RATES.starts; count++) statuses.push(await post(2));
    expect(statuses).to.deep.equal([...Array(RATES.starts - 1).fill(400), 429]);
  });
});

describe("an operator's ceremonies", () => {
  const clock = new FakeClock(1e12);
  const newHost = () =>
    new CeremonyHost({
      key: operatorKey(1),
      operatorId: () => 1,
      chainId: CHAIN_ID,
      isSigned: accountSignatures(),
      clock,
      log: silent,
    });
  function requestTo(host, salt = "", terms = generation) {
    const { ticket } = JSON.parse(host.ping("", "").statement);
    return JSON.stringify({
      version: 1,
      salt,
      terms: termsToText(terms),
      consent: "",
      parties: IDS.map((id) => ({ id, ticket })),
    });
  }

  it("are capped, and expire", async () => {
    const host = newHost();
    const requests = Array.from({ length: MOST_INSTANCES }, (_, at) => requestTo(host, String(at)));
    for (const request of requests) await host.start(request);
    expect(await rejection(host.start(requestTo(host, "more")))).to.contain("running already");
    clock.advanceTo(clock.now() + LIFETIME_MS);
    expect(() => host.step(toHex(ceremonyId(requests[0])), [], 0)).to.throw("no such ceremony");
    expect((await host.start(requestTo(host, "more"))).messages).to.have.length(1);
  });

  it("never run twice under one id, which would make the operator look like a cheat", async () => {
    const host = newHost();
    const request = requestTo(host);
    const [first, second] = await Promise.all([host.start(request), host.start(request)]);
    expect(second).to.deep.equal(first);
    expect(await rejection(newHost().start(request))).to.contain("ticket has expired");
    host.end(toHex(ceremonyId(request)));
    expect(await rejection(host.start(request))).to.contain("no such ceremony");
    clock.advanceTo(clock.now() + LIFETIME_MS);
    expect(await rejection(host.start(request))).to.contain("ticket has expired");
  });

  it("are refused under another id than the operator's own", async () => {
    const host = newHost();
    const operators = holders(IDS).map(({ id }) => ({ id, key: operatorKey(5 - id).publicKey }));
    expect(await rejection(host.start(requestTo(host, "", { ...generation, operators })))).to.contain("not operator 4");
  });
});
