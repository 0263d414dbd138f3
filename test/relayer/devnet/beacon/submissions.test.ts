import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { rejection } from "../../../support/rejection.js";
import { FORGED, playUntil, useChains } from "./rig.js";

const messages = (refusals) => refusals.map(({ index, message }) => `${index}: ${message}`);
const OTHER_ROOT = new Uint8Array(32).fill(9);

describe("development beacon chain: submissions", () => {
  const start = useChains();

  it("refuses bad attestations one by one, takes the rest, and counts a repeat once", async () => {
    const dev = await start();
    const { client, solo, report } = dev;
    const [slot, duty] = await playUntil(dev, async (at) => (await solo.attesters(at))[0]);
    const before = report().verified.attestation;
    const data = await client.attestationData(slot);
    const good = solo.attestation(duty, data);
    const onDuty = (await solo.attesters(slot)).map((each) => each.validatorIndex);
    const { duties } = await client.attesterDuties(0, [0, 1, 2, 3]);
    const idle = duties.find((each) => each.slot > slot && !onDuty.includes(each.validatorIndex));

    const refusals = await client.submitAttestations([
      { ...good, signature: FORGED },
      good,
      good,
      { ...good, data: { ...data, beaconBlockRoot: OTHER_ROOT } },
      { ...good, signature: new Uint8Array(96) },
      { ...good, attesterIndex: 99 },
      { ...good, committeeIndex: 1 },
      solo.attestation(idle, data),
    ]);
    expect(messages(refusals)).to.deep.equal([
      "0: invalid attestation signature",
      "3: invalid attestation signature",
      "4: invalid attestation signature: not a point of the signature group",
      "5: validator 99 is unknown",
      `6: slot ${slot} has no committee 1`,
      `7: validator ${idle.validatorIndex} is not in committee 0 of slot ${slot}`,
    ]);
    expect(report().verified.attestation).to.equal(before + 1);
    expect(report().rejections.count).to.equal(6);
    expect(report().slashable).to.deep.equal([]);
  });

  it("refuses well-signed votes that gossip would", async () => {
    const { client, solo, goTo } = await start({ external: 8, localValidators: 0 });
    const faults = [
      [(data) => ({ ...data, index: 1 }), "data.index must be 0"],
      [(data) => ({ ...data, beaconBlockRoot: OTHER_ROOT }), "the block voted for is unknown"],
      [(data) => ({ ...data, target: { epoch: 0, root: OTHER_ROOT } }), "the target is not the checkpoint"],
      [(data) => ({ ...data, target: { ...data.target, epoch: 1 } }), "target epoch 1 is not that of slot 3"],
      [(data) => ({ ...data, slot: 5 }), "slot 5 is in the future"],
    ];
    for (const [slot, [spoil, reason]] of faults.entries()) {
      goTo(slot);
      const vote = solo.attestation((await solo.attesters(slot))[0], spoil(await client.attestationData(slot)));
      expect(messages(await client.submitAttestations([vote])).join()).to.include(reason);
    }
    goTo(6);
    const stale = solo.attestation((await solo.attesters(6))[0], await client.attestationData(6));
    goTo(16);
    expect(messages(await client.submitAttestations([stale]))).to.deep.equal([
      "0: slot 6 is before the previous epoch",
    ]);
  });

  it("checks each of the three signatures of an aggregate and of a contribution", async () => {
    const dev = await start();
    const { client, solo, goTo } = dev;
    const [slot] = await playUntil(dev, async (at) => (await solo.attesters(at))[0]);
    goTo(slot, 1 / 3);
    await solo.attest(slot);
    await solo.sync(slot);

    const [signed] = await solo.aggregates(slot);
    const { aggregatorIndex, aggregate } = signed.message;
    const aggregates = [
      { ...signed, signature: FORGED },
      solo.aggregate(aggregatorIndex, aggregate, FORGED),
      solo.aggregate(aggregatorIndex, { ...aggregate, signature: FORGED }),
      signed,
    ];
    expect(messages(await client.submitAggregates(aggregates))).to.deep.equal([
      "0: invalid aggregator signature",
      "1: invalid selection proof",
      "2: invalid aggregate signature",
    ]);

    const [proof] = await solo.contributions(slot);
    const { contribution, aggregatorIndex: index } = proof.message;
    const contributions = [
      { ...proof, signature: FORGED },
      solo.contribution(index, contribution, FORGED),
      solo.contribution(index, { ...contribution, signature: FORGED }),
      proof,
    ];
    expect(messages(await client.submitContributions(contributions))).to.deep.equal([
      "0: invalid aggregator signature",
      "1: invalid selection proof",
      "2: invalid contribution signature",
    ]);
    expect(await client.aggregate(slot, 0, OTHER_ROOT)).to.equal(undefined);
    expect(await client.syncContribution(slot, 0, OTHER_ROOT)).to.equal(undefined);
  });

  it("refuses forged and late sync messages, registrations and exits", async () => {
    const { client, solo, goTo, report } = await start();
    goTo(2, 1 / 2);
    const [[{ validatorIndex }], root] = [await solo.syncMembers(2), await client.headRoot()];
    const [now, late] = [2, 1].map((slot) => solo.syncMessage(validatorIndex, slot, root));
    expect(messages(await client.submitSyncMessages([{ ...now, signature: FORGED }, now, late]))).to.deep.equal([
      "0: invalid sync message signature",
      "2: slot 1 is not the current slot",
    ]);

    const at = (offset) => solo.registration(0, new Uint8Array(20), client.genesis.time + offset);
    expect(await client.registerValidators([{ ...at(0), signature: FORGED }, at(0), at(-1), at(60)])).to.deep.equal([
      { index: 0, message: "invalid registration signature" },
      { index: 2, message: `timestamp ${client.genesis.time - 1} is before the last registration's` },
      { index: 3, message: `timestamp ${client.genesis.time + 60} is in the future` },
    ]);

    expect(await rejection(client.submitExit(solo.exit(0, 0)))).to.include("short_time_active");
    goTo(8);
    const forged = { ...solo.exit(0, 1), signature: FORGED };
    expect(await rejection(client.submitExit(forged))).to.include("status 400: invalid exit signature");
    expect(await rejection(client.submitExit(solo.exit(0, 2)))).to.include("early_epoch");
    await client.submitExit(solo.exit(0, 1));
    goTo(15);
    const statuses = (await client.validators([0, 1])).map(({ status }) => status);
    expect(statuses).to.deep.equal(["active_exiting", "active_ongoing"]);
    expect(report().verified).to.include({ syncMessage: 1, registration: 1, exit: 1 });
  });

  for (const blinded of [false, true]) {
    it(`refuses a forged ${blinded ? "blinded" : "full"} block and RANDAO reveal`, async () => {
      const dev = await start();
      const { client, solo, report } = dev;
      await client.registerValidators([0, 1, 2, 3].map((index) => solo.registration(index, new Uint8Array(20))));
      const [slot, block] = await playUntil(dev, (at) => solo.produce(at, { builderBoostFactor: blinded ? 100n : 0n }));
      expect("executionPayloadHeader" in block.body).to.equal(blinded);

      const forgedReveal = client.produceBlock({ slot, randaoReveal: FORGED });
      expect(await rejection(forgedReveal)).to.include("status 400: invalid RANDAO reveal");
      const forged = solo.publish({ message: block, signature: FORGED });
      expect(await rejection(forged)).to.include("status 400: invalid block signature");
      expect(report().headSlot).to.be.below(slot);
      expect([await solo.publish(solo.block(block)), await solo.publish(solo.block(block))]).to.deep.equal([
        "imported",
        "imported",
      ]);
      expect(report().headSlot).to.equal(slot);
      expect(report().verified).to.include({ block: blinded ? 0 : 1, blindedBlock: blinded ? 1 : 0 });
    });
  }

  it("keeps out a well-signed block with anything forged inside it", async () => {
    const { solo, play, goTo, report } = await start({ external: 8, localValidators: 0 });
    await play(0, 2, { everyDuty: true });
    const deposit = { ...ssz.electra.DepositRequest.defaultValue(), amount: 32e9 };
    const faults = [
      [({ body }) => (body.randaoReveal = FORGED), "RANDAO"],
      [({ body }) => (body.attestations[0].signature = FORGED), "Attestation signature is not valid"],
      [(block) => (block.stateRoot = OTHER_ROOT), "Invalid state root"],
      [({ body }) => (body.syncAggregate.syncCommitteeSignature = FORGED), "sync committee signature"],
      [({ body }) => (body.executionPayload.feeRecipient[0] ^= 1), "not one that this node built"],
      [({ body }) => body.executionRequests.deposits.push(deposit), "not one that this node built"],
    ];
    for (const [offset, [spoil, reason]] of faults.entries()) {
      goTo(2 + offset);
      const block = await solo.produce(2 + offset);
      spoil(block);
      expect(await solo.publish(solo.block(block))).to.equal("broadcast");
      expect(report().rejections.recent.at(-1).reason).to.include(reason);
    }
    expect(report().headSlot).to.equal(1);
  });

  it("takes a late block until another has taken its place", async () => {
    const { solo, goTo, report } = await start({ external: 8, localValidators: 0 });
    goTo(1);
    const first = await solo.produce(1);
    goTo(2);
    expect(await solo.publish(solo.block(first))).to.equal("imported");
    const second = await solo.produce(2);
    goTo(3);
    await solo.propose(3);
    expect(await solo.publish(solo.block(second))).to.equal("broadcast");
    expect(report().blocks.map(({ proposed }) => proposed)).to.deep.equal([true, false, true]);
  });

  it("requires the Eth-Consensus-Version of the slot's fork", async () => {
    const { client, solo, goTo, request } = await start({ external: 8, localValidators: 0, fuluEpoch: 1 });
    goTo(0);
    const vote = solo.attestation((await solo.attesters(0))[0], await client.attestationData(0));
    const post = async (headers) =>
      (await request("/eth/v2/beacon/pool/attestations", [ssz.electra.SingleAttestation.toJson(vote)], headers)).status;
    const statuses = [{}, { "eth-consensus-version": "fulu" }, { "eth-consensus-version": "electra" }].map(post);
    expect(await Promise.all(statuses)).to.deep.equal([400, 400, 200]);
  });
});
