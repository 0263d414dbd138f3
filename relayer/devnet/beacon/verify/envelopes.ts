// The conditions of the `execution_payload` gossip topic and of `verify_execution_payload_envelope`.
import { PublicKey } from "@chainsafe/blst";
import { BUILDER_INDEX_SELF_BUILD } from "@lodestar/params";
import { computeTimeAtSlot, getExecutionPayloadEnvelopeSigningRoot } from "@lodestar/state-transition";
import { ssz, type gloas } from "@lodestar/types";
import { equalBytes } from "../../../core/common/bytes.js";
import type { BlockSources } from "../block-builder.js";
import type { ChainBlock, DevChain } from "../chain.js";
import { asGloas, bidOf } from "../forks.js";
import { refuseUnless, type SubmissionGate } from "./gate.js";
import { verifyByKeys, verifySignature } from "./signature.js";

type Signed = gloas.SignedExecutionPayloadEnvelope;

function checkSignature(chain: DevChain, { signed, state }: ChainBlock, { message, signature }: Signed): void {
  const root = getExecutionPayloadEnvelopeSigningRoot(chain.config, message);
  if (message.builderIndex === BUILDER_INDEX_SELF_BUILD) {
    verifySignature(chain, "envelope signature", { signers: [signed.message.proposerIndex], root, signature });
  } else {
    const { pubkey } = asGloas(state).builders.getReadonly(message.builderIndex);
    verifyByKeys("envelope signature", { keys: [PublicKey.fromBytes(pubkey)], root, signature });
  }
}

function checkAgainstBlock({ slot, signed, state }: ChainBlock, envelope: gloas.ExecutionPayloadEnvelope): void {
  const { payload, executionRequests } = envelope;
  const bid = bidOf(signed.message);
  refuseUnless(bid !== undefined, "the envelope's block is from before Gloas");
  const { latestBlockHash, payloadExpectedWithdrawals, genesisTime } = asGloas(state);
  const { config } = state.epochCtx;
  const requestsRoot = ssz.gloas.ExecutionRequests.hashTreeRoot(executionRequests);
  const fits = {
    builder_index: envelope.builderIndex === bid.builderIndex,
    parent_beacon_block_root: equalBytes(envelope.parentBeaconBlockRoot, signed.message.parentRoot),
    execution_requests: equalBytes(requestsRoot, bid.executionRequestsRoot),
    slot_number: payload.slotNumber === slot,
    block_hash: equalBytes(payload.blockHash, bid.blockHash),
    parent_hash: equalBytes(payload.parentHash, latestBlockHash),
    prev_randao: equalBytes(payload.prevRandao, bid.prevRandao),
    gas_limit: BigInt(payload.gasLimit) === bid.gasLimit,
    timestamp: payload.timestamp === computeTimeAtSlot(config, slot, genesisTime),
    withdrawals: ssz.gloas.Withdrawals.equals(payload.withdrawals, payloadExpectedWithdrawals.toValue()),
    blobs: bid.blobKzgCommitments.length === 0,
  };
  for (const [field, isRight] of Object.entries(fits)) {
    refuseUnless(isRight, `the envelope does not fit its block in ${field}`);
  }
}

/** Verifies an envelope, whoever signed it, and sends it on its way. */
export function acceptEnvelope({ chain, payloads, envelopes }: BlockSources, signed: Signed): void {
  const { payload, executionRequests, beaconBlockRoot } = signed.message;
  const block = chain.blockByRoot(beaconBlockRoot);
  refuseUnless(block !== undefined, "the envelope's block is unknown");
  checkAgainstBlock(block, signed.message);
  checkSignature(chain, block, signed);
  const built = payloads.find(payload.blockHash);
  const isUnchanged =
    built !== undefined &&
    ssz.gloas.ExecutionPayload.equals(payload, built.payload) &&
    ssz.gloas.ExecutionRequests.equals(executionRequests, built.executionRequests);
  refuseUnless(isUnchanged, "the execution payload is not one that this node built");
  envelopes.deliver(block, signed);
}

/** What the builder does on seeing a block, if that took its bid. */
export function revealBuildersPayload(node: BlockSources, blockRoot: Uint8Array): void {
  const envelope = node.envelopes.builders(blockRoot);
  if (envelope) acceptEnvelope(node, node.builder.signEnvelope(envelope));
}

export function submitEnvelope(
  node: BlockSources & { gate: SubmissionGate },
  submitted: Signed | gloas.SignedExecutionPayloadEnvelopeContents,
): void {
  const contents =
    "blobs" in submitted ? submitted : { signedExecutionPayloadEnvelope: submitted, blobs: [], kzgProofs: [] };
  node.gate.admit("envelope", ssz.gloas.SignedExecutionPayloadEnvelopeContents.hashTreeRoot(contents), () => {
    refuseUnless(contents.blobs.length + contents.kzgProofs.length === 0, "the bid commits to no blobs");
    acceptEnvelope(node, contents.signedExecutionPayloadEnvelope);
  });
}
