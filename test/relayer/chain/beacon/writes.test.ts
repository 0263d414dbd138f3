import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { fromHex } from "../../../../relayer/common/bytes.js";
import { rejection } from "../../../support/rejection.js";
import { failing, hex } from "../../../support/standard-beacon.js";
import { waitFor } from "../../../support/wait.js";
import { useRig } from "./rig.js";

const ATTESTATIONS = "POST /eth/v2/beacon/pool/attestations";
const BLOCKS = "POST /eth/v2/beacon/blocks";
const BLINDED_BLOCKS = "POST /eth/v2/beacon/blinded_blocks";
const randaoReveal = fromHex(hex(9, 96));

function attestation(attesterIndex, slot = 100) {
  const single = ssz.electra.SingleAttestation.defaultValue();
  return { ...single, attesterIndex, committeeIndex: 2, data: { ...single.data, slot } };
}

function signedContents(slot) {
  const contents = ssz.electra.SignedBlockContents.defaultValue();
  contents.signedBlock.message.slot = slot;
  return contents;
}

describe("beacon client: submissions", () => {
  const rig = useRig();

  it("sends SingleAttestations as JSON, under the version of each one's slot", async () => {
    rig.first.routes[ATTESTATIONS] = ({ headers }) =>
      headers["eth-consensus-version"] === "fulu"
        ? failing(400, "some failed", { failures: [{ index: 0, message: "bad" }] })
        : {};
    const client = await rig.connect();
    expect(await client.submitAttestations([])).to.eql([]);
    expect(await client.submitAttestations([attestation(7, 159), attestation(8, 160)])).to.eql([
      { index: 1, message: "bad" },
    ]);
    const zero = { epoch: "0", root: hex(0) };
    const data = { slot: "159", index: "0", beacon_block_root: hex(0), source: zero, target: zero };
    const electra = rig.first.seen(ATTESTATIONS).find(({ headers }) => headers["eth-consensus-version"] === "electra");
    expect(electra.json).to.eql([{ committee_index: "2", attester_index: "7", data, signature: hex(0, 96) }]);
    expect(rig.first.seen(ATTESTATIONS)).to.have.length(2);
  });

  it("reports a partial failure by index, and not what the node already had", async () => {
    const failures = [
      { index: "0", message: "Verification: PriorAttestationKnown { validator_index: 1 }" },
      { index: "2", message: "invalid signature" },
      { index: 3, message: "ATTESTATION_ERROR_ATTESTATION_ALREADY_KNOWN" },
    ];
    rig.first.routes[ATTESTATIONS] = failing(400, "some failed", { failures });
    const refusals = await (await rig.connect()).submitAttestations([1, 2, 3, 4].map((index) => attestation(index)));
    expect(refusals).to.eql([{ index: 2, message: "invalid signature" }]);
    expect(rig.second.seen(ATTESTATIONS)).to.eql([]);
  });

  it("does not take a 400 without usable indices for success", async () => {
    const client = await rig.connect();
    for (const more of [{}, { failures: [] }, { failures: [{ index: 5, message: "already known" }] }]) {
      rig.first.routes[ATTESTATIONS] = failing(400, "already known", more);
      expect(await rejection(client.submitAttestations([attestation(1), attestation(2)]))).to.include("status 400");
    }
  });

  it("submits to the next endpoint after a 500", async () => {
    rig.first.routes[ATTESTATIONS] = failing(500, "no peers on the subnet");
    rig.second.routes[ATTESTATIONS] = {};
    expect(await (await rig.connect()).submitAttestations([attestation(1)])).to.eql([]);
    expect(rig.second.seen(ATTESTATIONS)).to.have.length(1);
  });

  it("sends each other kind to its route, in the standard's JSON", async () => {
    const client = await rig.connect();
    const sent = async (path, submit) => {
      rig.first.routes[`POST ${path}`] = {};
      await submit();
      return rig.first.seen(`POST ${path}`)[0];
    };
    const aggregates = await sent("/eth/v2/validator/aggregate_and_proofs", () =>
      client.submitAggregates([ssz.electra.SignedAggregateAndProof.defaultValue()]),
    );
    expect(aggregates.headers["eth-consensus-version"]).to.equal("electra");
    expect(aggregates.json[0].message).to.have.keys("aggregator_index", "aggregate", "selection_proof");
    expect(aggregates.json[0].message.aggregate).to.have.keys(
      "aggregation_bits",
      "data",
      "signature",
      "committee_bits",
    );
    const messages = await sent("/eth/v1/beacon/pool/sync_committees", () =>
      client.submitSyncMessages([ssz.altair.SyncCommitteeMessage.defaultValue()]),
    );
    expect(messages.json).to.eql([
      { slot: "0", beacon_block_root: hex(0), validator_index: "0", signature: hex(0, 96) },
    ]);
    const contributions = await sent("/eth/v1/validator/contribution_and_proofs", () =>
      client.submitContributions([ssz.altair.SignedContributionAndProof.defaultValue()]),
    );
    expect(contributions.json[0].message).to.have.keys("aggregator_index", "contribution", "selection_proof");
    const exit = await sent("/eth/v1/beacon/pool/voluntary_exits", () =>
      client.submitExit({ message: { epoch: 3, validatorIndex: 7 }, signature: randaoReveal }),
    );
    expect(exit.json).to.eql({ message: { epoch: "3", validator_index: "7" }, signature: hex(9, 96) });
  });

  it("tells the stand-by too of subnets, fee recipients and registrations", async () => {
    const client = await rig.connect();
    const expectBoth = async (path, tell, json) => {
      const route = `POST /eth/v1/validator/${path}`;
      rig.first.routes[route] = rig.second.routes[route] = {};
      await tell();
      for (const node of [rig.first, rig.second])
        expect((await waitFor(route, () => node.seen(route)[0])).json).to.eql([json]);
    };
    await expectBoth(
      "beacon_committee_subscriptions",
      () =>
        client.subscribeToBeaconSubnets([
          { validatorIndex: 7, committeeIndex: 1, committeesAtSlot: 2, slot: 101, isAggregator: true },
        ]),
      { validator_index: "7", committee_index: "1", committees_at_slot: "2", slot: "101", is_aggregator: true },
    );
    await expectBoth(
      "sync_committee_subscriptions",
      () => client.subscribeToSyncSubnets([{ validatorIndex: 7, syncCommitteeIndices: [3], untilEpoch: 16 }]),
      { validator_index: "7", sync_committee_indices: ["3"], until_epoch: "16" },
    );
    await expectBoth(
      "prepare_beacon_proposer",
      () => client.prepareProposers([{ validatorIndex: 7, feeRecipient: hex(4, 20) }]),
      { validator_index: "7", fee_recipient: hex(4, 20) },
    );
    await expectBoth(
      "register_validator",
      () => client.registerValidators([ssz.bellatrix.SignedValidatorRegistrationV1.defaultValue()]),
      {
        message: { fee_recipient: hex(0, 20), gas_limit: "0", timestamp: "0", pubkey: hex(0, 48) },
        signature: hex(0, 96),
      },
    );
  });
});

