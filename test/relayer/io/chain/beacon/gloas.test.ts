import { BUILDER_INDEX_SELF_BUILD } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { fromHex, toHex } from "../../../../../relayer/core/common/bytes.js";
import { rejection } from "../../../../support/rejection.js";
import { failing, hex } from "../../../../support/standard-beacon.js";
import { useRig } from "./rig.js";

const SLOT = 240;
const PRODUCE = `POST /eth/v4/validator/blocks/${SLOT}`;
const PREPARE = "POST /eth/v1/validator/prepare_beacon_proposer";
const PAYLOAD_DATA = "GET /eth/v1/validator/payload_attestation_data";
const { BeaconBlock, BlockContents } = ssz.gloas;
const request = {
  slot: SLOT,
  randaoReveal: fromHex(hex(9, 96)),
  graffiti: "é",
  proposer: { validatorIndex: 4, feeRecipient: hex(5, 20) },
  hasPreferences: true,
  builderBoostFactor: 90n,
};

function contents({ payee = 5, builderIndex = BUILDER_INDEX_SELF_BUILD } = {}) {
  const all = BlockContents.defaultValue();
  const { block, executionPayloadEnvelope: envelope } = all;
  const executionRequestsRoot = ssz.gloas.ExecutionRequests.hashTreeRoot(envelope.executionRequests);
  const feeRecipient = fromHex(hex(payee, 20));
  Object.assign(block.body.signedExecutionPayloadBid.message, { builderIndex, executionRequestsRoot, feeRecipient });
  Object.assign(block, { slot: SLOT }).body.randaoReveal = request.randaoReveal;
  Object.assign(envelope, { builderIndex, beaconBlockRoot: BeaconBlock.hashTreeRoot(block) }).payload.feeRecipient =
    feeRecipient;
  return all;
}
const inJson = (all) => ({
  body: { version: "gloas", execution_payload_included: true, data: BlockContents.toJson(all) },
});
const inSsz = (block, more = {}) => ({
  headers: {
    "content-type": "application/octet-stream",
    "eth-consensus-version": "gloas",
    "eth-execution-payload-included": "false",
    ...more,
  },
  body: BeaconBlock.serialize(block),
});
const payeeOf = ({ payload }) => toHex(payload.envelope.payload.feeRecipient);

describe("beacon client: under Gloas", () => {
  const rig = useRig();
  beforeEach(() => {
    for (const { spec } of [rig.first, rig.second])
      Object.assign(spec, { GLOAS_FORK_VERSION: "0x0700ab00", GLOAS_FORK_EPOCH: "30" });
  });

  it("asks for a block by POST, with its payload", async () => {
    rig.first.routes[PRODUCE] = inJson(contents());
    expect(payeeOf(await (await rig.connect()).produceBlock(request))).to.equal(hex(5, 20));
    const [{ query, headers, json }] = rig.first.seen(PRODUCE);
    expect(query).to.eql({ randao_reveal: hex(9, 96), graffiti: `0xc3a9${"00".repeat(30)}`, include_payload: "true" });
    expect(json).to.eql({ min_bid: "0", builder_boost_factor: "90", builders: [] });
    expect(headers["eth-consensus-version"]).to.equal("gloas");
    expect(rig.first.seen(PREPARE)).to.eql([]);
  });

  it("takes a builder's block as SSZ, and echoes its URL", async () => {
    rig.first.routes[PRODUCE] = inSsz(contents({ builderIndex: 3 }).block, {
      "eth-builder-url": "https://builder.example",
    });
    rig.first.routes["POST /eth/v2/beacon/blocks"] = {};
    const client = await rig.connect();
    const { block, builderUrl, payload } = await client.produceBlock(request);
    expect(payload).to.equal(undefined);
    await client.publishBlock({ signedBlock: { message: block, signature: request.randaoReveal } }, builderUrl);
    const [{ headers, bytes }] = rig.first.seen("POST /eth/v2/beacon/blocks");
    expect(headers).to.include({ "eth-builder-url": "https://builder.example", "eth-consensus-version": "gloas" });
    expect(ssz.gloas.SignedBeaconBlock.deserialize(bytes).message.slot).to.equal(SLOT);
  });

  const spoilt = {
    "a self-built block without its payload": () => inSsz(contents().block),
    "a payload that is not that of its block": (all = contents()) => {
      all.executionPayloadEnvelope.payload.blockHash = fromHex(hex(1));
      return inJson(all);
    },
    "a fulu block for slot 240": () => ({ body: { ...inJson(contents()).body, version: "fulu" } }),
    "status 405": () => failing(405, "Method not allowed"),
  };
  for (const [fault, reply] of Object.entries(spoilt)) {
    it(`goes to the next beacon node after ${fault}`, async () => {
      rig.first.routes[PRODUCE] = rig.second.routes[PRODUCE] = reply();
      const client = await rig.connect();
      expect(await rejection(client.produceBlock(request))).to.include(fault);
      rig.second.routes[PRODUCE] = inJson(contents());
      expect(payeeOf(await client.produceBlock(request))).to.equal(hex(5, 20));
    });
  }

  it("names the fee recipient by the old route to a beacon node that has forgotten the preferences", async () => {
    rig.first.routes[PREPARE] = {};
    rig.first.routes[PRODUCE] = () => inJson(contents({ payee: rig.first.seen(PREPARE).length > 0 ? 5 : 0 }));
    expect(payeeOf(await (await rig.connect()).produceBlock(request))).to.equal(hex(5, 20));
  });

  it("prefers a beacon node that remembers them to one without that route", async () => {
    rig.first.routes[PRODUCE] = inJson(contents({ payee: 0 }));
    rig.second.routes[PRODUCE] = inJson(contents());
    expect(payeeOf(await (await rig.connect()).produceBlock(request))).to.equal(hex(5, 20));
  });

  it("reads 204 as a slot without a block, and refuses another slot's payload data", async () => {
    rig.first.routes[PAYLOAD_DATA] = { status: 204 };
    const client = await rig.connect({ urls: [rig.first.url] });
    expect(await client.payloadAttestationData(SLOT)).to.equal(undefined);
    const data = { beacon_block_root: hex(1), slot: "239", payload_present: true, blob_data_available: true };
    rig.first.routes[PAYLOAD_DATA] = {
      headers: { "eth-consensus-version": "gloas" },
      body: { version: "gloas", data },
    };
    expect(await rejection(client.payloadAttestationData(SLOT))).to.include("of slot 239 for slot 240");
  });
});
