import { computeTimeAtSlot, getExpectedWithdrawals, getRandaoMix } from "@lodestar/state-transition";
import { ssz, type electra } from "@lodestar/types";
import { concatBytes, equalBytes, sha256, toHex } from "../../core/common/bytes.js";
import type { BeaconState } from "./chain.js";

export interface ExecutionSource {
  /** What the execution chain has for the next block. */
  pending(): { blockNumber: number; requests: electra.ExecutionRequests };
  imported(body: electra.BeaconBlockBody): void;
}

export interface BuiltPayload {
  slot: number;
  payload: electra.ExecutionPayload;
  requests: electra.ExecutionRequests;
  byBuilder: boolean;
}

const DEFAULT_GAS_LIMIT = 60_000_000;

/** Stands in for the execution client: it builds payloads, with no transactions, and vouches for those alone. */
export class Payloads {
  private readonly built = new Map<string, BuiltPayload>();

  constructor(private readonly source?: ExecutionSource) {}

  /** With a gas limit, it is a builder's. */
  build(state: BeaconState, feeRecipient: Uint8Array, gasLimit?: number): BuiltPayload {
    const { slot, latestExecutionPayloadHeader: parent } = state;
    const { config } = state.epochCtx;
    const { blockNumber, requests } = this.source?.pending() ?? {
      blockNumber: parent.blockNumber + 1,
      requests: ssz.electra.ExecutionRequests.defaultValue(),
    };
    const payload = {
      ...ssz.electra.ExecutionPayload.defaultValue(),
      parentHash: parent.blockHash,
      feeRecipient,
      prevRandao: getRandaoMix(state, state.epochCtx.epoch),
      blockNumber,
      gasLimit: gasLimit ?? DEFAULT_GAS_LIMIT,
      timestamp: computeTimeAtSlot(config, slot, state.genesisTime),
      withdrawals: getExpectedWithdrawals(config.getForkSeq(slot), state).expectedWithdrawals,
    };
    payload.blockHash = sha256(
      concatBytes([
        ssz.electra.ExecutionPayload.hashTreeRoot(payload),
        ssz.electra.ExecutionRequests.hashTreeRoot(requests),
      ]),
    );
    const built = { slot, payload, requests, byBuilder: gasLimit !== undefined };
    this.built.set(toHex(payload.blockHash), built);
    return built;
  }

  /** The full payload of a block, if it and the block's requests are exactly as they were built. */
  reveal(body: electra.BeaconBlockBody | electra.BlindedBeaconBlockBody): electra.ExecutionPayload | undefined {
    const [{ blockHash }, root] =
      "executionPayload" in body
        ? [body.executionPayload, ssz.electra.ExecutionPayload.hashTreeRoot(body.executionPayload)]
        : [body.executionPayloadHeader, ssz.electra.ExecutionPayloadHeader.hashTreeRoot(body.executionPayloadHeader)];
    const built = this.built.get(toHex(blockHash));
    const isUnchanged =
      built !== undefined &&
      body.blobKzgCommitments.length === 0 &&
      equalBytes(root, ssz.electra.ExecutionPayload.hashTreeRoot(built.payload)) &&
      ssz.electra.ExecutionRequests.equals(body.executionRequests, built.requests);
    return isUnchanged ? built.payload : undefined;
  }

  isBuilders(blockHash: Uint8Array): boolean {
    return this.built.get(toHex(blockHash))?.byBuilder ?? false;
  }

  prune(oldestSlot: number): void {
    for (const [hash, { slot }] of this.built) if (slot < oldestSlot) this.built.delete(hash);
  }
}
