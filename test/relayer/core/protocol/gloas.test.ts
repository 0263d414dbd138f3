import { BUILDER_INDEX_SELF_BUILD } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { toHex } from "../../../../relayer/core/common/bytes.js";
import { bidProposalType, decodeAggregate, decodeBlock } from "../../../../relayer/core/protocol/duty-data.js";
import { DataVersion } from "../../../../relayer/core/protocol/enums.js";
import { CHAIN_FORKS } from "../../../../relayer/core/protocol/forks.js";

const root = (byte) => new Uint8Array(32).fill(byte);
const decoded = (block, payloadRoot) =>
  decodeBlock({ version: 8, dataSSZ: bidProposalType("gloas").serialize({ block, payloadRoot }) });

function blockBy(builderIndex, bid = {}) {
  const block = { ...ssz.gloas.BeaconBlock.defaultValue(), slot: 9, parentRoot: root(1) };
  Object.assign(block.body.signedExecutionPayloadBid.message, { builderIndex, ...bid });
  return block;
}

describe("what a committee agrees on under Gloas", () => {
  it("is a vote of 120 bytes, with the index last", () => {
    const checkpoint = { epoch: 0, root: root(0) };
    const vote = { blockRoot: root(0), source: checkpoint, target: checkpoint, index: 1 };
    expect(toHex(CHAIN_FORKS.gloas.vote.serialize(vote))).to.equal(`0x${"00".repeat(112)}0100000000000000`);
    expect(CHAIN_FORKS.fulu.vote.serialize(vote)).to.have.length(112);
  });

  it("is an aggregate that hashes unlike Electra's of the same bytes", () => {
    const value = ssz.electra.AggregateAndProof.defaultValue();
    const dataSSZ = ssz.electra.AggregateAndProof.serialize(value);
    const rootIn = (fork) => toHex(decodeAggregate({ version: DataVersion[fork], dataSSZ }).root);
    const { AggregateAndProof } = ssz.gloas;
    expect(rootIn("gloas")).to.equal(toHex(AggregateAndProof.hashTreeRoot(AggregateAndProof.defaultValue())));
    expect(rootIn("gloas")).to.not.equal(rootIn("fulu"));
  });

  it("gives the root of a self-built block's whole envelope, from the payload's root alone", () => {
    const envelope = ssz.gloas.ExecutionPayloadEnvelope.defaultValue();
    envelope.payload.transactions.push(Uint8Array.of(1, 2, 3));
    envelope.executionRequests.withdrawals.push(ssz.electra.WithdrawalRequest.defaultValue());
    const executionRequestsRoot = ssz.gloas.ExecutionRequests.hashTreeRoot(envelope.executionRequests);
    const block = blockBy(BUILDER_INDEX_SELF_BUILD, { executionRequestsRoot });
    const beaconBlockRoot = ssz.gloas.BeaconBlock.hashTreeRoot(block);
    Object.assign(envelope, {
      builderIndex: BUILDER_INDEX_SELF_BUILD,
      beaconBlockRoot,
      parentBeaconBlockRoot: root(1),
    });
    const proposal = decoded(block, ssz.gloas.ExecutionPayload.hashTreeRoot(envelope.payload));
    expect([proposal.root, proposal.envelopeRoot].map(toHex)).to.deep.equal(
      [beaconBlockRoot, ssz.gloas.ExecutionPayloadEnvelope.hashTreeRoot(envelope)].map(toHex),
    );
  });

  it("has a payload root for a self-built block, and for no other", () => {
    expect(decoded(blockBy(3), root(0)).envelopeRoot).to.equal(undefined);
    expect(() => decoded(blockBy(3), root(2))).to.throw("a builder's block has a payload root");
    expect(() => decoded(blockBy(BUILDER_INDEX_SELF_BUILD), root(0))).to.throw("has no payload root");
  });
});
