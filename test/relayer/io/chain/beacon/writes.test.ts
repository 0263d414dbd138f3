import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { fromHex } from "../../../../../relayer/core/common/bytes.js";
import { mayPass } from "../../../../../relayer/services/duties/beacon/retry.js";
import { rejection } from "../../../../support/rejection.js";
import { failing, hex } from "../../../../support/standard-beacon.js";
import { waitFor } from "../../../../support/wait.js";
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
      rig.first.routes[ATTESTATIONS] = ({ json }) => failing(400, json.length > 1 ? "already known" : "bad", more);
      const answer = await client.submitAttestations([attestation(1), attestation(2)]).catch(String);
      expect(JSON.stringify(answer)).to.include("status 400");
    }
  });

  it("finds the bad items of a batch that is refused whole, and has the rest taken", async () => {
    const [bad, taken] = [["0", "1", "77"], []];
    rig.first.routes[ATTESTATIONS] = ({ json }) => {
      if (json.some((it) => bad.includes(it.attester_index))) return failing(400, "invalid request");
      taken.push(...json.map((it) => it.attester_index));
      return {};
    };
    const all = Array.from({ length: 100 }, (_, index) => attestation(index));
    const refusals = await (await rig.connect()).submitAttestations(all);
    expect(refusals.map(({ index }) => String(index))).to.eql(bad);
    expect(taken).to.have.length(97);
  });

  it("soon gives up on a batch whose every part is refused alike", async () => {
    rig.first.routes[ATTESTATIONS] = failing(400, "unknown header");
    const all = Array.from({ length: 500 }, (_, index) => attestation(index));
    expect(await rejection((await rig.connect()).submitAttestations(all))).to.include("unknown header");
    expect(rig.first.seen(ATTESTATIONS)).to.have.length(31);
  });

  const passingFaults = {
    "a cut connection": (response) => void response.socket.destroy(),
    "a proxy's 502 page": () => ({ status: 502, body: "<h1>Bad gateway</h1>" }),
    "an empty 504": () => ({ status: 504 }),
  };
  for (const [fault, reply] of Object.entries(passingFaults)) {
    it(`sends again after ${fault}, and keeps the endpoint`, async () => {
      rig.first.routes[ATTESTATIONS] = (_, response) =>
        rig.first.seen(ATTESTATIONS).length > 1 ? {} : reply(response);
      const client = await rig.connect();
      expect(await client.submitAttestations([attestation(1)])).to.eql([]);
      expect(client.status()[0]).to.include({ active: true });
    });
  }

  it("says once that a beacon node has no builder, and takes that for no fault", async () => {
    const route = "POST /eth/v1/validator/register_validator";
    rig.first.routes[route] = failing(400, "Could not register block builder: builder endpoint not configured");
    const client = await rig.connect({ urls: [rig.first.url] });
    const two = [1, 2].map(() => ssz.bellatrix.SignedValidatorRegistrationV1.defaultValue());
    for (let times = 0; times < 2; times++) expect(await client.registerValidators(two)).to.eql([]);
    expect(rig.first.seen(route)).to.have.length(2);
    expect(rig.logged.filter((line) => line.includes("no builder"))).to.have.length(1);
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

  it("takes a block that comes without its values", async () => {
    const client = await rig.connect();
    rig.first.routes[PRODUCE] = fullReply();
    delete rig.first.routes[PRODUCE].headers["eth-execution-payload-value"];
    rig.first.routes[PRODUCE].headers["eth-consensus-block-value"] = "";
    expect(await client.produceBlock({ slot: 160, randaoReveal })).to.include({ executionValueWei: 0n });
    const data = ssz.electra.BlindedBeaconBlock.toJson(block(ssz.electra.BlindedBeaconBlock));
    rig.first.routes[PRODUCE] = { body: { version: "fulu", execution_payload_blinded: true, data } };
    expect(await client.produceBlock({ slot: 160, randaoReveal })).to.include({ blinded: true });
  });

  it("names the fee recipient to each endpoint that it asks, and takes a block that pays another only as a last resort", async () => {
    const proposer = { validatorIndex: 7, feeRecipient: hex(4, 20) };
    const right = block(ssz.fulu.BeaconBlock);
    right.body.executionPayload.feeRecipient = fromHex(proposer.feeRecipient);
    rig.first.routes[PRODUCE] = fullReply();
    const body = ssz.fulu.BlockContents.serialize({ block: right, kzgProofs: [], blobs: [] });
    rig.second.routes[PRODUCE] = { ...fullReply(), body };
    const client = await rig.connect();
    const paid = async () =>
      (await client.produceBlock({ slot: 160, randaoReveal, proposer })).contents.block.body.executionPayload
        .feeRecipient[0];

    expect(await paid()).to.equal(4);
    for (const node of [rig.first, rig.second])
      expect(node.requests.at(-2).json).to.eql([{ validator_index: "7", fee_recipient: hex(4, 20) }]);
    rig.second.routes[PRODUCE] = failing(500, "no payload");
    expect(await paid()).to.equal(0);
    expect(rig.logged.at(-1)).to.include("pays another fee recipient");
  });

  it("does not let one endpoint's 202 hide that another has imported the block", async () => {
    rig.first.routes[BLOCKS] = { status: 202 };
    let answer;
    rig.second.routes[BLOCKS] = (_, response) => void (answer = response);
    const client = await rig.connect();
    const publication = client.publishBlock(signedContents(160));
    await waitFor("both to be asked", () => answer && client.status()[0].failures > 0);
    answer.end();
    expect(await publication).to.equal("imported");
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

  it("takes it as final that a beacon node has no builder to complete a blinded block", async () => {
    rig.first.routes[BLINDED_BLOCKS] = failing(500, "Could not submit blinded block: builder endpoint not configured");
    const client = await rig.connect({ urls: [rig.first.url] });
    const signed = { message: block(ssz.electra.BlindedBeaconBlock), signature: randaoReveal };
    expect(await client.publishBlindedBlock(signed).catch(mayPass)).to.equal(false);
  });

  it("publishes a blinded block through whichever endpoint can complete it", async () => {
    rig.first.routes[BLINDED_BLOCKS] = failing(400, "unknown payload");
    rig.second.routes[BLINDED_BLOCKS] = {};
    const signed = { message: block(ssz.electra.BlindedBeaconBlock), signature: randaoReveal };
    expect(await (await rig.connect()).publishBlindedBlock(signed)).to.equal("imported");
    expect(rig.second.seen(BLINDED_BLOCKS)[0].headers["eth-consensus-version"]).to.equal("fulu");
  });
});
