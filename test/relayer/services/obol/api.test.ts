import { expect } from "chai";
import { id, Wallet } from "ethers";
import { termsApproval } from "../../../../relayer/core/charon/approvals.js";
import { definitionSchema, definitionToJson } from "../../../../relayer/core/charon/definition.js";
import { lockToJson } from "../../../../relayer/core/charon/lock.js";
import { NodeKey } from "../../../../relayer/core/charon/node-key.js";
import { findChain } from "../../../../relayer/core/keys/chains.js";
import { openProof } from "../../../../relayer/core/keys/proof.js";
import { accountSignatures } from "../../../../relayer/io/chain/execution/signature.js";
import { clusterTerms } from "../../../../relayer/services/ceremony/cluster-terms.js";
import { runCeremony } from "../../../../relayer/services/ceremony/initiator.js";
import { bindingDigest } from "../../../../relayer/services/ceremony/terms.js";
import { createClusterApi } from "../../../../relayer/services/obol/api/server.js";
import { accessRoot, signPartialExit, submissionRoot } from "../../../../relayer/services/obol/exits.js";
import { propose, signAcceptance } from "../../../../relayer/services/obol/propose.js";
import { ClusterStore } from "../../../../relayer/services/obol/store.js";
import { credentials, startDevBeacon } from "../../../support/dev-beacon.js";
import { startEndpoints } from "../../../support/endpoints.js";
import { silent } from "../../../support/evm.js";
import { operatorKey } from "../../../support/operator-keys.js";
import { rejection } from "../../../support/rejection.js";

/** Operator ids by position, in an order that is not theirs. */
const IDS = [9, 4, 30, 2];
const [creator, ...members] = ["creator", ...IDS].map((name) => new Wallet(id(String(name))));
const nodes = IDS.map((operator) => new NodeKey(operatorKey(operator)));
const terms = { text: "Be good.", hash: id("Be good."), version: 2 };

