import { MAX_VOLUNTARY_EXITS } from "@lodestar/params";
import { isValidVoluntaryExit } from "@lodestar/state-transition";
import { ssz, type bellatrix, type electra } from "@lodestar/types";
import type { DevChain } from "./chain.js";
import type { Payloads } from "./payloads.js";
import type { Pools } from "./pools/pools.js";

export interface BlockOrder {
  slot: number;
  randaoReveal: Uint8Array;
  graffiti: string;
  /** Given for a builder's block, whose fee recipient and gas limit it sets. */
  registration?: bellatrix.ValidatorRegistrationV1 | undefined;
}

export interface BlockSources {
  chain: DevChain;
  pools: Pools;
  payloads: Payloads;
}

/** A block on the head, from the pools. */
export function buildBlock(
  { chain, pools, payloads }: BlockSources,
  { slot, randaoReveal, graffiti, registration }: BlockOrder,
): electra.BeaconBlock {
  const parentRoot = chain.head.root;
  const state = chain.advance(chain.head, slot);
  const proposerIndex = state.epochCtx.getBeaconProposer(slot);
  const feeRecipient = registration?.feeRecipient ?? pools.feeRecipients.get(proposerIndex) ?? new Uint8Array(20);
  const { payload, requests } = payloads.build(state, feeRecipient, registration?.gasLimit);
  const exits = [...pools.exits.values()].filter((exit) =>
    isValidVoluntaryExit(chain.config.getForkSeq(slot), state, exit, false),
  );
  const body = {
    ...ssz.electra.BeaconBlockBody.defaultValue(),
    randaoReveal,
    eth1Data: state.eth1Data.toValue(),
    attestations: pools.attestations.pack(state),
    voluntaryExits: exits.slice(0, MAX_VOLUNTARY_EXITS),
    syncAggregate: pools.sync.aggregate(slot - 1, parentRoot),
    executionPayload: payload,
    executionRequests: requests,
  };
  new TextEncoder().encodeInto(graffiti, body.graffiti);
  const block = { slot, proposerIndex, parentRoot, stateRoot: new Uint8Array(32), body };
  return { ...block, stateRoot: chain.stateRootAfter(block) };
}
