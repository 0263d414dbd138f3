// What this operator offers its committee of the block that its beacon node produced.
import { ssz, type BlindedBeaconBlock } from "@lodestar/types";
import { required } from "../../../core/common/errors.js";
import { bidProposalType, typesOf } from "../../../core/protocol/duty-data.js";
import type { BidBlock, PayloadBlock, ProducedBlock } from "../../../io/chain/beacon/types.js";

function blind(produced: PayloadBlock): BlindedBeaconBlock {
  if (produced.blinded) return produced.block;
  const { block } = produced.contents;
  const { executionPayload, ...body } = block.body;
  const { transactions, withdrawals, ...header } = executionPayload;
  const executionPayloadHeader = {
    ...header,
    transactionsRoot: ssz.bellatrix.Transactions.hashTreeRoot(transactions),
    withdrawalsRoot: ssz.capella.Withdrawals.hashTreeRoot(withdrawals),
  };
  return { ...block, body: { ...body, executionPayloadHeader } };
}

function payloadRootOf({ fork, payload }: BidBlock): Uint8Array {
  const { ExecutionPayload } = ssz[fork] as typeof ssz.gloas;
  return payload ? ExecutionPayload.hashTreeRoot(payload.envelope.payload) : new Uint8Array(32);
}

export function encodeProposal(produced: ProducedBlock): Uint8Array {
  const { fork } = produced;
  if ("blinded" in produced)
    return required(typesOf(fork).BlindedBeaconBlock, "blinded type").serialize(blind(produced));
  return bidProposalType(fork).serialize({ block: produced.block, payloadRoot: payloadRootOf(produced) });
}
