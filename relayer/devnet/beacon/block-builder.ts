import { BUILDER_INDEX_SELF_BUILD, ForkSeq, MAX_VOLUNTARY_EXITS } from "@lodestar/params";
import { G2_POINT_AT_INFINITY, getExpectedWithdrawals, isValidVoluntaryExit } from "@lodestar/state-transition";
import { ssz, type bellatrix, type electra, type gloas } from "@lodestar/types";
import { hasPayload, type DevChain } from "./chain.js";
import type { Envelopes } from "./envelopes.js";
import { asGloas, withParentPayload, type BeaconState } from "./forks.js";
import type { Payloads } from "./payloads.js";
import type { Pools } from "./pools/pools.js";
import type { StakedBuilder } from "./staked-builder.js";

export interface BlockOrder {
  slot: number;
  randaoReveal: Uint8Array;
  graffiti: string;
  /** Before Gloas: given for a builder's block, whose fee recipient and gas limit it sets. */
  registration?: bellatrix.ValidatorRegistrationV1 | undefined;
  /** Under Gloas: a lower bid is passed over. */
  leastBidGwei?: number;
}

export interface BlockSources {
  chain: DevChain;
  pools: Pools;
  payloads: Payloads;
  envelopes: Envelopes;
  builder: StakedBuilder;
}

type Operations = Pick<
  electra.BeaconBlockBody,
  "randaoReveal" | "graffiti" | "eth1Data" | "attestations" | "voluntaryExits" | "syncAggregate"
>;

const NO_ADDRESS = new Uint8Array(20);

function operations({ chain, pools }: BlockSources, state: BeaconState, order: BlockOrder): Operations {
  const exits = [...pools.exits.values()].filter((exit) =>
    isValidVoluntaryExit(chain.config.getForkSeq(state.slot), state, exit, false),
  );
  const graffiti = new Uint8Array(32);
  new TextEncoder().encodeInto(order.graffiti, graffiti);
  return {
    randaoReveal: order.randaoReveal,
    graffiti,
    eth1Data: state.eth1Data.toValue(),
    attestations: pools.attestations.pack(state),
    voluntaryExits: exits.slice(0, MAX_VOLUNTARY_EXITS),
    syncAggregate: pools.sync.aggregate(state.slot - 1, chain.head.root),
  };
}

function headerOn({ head }: DevChain, { slot, epochCtx }: BeaconState): Omit<electra.BeaconBlock, "body"> {
  return {
    slot,
    proposerIndex: epochCtx.getBeaconProposer(slot),
    parentRoot: head.root,
    stateRoot: new Uint8Array(32),
  };
}

/** A block from before Gloas, on the head, from the pools. */
export function buildBlock(sources: BlockSources, order: BlockOrder): electra.BeaconBlock {
  const { chain, pools, payloads } = sources;
  const { slot, registration } = order;
  const state = chain.advance(chain.head, slot);
  const header = headerOn(chain, state);
  const feeRecipient = registration?.feeRecipient ?? pools.feeRecipients.get(header.proposerIndex) ?? NO_ADDRESS;
  const { payload, requests } = payloads.build(state, feeRecipient, registration?.gasLimit);
  const body = {
    ...ssz.electra.BeaconBlockBody.defaultValue(),
    ...operations(sources, state, order),
    executionPayload: payload,
    executionRequests: requests,
  };
  return { ...header, body, stateRoot: chain.stateRootAfter({ ...header, body }) };
}

/** `state` is with the parent's payload, if `onFull`. The builder's bid is relayed only if the proposer has preferences. */
function chooseBid(
  { chain, pools, payloads, envelopes, builder }: BlockSources,
  state: BeaconState,
  { onFull, leastBidGwei = 0 }: { onFull: boolean; leastBidGwei?: number | undefined },
): gloas.SignedExecutionPayloadBid {
  const { slot } = state;
  const preferences = pools.preferences.get(chain, slot);
  const feeRecipient = preferences?.feeRecipient ?? NO_ADDRESS;
  const { bidGwei } = envelopes.planOf(slot);
  const isWanted = preferences !== undefined && bidGwei !== undefined && bidGwei >= leastBidGwei;
  const builderIndex = isWanted ? builder.indexIfAble(state, bidGwei) : undefined;
  const { payload, executionRequests } = payloads.buildForGloas(state, {
    parentHash: asGloas(state).latestBlockHash,
    parent: onFull ? chain.head.envelope?.signed.message : undefined,
    feeRecipient: builderIndex === undefined ? feeRecipient : builder.address,
    gasLimit: preferences && Number(preferences.targetGasLimit),
    // After an empty slot, those of an earlier block have left the balances and are still to be paid.
    withdrawals: onFull
      ? getExpectedWithdrawals(ForkSeq.gloas, state).expectedWithdrawals
      : asGloas(state).payloadExpectedWithdrawals.toValue(),
    builderDeposits: builder.deposits(state),
  });
  const message = {
    ...ssz.gloas.ExecutionPayloadBid.defaultValue(),
    ...{ slot, feeRecipient, builderIndex: BUILDER_INDEX_SELF_BUILD },
    parentBlockHash: payload.parentHash,
    parentBlockRoot: chain.head.root,
    blockHash: payload.blockHash,
    prevRandao: payload.prevRandao,
    gasLimit: BigInt(payload.gasLimit),
    executionRequestsRoot: ssz.gloas.ExecutionRequests.hashTreeRoot(executionRequests),
  };
  if (builderIndex === undefined || bidGwei === undefined) return { message, signature: G2_POINT_AT_INFINITY };
  return builder.signBid({ ...message, builderIndex, value: bidGwei });
}

/** It builds on the head's payload if that has come, unless the last slot's committee found it late. */
export function buildGloasBlock(sources: BlockSources, order: BlockOrder): gloas.BeaconBlock {
  const { chain, pools, envelopes } = sources;
  const { head } = chain;
  const before = chain.advance(head, order.slot);
  const isNext = head.slot + 1 === order.slot;
  const onFull = hasPayload(head) && !(isNext && pools.payloadAttestations.isVotedDown(head.slot));
  const header = headerOn(chain, before);

  const link = ssz.gloas.BeaconBlockBody.defaultValue();
  const { latestExecutionPayloadBid, latestBlockHash } = asGloas(before);
  link.signedExecutionPayloadBid.message.parentBlockHash = onFull
    ? latestExecutionPayloadBid.blockHash
    : latestBlockHash;
  if (onFull && head.envelope) link.parentExecutionRequests = head.envelope.signed.message.executionRequests;
  const state = withParentPayload(before, { ...header, body: link });

  const body = {
    ...link,
    ...operations(sources, state, order),
    signedExecutionPayloadBid: chooseBid(sources, state, { onFull, leastBidGwei: order.leastBidGwei }),
    payloadAttestations: isNext ? pools.payloadAttestations.aggregates(head.slot) : [],
  };
  const block = { ...header, body, stateRoot: chain.stateRootAfter({ ...header, body }) };
  envelopes.prepare(block);
  return block;
}