describe("the cluster API, from a proposal to an exit", () => {
  const parts = { store: new ClusterStore(":memory:"), isSigned: accountSignatures(), terms, beacon: undefined };
  let app, endpoints, chain, definition, lock, proofs;
  async function call(line, payload = undefined, token = undefined) {
    const [method, url] = line.split(" ");
    const headers = {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(payload && { "content-type": "application/json" }),
    };
    const reply = await fetch(app.listeningOrigin + url, { method, headers, body: JSON.stringify(payload) });
    return { status: reply.status, body: await reply.json() };
  }
  const get = async (url) => (await call(`GET ${url}`)).body;
  const status = async (...args) => (await call(...args)).status;
  async function acceptTerms(wallet, signer = wallet) {
    const body = { address: wallet.address, version: 2, terms_and_conditions_hash: terms.hash };
    return status("POST /v1/termsAndConditions", body, await signer.signTypedData(...termsApproval(terms.hash, 2)));
  }

  before(async () => {
    [app, endpoints] = [await createClusterApi(parts, silent), await startEndpoints(IDS)];
    await app.listen({ host: "127.0.0.1", port: 0 });
    const addresses = { withdrawalAddress: creator.address, feeRecipient: members[0].address };
    const proposal = {
      name: "'); DROP TABLE locks; --",
      chain: findChain("devnet"),
      operators: members.map((it) => it.address),
      validators: 2,
    };
    const money = { compounding: false, depositAmountsGwei: [10n ** 9n, 31n * 10n ** 9n], gasLimit: 36e6 };
    definition = await propose({ ...proposal, ...addresses, ...money }, creator, new Date());
  });
  after(() => Promise.all([app.close(), endpoints.stop(), chain?.stop()]));

  it("takes a proposal once, from its creator, who has accepted the terms", async () => {
    const post = (token = definition.creator.config_signature) =>
      status("POST /v1/definition", definitionToJson(definition), token);
    expect([await post(), await acceptTerms(creator, members[0]), await acceptTerms(creator)]).to.deep.equal([
      403, 401, 201,
    ]);
    expect(await get(`/v1/termsAndConditions/${creator.address}`)).to.deep.equal({ isTermsAndConditionsSigned: true });
    expect([await post(await creator.signMessage("x")), await post(), await post()]).to.deep.equal([400, 201, 409]);
    expect(await get(`/v1/definition/operator/${members[2].address.toLowerCase()}`)).to.include({
      total_count: 1,
      total_pages: 1,
    });
  });

  it("is sealed by its operators, also when they accept at once, and by nobody else", async () => {
    const path = `/v1/definition/${definition.config_hash}`;
    const put = (acceptance) => status(`PUT ${path}`, acceptance, acceptance.config_signature);
    const acceptances = await Promise.all(
      members.map((wallet, at) => signAcceptance(definition, wallet, nodes[at].enr)),
    );
    for (const wallet of members) await acceptTerms(wallet);
    expect(await put(await signAcceptance(definition, creator, nodes[0].enr))).to.equal(400);
    expect(await put({ ...acceptances[0], enr: nodes[1].enr })).to.equal(400);
    expect(await Promise.all(acceptances.map(put))).to.deep.equal([200, 200, 200, 200]);
    expect(await put(await signAcceptance(definition, members[0], new NodeKey(operatorKey(77)).enr))).to.equal(400);
    definition = definitionSchema.parse(await get(path));
    expect(definition.operators.map(({ enr }) => enr)).to.deep.equal(nodes.map(({ enr }) => enr));
  });

  it("drives a ceremony in which the initiator cannot stand in for a node", async () => {
    const listed = [...endpoints.urls].map(([id, url]) => ({ id, url })).reverse();
    const { terms, urls } = await clusterTerms(definition, listed, endpoints.initiator);
    const impostor = { id: 2, key: operatorKey(77).publicKey };
    const bindings = terms.bindings.with(1, new NodeKey(operatorKey(77)).sign(bindingDigest(impostor)));
    const forged = { ...terms, operators: terms.operators.with(1, impostor), bindings };
    expect(await rejection(runCeremony(forged, { ...endpoints.initiator, urls }))).to.contain(
      "position 2 is not that of",
    );
    ({ lock, proofs } = await runCeremony(terms, { ...endpoints.initiator, urls }));
  });

  it("verifies, keeps, lists and finds the lock", async () => {
    const json = lockToJson(lock);
    const forged = { ...json, node_signatures: json.node_signatures.toReversed() };
    expect((await call("POST /v1/lock", forged)).body.error).to.contain("node_signatures[0]");
    expect([await status("POST /v1/lock/verify", json), await status(`GET /lock/${lock.lock_hash}`)]).to.deep.equal([
      200, 404,
    ]);
    expect(await status("POST /lock", json)).to.equal(201);
    expect(await get(`/v1/lock/configHash/${definition.config_hash}`)).to.deep.equal(json);
    const counts = [
      `/v1/lock/search/devnet?partialLockHash=${lock.lock_hash.slice(20, 30).toUpperCase()}`,
      "/v1/lock/search/devnet?partialLockHash=%25",
      "/v1/lock/network/devnet",
      "/v1/lock/network/mainnet",
      `/v1/lock/operator/${members[0].address}?page=1`,
    ].map(async (url) => (await get(url)).cluster_locks.length);
    expect(await Promise.all(counts)).to.deep.equal([1, 0, 1, 0, 0]);
    expect(await status("GET /v1/lock/network/devnet?limit=101")).to.equal(400);
  });

  it("gives its validators' states from the beacon chain", async () => {
    expect(await status(`GET /v1/state/${lock.lock_hash}`)).to.equal(501);
    const validators = lock.distributed_validators.map((it) => ({
      publicKey: it.distributed_public_key,
      withdrawalCredentials: credentials(),
    }));
    chain = await startDevBeacon({ validators });
    parts.beacon = chain.client;
    expect((await get(`/v1/state/${lock.lock_hash}`))[validators[1].publicKey]).to.deep.equal({
      index: "1",
      status: "active_ongoing",
      balance: "32",
    });
  });

  it("collects partial exits into one that the beacon chain takes", async () => {
    const { lock_hash: hash } = lock;
    const key = lock.distributed_validators[1].distributed_public_key;
    function post(index, { epoch = 0, share = index, node = index } = {}) {
      const secret = openProof(operatorKey(IDS[share - 1]), proofs[1][share - 1]);
      const partial_exits = [signPartialExit(key, secret, { epoch, validator_index: 1 }, chain.client)];
      const signature = nodes[node - 1].sign(submissionRoot(partial_exits, index));
      return status(`POST /v1/exp/partial_exits/${hash}`, { partial_exits, share_idx: index, signature });
    }
    const token = (index) => nodes[index - 1].sign(accessRoot(hash, key, index));
    const fetchExit = (bearer = token(1)) => call(`GET /v1/exp/exit/${hash}/1/${key}`, undefined, bearer);

    expect([await post(1, { node: 2 }), await post(1, { share: 2 })]).to.deep.equal([401, 400]);
    expect([await post(1), await post(4), await post(3, { epoch: 1 })]).to.deep.equal([201, 201, 201]);
    expect((await fetchExit()).body).to.not.have.property("signed_exit_message");
    expect(await status(`DELETE /v1/exp/partial_exits/${hash}/3/${key}`, undefined, token(3))).to.equal(200);
    await post(2);
    expect((await fetchExit(token(2))).status).to.equal(401);
    const summary = await get(`/v1/exp/exit/status/summary/${hash}`);
    expect([summary.ready_exits, Object.values(summary.operator_exits)]).to.deep.equal([1, [1, 1, 0, 1]]);
    expect(
      (await get(`/v1/exp/exit/status/${hash}?validatorPubkey=${key}&operatorAddress=${members[2].address}`))
        .validators[0].operators,
    ).to.deep.equal([{ address: members[2].address, enr: nodes[2].enr, share_idx: 3, signed: false }]);

    chain.goTo(chain.client.slots.firstSlotOf(1) + 1);
    const submitted = await chain.request(
      "/eth/v1/beacon/pool/voluntary_exits",
      (await fetchExit()).body.signed_exit_message,
    );
    expect([submitted.status, chain.report().verified.exit]).to.deep.equal([200, 1]);
  });
});
