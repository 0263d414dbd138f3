// What differs between the shapes of Fulu and of Gloas.
import type { ChainForkConfig } from "@lodestar/config";
import { ForkSeq } from "@lodestar/params";
import type { CachedBeaconStateElectra, CachedBeaconStateGloas } from "@lodestar/state-transition";
import { processParentExecutionPayload } from "@lodestar/state-transition/block";
import type { electra, gloas } from "@lodestar/types";
import { equalBytes } from "../../core/common/bytes.js";

/** The fields that all three forks have are read through Electra's type. */
export type BeaconState = CachedBeaconStateElectra;
/** Fulu's blocks have Electra's shape. */
export type Block = electra.BeaconBlock | gloas.BeaconBlock;

export interface SignedBlock {
  message: Block;
  signature: Uint8Array;
}

export const isGloas = (config: ChainForkConfig, slot: number): boolean => config.getForkSeq(slot) >= ForkSeq.gloas;

export const isGloasBlock = (block: Block): block is gloas.BeaconBlock => "signedExecutionPayloadBid" in block.body;

export const asGloas = (state: BeaconState): CachedBeaconStateGloas => state as unknown as CachedBeaconStateGloas;

export function bidOf(block: Block): gloas.ExecutionPayloadBid | undefined {
  return isGloasBlock(block) ? block.body.signedExecutionPayloadBid.message : undefined;
}

/** Whether `child` builds on the payload that `parent` bid for, which is what makes that payload count. */
export function buildsOnPayload(child: Block, parent: Block): boolean {
  const [next, bid] = [bidOf(child), bidOf(parent)];
  return next !== undefined && bid !== undefined && equalBytes(next.parentBlockHash, bid.blockHash);
}

export function blockRootOf(config: ChainForkConfig, block: Block): Uint8Array {
  return config.getForkTypes(block.slot).BeaconBlock.hashTreeRoot(block);
}

/** The state that a block's operations meet: under Gloas, the parent's payload takes effect before them. */
export function withParentPayload(state: BeaconState, block: Block): BeaconState {
  if (!isGloasBlock(block)) return state;
  const after = state.clone(true);
  processParentExecutionPayload(asGloas(after), block);
  after.commit();
  return after;
}
