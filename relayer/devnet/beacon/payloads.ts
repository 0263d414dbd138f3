import { computeTimeAtSlot, getExpectedWithdrawals, getRandaoMix } from "@lodestar/state-transition";
import { ssz, type capella, type electra, type gloas } from "@lodestar/types";
import { concatBytes, equalBytes, sha256, toHex } from "../../core/common/bytes.js";
import type { ChainBlock } from "./chain.js";
import { buildsOnPayload, isGloasBlock, type BeaconState } from "./forks.js";

/** What a payload that counts does to the execution chain and takes from it. */
export interface CountedPayload {
  executionPayload: Pick<electra.ExecutionPayload, "blockNumber" | "withdrawals">;
  executionRequests: electra.ExecutionRequests;
}

export interface ExecutionSource {
  /** What the execution chain has for the next payload, but for what is `taken` by one that does not count yet. */
  pending(taken?: electra.ExecutionRequests): { blockNumber: number; requests: electra.ExecutionRequests };
  imported(payload: CountedPayload): void;
}

export interface BuiltPayload {
  slot: number;
  payload: electra.ExecutionPayload;
  requests: electra.ExecutionRequests;
  byBuilder: boolean;
}

export type EnvelopePayload = Pick<gloas.ExecutionPayloadEnvelope, "payload" | "executionRequests">;

export interface PayloadOrder {
  parentHash: Uint8Array;
  feeRecipient: Uint8Array;
  gasLimit: number | undefined;
  withdrawals: capella.Withdrawal[];
}

export interface GloasPayloadOrder extends PayloadOrder {
  /** The payload that this one builds on, if no block has made it count yet. */
  parent: EnvelopePayload | undefined;
  builderDeposits: gloas.BuilderDepositRequest[];
}

const DEFAULT_GAS_LIMIT = 60_000_000;

/** Stands in for the execution client: it builds payloads, with no transactions, and vouches for those alone. */
export class Payloads {
  private readonly built = new Map<string, BuiltPayload>();
  private readonly builtForGloas = new Map<string, EnvelopePayload>();
  /** Of the last payload that counts. */
  private blockNumber = 0;

  constructor(private readonly source?: ExecutionSource) {}

  /** With a gas limit, it is a builder's. */
  build(state: BeaconState, feeRecipient: Uint8Array, gasLimit?: number): BuiltPayload {
    const { slot, latestExecutionPayloadHeader, epochCtx } = state;
    const { expectedWithdrawals: withdrawals } = getExpectedWithdrawals(epochCtx.config.getForkSeq(slot), state);
    const order = { parentHash: latestExecutionPayloadHeader.blockHash, feeRecipient, gasLimit, withdrawals };
    const { payload, requests } = this.draft(state, order);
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

  buildForGloas(state: BeaconState, order: GloasPayloadOrder): EnvelopePayload {
    const draft = this.draft(state, order, order.parent);
    const payload = { ...draft.payload, blockAccessList: new Uint8Array(), slotNumber: state.slot };
    const executionRequests = { ...draft.requests, builderDeposits: order.builderDeposits, builderExits: [] };
    payload.blockHash = sha256(
      concatBytes([
        ssz.gloas.ExecutionPayload.hashTreeRoot(payload),
        ssz.gloas.ExecutionRequests.hashTreeRoot(executionRequests),
      ]),
    );
    const built = { payload, executionRequests };
    this.builtForGloas.set(toHex(payload.blockHash), built);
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

  /** The payload that was built for a bid with this hash. */
  find(blockHash: Uint8Array): EnvelopePayload | undefined {
    return this.builtForGloas.get(toHex(blockHash));
  }

  /** Before Gloas a block's own payload counts at once. From then on it is the parent's, if the block builds on it. */
  absorb({ signed: { message } }: ChainBlock, parent: ChainBlock): void {
    const envelope = parent.envelope?.signed.message;
    if (!isGloasBlock(message)) this.count(message.body);
    else if (envelope && buildsOnPayload(message, parent.signed.message)) {
      this.count({ executionPayload: envelope.payload, executionRequests: envelope.executionRequests });
    }
  }

  prune(oldestSlot: number): void {
    for (const [hash, { slot }] of this.built) if (slot < oldestSlot) this.built.delete(hash);
    for (const [hash, { payload }] of this.builtForGloas) {
      if (payload.slotNumber < oldestSlot) this.builtForGloas.delete(hash);
    }
  }

  private count(counted: CountedPayload): void {
    this.blockNumber = counted.executionPayload.blockNumber;
    this.source?.imported(counted);
  }

  /** All but the block hash. */
  private draft(
    state: BeaconState,
    { parentHash, feeRecipient, gasLimit = DEFAULT_GAS_LIMIT, withdrawals }: PayloadOrder,
    parent?: EnvelopePayload,
  ): Pick<BuiltPayload, "payload" | "requests"> {
    const { blockNumber, requests } = this.source?.pending(parent?.executionRequests) ?? {
      blockNumber: (parent?.payload.blockNumber ?? this.blockNumber) + 1,
      requests: ssz.electra.ExecutionRequests.defaultValue(),
    };
    const payload = {
      ...ssz.electra.ExecutionPayload.defaultValue(),
      ...{ parentHash, feeRecipient, blockNumber, gasLimit, withdrawals },
      prevRandao: getRandaoMix(state, state.epochCtx.epoch),
      timestamp: computeTimeAtSlot(state.epochCtx.config, state.slot, state.genesisTime),
    };
    return { payload, requests };
  }
}
