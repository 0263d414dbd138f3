import { DOMAIN_AGGREGATE_AND_PROOF } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { toHex } from "../../../../relayer/core/common/bytes.js";
import { ANY_BID, feeRecipientOf, GLOAS } from "../../../support/gloas-validators.js";
import { rejection } from "../../../support/rejection.js";
import { waitFor } from "../../../support/wait.js";
import { FORGED, useChains } from "./rig.js";

const OTHER_ROOT = new Uint8Array(32).fill(9);

describe("development beacon chain: what it takes and refuses under Gloas", () => {
  const start = useChains();
  /** At the start of a slot under Gloas. Every validator is the test's. */
  async function atSlot(slot, options = {}) {
    const dev = await start({ gloasEpoch: 1, external: 8, localValidators: 0, ...options });
    await dev.own.play(0, slot);
    dev.goTo(slot);
    return dev;
  }

  it("takes a block request in the standard's final form alone", async () => {
    const { own, request, url, goTo } = await atSlot(7);
    expect((await request(await own.blockPath(7), ANY_BID, GLOAS)).message).to.contain("use version 3");
    goTo(8);
    const path = await own.blockPath(8);
    expect((await request(path)).status).to.equal(404);
    expect((await request(path.replace("v4", "v3"))).message).to.contain("use version 4");
    for (const [refused, reason] of [
      [[path, ANY_BID], "Eth-Consensus-Version must be gloas"],
      [[path, ANY_BID, { "eth-consensus-version": "fulu" }], "Eth-Consensus-Version must be gloas"],
      [[path.replace("&include_payload=true", ""), ANY_BID, GLOAS], "include_payload"],
      [[path, { ...ANY_BID, min_bid: 0 }, GLOAS], "min_bid"],
      [[path, { ...ANY_BID, builders: undefined }, GLOAS], "builders"],
      [[path, { ...ANY_BID, builders: [{}] }, GLOAS], "asks no builder by URL"],
      [[path.replace(/0x\w+/, toHex(FORGED)), ANY_BID, GLOAS], "invalid RANDAO reveal"],
    ]) {
      const { status, message } = await request(...refused);
      expect([status, message.includes(reason)], message).to.deep.equal([400, true]);
    }
    expect((await fetch(url + path, { method: "POST", headers: GLOAS })).status).to.equal(400);

    const body = Buffer.from(`${"00".repeat(8)}64${"00".repeat(7)}14000000`, "hex");
    const type = "application/octet-stream";
    const headers = { ...GLOAS, "content-type": type, accept: type };
    const reply = await fetch(url + path, { method: "POST", body, headers });
    expect(Object.fromEntries(reply.headers)).to.include({
      ...GLOAS,
      "eth-execution-payload-included": "true",
      "eth-execution-payload-value": "0",
    });
    expect(reply.headers.get("eth-consensus-block-value")).to.match(/^[1-9]\d*$/);
    const contents = ssz.gloas.BlockContents.deserialize(await reply.bytes());
    expect(ssz.gloas.BlockContents.equals(contents, await own.produce(8))).to.equal(true);

    const bare = await request(await own.blockPath(8, false), ANY_BID, GLOAS);
    const root = toHex(ssz.gloas.BeaconBlock.hashTreeRoot(ssz.gloas.BeaconBlock.fromJson(bare.data)));
    expect(bare.execution_payload_included).to.equal(false);
    expect((await request(`/eth/v1/validator/execution_payload_envelopes/9/${root}`)).status).to.equal(404);
    expect((await request(`/eth/v1/validator/execution_payload_envelopes/8/${root}`)).data).to.deep.equal(
      ssz.gloas.ExecutionPayloadEnvelope.toJson(contents.executionPayloadEnvelope),
    );
  });

  it("checks an envelope against its block, its signer and what was built, in both forms", async () => {
    const { own, report } = await atSlot(9);
    const { block, executionPayloadEnvelope: envelope } = await own.produce(9);
    const signed = own.envelope(block.proposerIndex, envelope);
    expect(await rejection(own.reveal(signed))).to.contain("block is unknown");
    await own.publish(own.block(block));

    const changed = (change) => {
      const copy = ssz.gloas.ExecutionPayloadEnvelope.clone(envelope);
      change(copy, copy.payload);
      return own.envelope(block.proposerIndex, copy);
    };
    const contents = { signedExecutionPayloadEnvelope: signed, kzgProofs: [], blobs: [] };
    for (const [refused, reason] of [
      [own.envelope((block.proposerIndex + 1) % 8, envelope), "invalid envelope signature"],
      [changed((it) => (it.builderIndex = 0)), "builder_index"],
      [changed((it) => (it.parentBeaconBlockRoot = OTHER_ROOT)), "parent_beacon_block_root"],
      [changed((it) => it.executionRequests.deposits.push(ssz.gloas.DepositRequest.defaultValue())), "requests"],
      [changed((_, payload) => payload.withdrawals.push(ssz.capella.Withdrawal.defaultValue())), "withdrawals"],
      [changed((_, payload) => (payload.blockHash = OTHER_ROOT)), "block_hash"],
      [changed((_, payload) => (payload.feeRecipient = feeRecipientOf(9))), "not one that this node built"],
      [{ ...contents, kzgProofs: [new Uint8Array(48)] }, "commits to no blobs"],
    ])
      expect(await rejection(own.reveal(refused))).to.contain(reason);
    expect(report().envelopes).to.equal(1);
    await own.reveal(contents);
    await own.reveal(signed);
    expect([report().envelopes, report().verified.envelope]).to.deep.equal([2, 2]);
  });

  it("refuses a block on a payload that has not come, and one whose bid is not its builder's", async () => {
    const { own, goTo } = await atSlot(9);
    const parent = (await own.produce(9)).block;
    await own.publish(own.block(parent));
    for (const [slot, change, reason] of [
      [10, (bid) => (bid.parentBlockHash = parent.body.signedExecutionPayloadBid.message.blockHash), "not been seen"],
      [11, (bid) => (bid.value = 1), "self-build with non-zero amount"],
      [12, (bid) => (bid.builderIndex = 0), "builder 0 is not active"],
    ]) {
      goTo(slot);
      const { block } = await own.produce(slot);
      change(block.body.signedExecutionPayloadBid.message);
      expect(await rejection(own.publish(own.block(block)))).to.contain(reason);
    }
  });

  it("gives a vote the payload's index, refuses an impossible one, and takes two indices for a double vote", async () => {
    const { own, goTo, report, planPayload } = await atSlot(9);
    const vote = async (slot, index) => {
      const [duty] = await own.attesters(slot);
      return own.submitAttestations([own.attestation(duty, { ...(await own.attestationData(slot)), index })]);
    };
    await own.propose(9);
    expect((await own.attestationData(9)).index).to.equal(0);
    expect(await rejection(vote(9, 1))).to.contain("a block of the same slot");
    goTo(10);
    expect((await own.attestationData(10)).index).to.equal(1);
    await vote(10, 1);
    expect(report().slashable).to.deep.equal([]);
    expect(await rejection(vote(10, 0))).to.contain("slashable: doubleVote");
    expect(report().slashable.map(({ kind }) => kind)).to.deep.equal(["doubleVote"]);

    planPayload(11, { arrival: "never" });
    await own.play(11, 12);
    goTo(13);
    expect((await own.attestationData(12)).index).to.equal(0);
    expect(await rejection(vote(12, 1))).to.contain("payload voted for has not been seen");
    expect(await rejection(vote(13, 2))).to.contain("must be 0 or 1");
  });

  it("takes an aggregate that is signed with Gloas's root, and not with Electra's", async () => {
    const { own, solo, report } = await atSlot(9);
    await own.play(9, 10);
    const [[{ validatorIndex, committeeIndex }], data] = [await own.attesters(9), await own.attestationData(9)];
    const query = { slot: 9, committeeIndex, attestationDataRoot: ssz.phase0.AttestationData.hashTreeRoot(data) };
    const aggregate = (await own.api.validator.getAggregatedAttestationV2(query)).value();
    const submit = async (types) => {
      const message = { aggregatorIndex: validatorIndex, aggregate, selectionProof: solo.selection(validatorIndex, 9) };
      const signature = own.sign(DOMAIN_AGGREGATE_AND_PROOF, 9, validatorIndex, types.AggregateAndProof, message);
      const signedAggregateAndProofs = [{ message, signature }];
      (await own.api.validator.publishAggregateAndProofsV2({ signedAggregateAndProofs })).assertOk();
    };
    expect(await rejection(submit(ssz.electra))).to.contain("invalid aggregator signature");
    await submit(ssz.gloas);
    expect(report().verified.aggregate).to.equal(1);
  });

  it("checks payload attestations, and counts as due only those that a block could carry", async () => {
    const { own, goTo, report, request } = await atSlot(9);
    const dataAt = (slot) => request(`/eth/v1/validator/payload_attestation_data?slot=${slot}`);
    expect([(await dataAt(7)).status, (await dataAt(9)).status]).to.deep.equal([400, 204]);
    await own.propose(9);
    const [[{ validatorIndex }], data] = [await own.payloadVoters(9), await own.payloadData(9)];
    expect(data).to.include({ slot: 9, payloadPresent: true, blobDataAvailable: true });
    const vote = own.payloadVote(validatorIndex, data);
    const about = (change) => own.payloadVote(validatorIndex, { ...data, ...change });
    await own.submitPayloadVotes([vote, vote]);
    for (const [refused, reason] of [
      [{ ...vote, signature: FORGED }, "invalid payload attestation signature"],
      [own.payloadVote((validatorIndex + 1) % 8, data), "not in the payload committee"],
      [about({ beaconBlockRoot: OTHER_ROOT }), "is unknown"],
      [about({ beaconBlockRoot: (await own.blockAt(9)).parentRoot }), "is not of slot 9"],
      [about({ slot: 10 }), "not the current slot"],
      [about({ payloadPresent: false }), "has voted otherwise"],
    ])
      expect(await rejection(own.submitPayloadVotes([refused]))).to.contain(reason);
    expect((await request("/eth/v1/beacon/pool/payload_attestations?slot=9")).data).to.have.length(1);

    goTo(10);
    await own.propose(10);
    const [carried] = (await own.blockAt(10)).body.payloadAttestations;
    expect(carried.aggregationBits.getTrueBitIndexes()).to.have.length(16);
    // Nobody votes in slot 10, and slot 12 has no block to carry the votes of slot 11.
    await own.play(11, 14, { missed: [12] });
    expect(report().payloadAttestations).to.deep.equal({ due: 3, included: 2 });
  });

  it("takes preferences from an epoch before the fork, keeps the first, and builds by them alone", async () => {
    const { own, solo, goTo, request, report } = await atSlot(7, { gloasEpoch: 2 });
    const [early] = await own.preferencesIn(1);
    expect(await rejection(own.submitPreferences([own.preferences(early)]))).to.contain("before Gloas");
    const tooEarly = own.preferences({ ...early, proposalSlot: 16 });
    expect(await rejection(own.submitPreferences([tooEarly]))).to.contain("not known yet");

    goTo(8);
    const [first, second] = await own.preferencesIn(2);
    const prepare = () =>
      request("/eth/v1/validator/prepare_beacon_proposer", [
        { validator_index: String(second.validatorIndex), fee_recipient: toHex(feeRecipientOf(9)) },
      ]);
    const registration = ssz.bellatrix.SignedValidatorRegistrationV1.toJson(solo.registration(0, feeRecipientOf(9)));
    const register = () => request("/eth/v1/validator/register_validator", [registration]);
    expect([(await prepare()).status, (await register()).status]).to.deep.equal([200, 200]);
    await own.submitPreferences([own.preferences(first)]);
    for (const [refused, reason] of [
      [{ message: second, signature: FORGED }, "invalid preferences signature"],
      [own.preferences({ ...second, dependentRoot: OTHER_ROOT }), "the dependent root of slot 17 is"],
      [own.preferences({ ...second, validatorIndex: (second.validatorIndex + 1) % 8 }), "is not the proposer"],
      [own.preferences({ ...first, targetGasLimit: 1n }), "has other preferences already"],
    ])
      expect(await rejection(own.submitPreferences([refused]))).to.contain(reason);
    await request("/dev/v1/restart", {});
    await waitFor("the preferences to be sent again", () =>
      own.submitPreferences([own.preferences(first)]).then(
        () => true,
        () => false,
      ),
    );
    await prepare();

    await own.play(16, 18);
    expect([(await prepare()).status, (await register()).status]).to.deep.equal([400, 400]);
    expect(await rejection(own.submitPreferences([own.preferences(second)]))).to.contain("has begun already");
    const paid = report().blocks.filter(({ slot }) => slot >= 16);
    expect(paid.map(({ feeRecipient }) => feeRecipient)).to.deep.equal(
      [first.feeRecipient, new Uint8Array(20)].map(toHex),
    );
  });

  it("announces a head as empty and then as full, unless it has the habit of not offering that", async () => {
    const { own, url, request } = await atSlot(7);
    const stream = await fetch(`${url}/eth/v1/events?topics=head_v2,execution_payload_available`);
    await own.play(7, 9);
    let text = "";
    for await (const chunk of stream.body) if ((text += Buffer.from(chunk)).split("\n\n").length > 4) break;
    const events = [...text.matchAll(/^data: (.*)/gm)].map(([, json]) => JSON.parse(json));
    expect(events.map((it) => [it.version, (it.data ?? it).slot, it.data?.payload_status])).to.deep.equal([
      ["fulu", "7", "full"],
      ["gloas", "8", "empty"],
      [undefined, "8", undefined],
      ["gloas", "8", "full"],
    ]);
    const roots = [];
    for (const epoch of [1, 2]) {
      const proposers = await request(`/eth/v2/validator/duties/proposer/${epoch}`);
      const voters = await request(`/eth/v1/validator/duties/ptc/${epoch}`, ["0"]);
      expect(voters.dependent_root).to.equal(proposers.dependent_root);
      roots.push(proposers.dependent_root);
    }
    expect(events[3].data).to.include({ current_epoch_dependent_root: roots[0], next_epoch_dependent_root: roots[1] });
    expect(roots[1]).to.equal(toHex((await own.blockAt(8)).parentRoot));

    const plain = await start({ habits: ["no-head-v2"] });
    expect((await plain.request("/eth/v1/events?topics=head_v2")).status).to.equal(400);
  });

  it("knows the first payload committees an epoch before the fork", async () => {
    const { own, request } = await atSlot(1);
    expect((await request("/eth/v1/validator/duties/ptc/0", ["0"])).message).to.equal("epoch 0 is before Gloas");
    await own.play(1, 8);
    const foreseen = await own.payloadVoters(12);
    await own.play(8, 9);
    expect(foreseen)
      .to.have.length(1)
      .and.to.deep.equal(await own.payloadVoters(12));
  });
});