describe("beacon client: blocks", () => {
  const rig = useRig();
  const PRODUCE = "GET /eth/v3/validator/blocks/160";
  function block(type, slot = 160) {
    const value = type.defaultValue();
    return { ...value, slot, body: { ...value.body, randaoReveal } };
  }
  function fullReply(slot = 160, version = "fulu") {
    const headers = {
      "content-type": "application/octet-stream",
      "eth-consensus-version": version,
      "eth-execution-payload-blinded": "false",
      "eth-execution-payload-value": "99000000000000000000",
      "eth-consensus-block-value": "1",
    };
    return {
      headers,
      body: ssz.fulu.BlockContents.serialize({ block: block(ssz.fulu.BeaconBlock, slot), kzgProofs: [], blobs: [] }),
    };
  }

  it("asks with graffiti and boost, and reads full contents from SSZ and headers", async () => {
    rig.first.routes[PRODUCE] = fullReply();
    const client = await rig.connect();
    const produced = await client.produceBlock({ slot: 160, randaoReveal, graffiti: "a&é", builderBoostFactor: 0n });
    expect(produced).to.include({ fork: "fulu", blinded: false, executionValueWei: 99n * 10n ** 18n });
    expect(produced.contents.block.slot).to.equal(160);
    expect(rig.first.seen(PRODUCE)[0].query).to.eql({
      randao_reveal: hex(9, 96),
      graffiti: "0x6126c3a9".padEnd(66, "0"),
      builder_boost_factor: "0",
    });
    const long = client.produceBlock({ slot: 160, randaoReveal, graffiti: "é".repeat(17) });
    expect(await rejection(long)).to.include("longer than 32 bytes");
  });

  it("reads a blinded block from JSON", async () => {
    const data = ssz.electra.BlindedBeaconBlock.toJson(block(ssz.electra.BlindedBeaconBlock));
    rig.first.routes[PRODUCE] = {
      body: {
        version: "fulu",
        execution_payload_blinded: true,
        execution_payload_value: "5",
        consensus_block_value: "1",
        data,
      },
    };
    const produced = await (await rig.connect()).produceBlock({ slot: 160, randaoReveal });
    expect(produced).to.include({ blinded: true, executionValueWei: 5n });
    expect(produced.block.body).to.have.property("executionPayloadHeader");
    expect(rig.first.seen(PRODUCE)[0].query).to.have.keys("randao_reveal");
  });

  it("refuses a block of another slot or fork", async () => {
    rig.first.routes[PRODUCE] = fullReply(161);
    rig.second.routes[PRODUCE] = fullReply(160, "electra");
    const message = await rejection((await rig.connect()).produceBlock({ slot: 160, randaoReveal }));
    expect(message).to.include("another slot").and.include("electra block for slot 160, which is in fulu");
  });

  it("publishes as SSZ, and as JSON from the first 415 on", async () => {
    const client = await rig.connect({ urls: [rig.first.url] });
    rig.first.routes[BLOCKS] = {};
    expect(await client.publishBlock(signedContents(159))).to.equal("imported");
    expect(
      ssz.electra.SignedBlockContents.deserialize(rig.first.seen(BLOCKS)[0].bytes).signedBlock.message.slot,
    ).to.equal(159);
    rig.first.routes[BLOCKS] = ({ json }) => (json ? {} : failing(415, "Cannot read the supplied content type"));
    await client.publishBlock(signedContents(160));
    await client.publishBlock(signedContents(161));
    const sent = rig.first.seen(BLOCKS);
    expect(sent.map(({ headers }) => `${headers["eth-consensus-version"]} ${headers["content-type"]}`)).to.eql([
      "electra application/octet-stream",
      "fulu application/octet-stream",
      "fulu application/json",
      "fulu application/json",
    ]);
    expect(sent[2].json).to.have.keys("signed_block", "kzg_proofs", "blobs");
  });

  it("tells 202, a known block and an invalid one apart", async () => {
    const client = await rig.connect({ urls: [rig.first.url] });
    const publish = (reply) => ((rig.first.routes[BLOCKS] = reply), client.publishBlock(signedContents(160)));
    expect(await publish({ status: 202 })).to.equal("broadcast");
    expect(await publish(failing(500, "BLOCK_ERROR_ALREADY_KNOWN"))).to.equal("known");
    expect(await rejection(publish(failing(400, "Invalid block: missing signature")))).to.include("status 400");
  });

  it("publishes a blinded block through whichever endpoint can complete it", async () => {
    rig.first.routes[BLINDED_BLOCKS] = failing(400, "unknown payload");
    rig.second.routes[BLINDED_BLOCKS] = {};
    const signed = { message: block(ssz.electra.BlindedBeaconBlock), signature: randaoReveal };
    expect(await (await rig.connect()).publishBlindedBlock(signed)).to.equal("imported");
    expect(rig.second.seen(BLINDED_BLOCKS)[0].headers["eth-consensus-version"]).to.equal("fulu");
  });
});
