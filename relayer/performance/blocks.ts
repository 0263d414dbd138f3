import type { electra } from "@lodestar/types";
import type { BeaconClient } from "../chain/beacon/client.js";
import { equalBytes } from "../common/bytes.js";
import { IncompleteError } from "./incomplete.js";

export type Block = electra.BeaconBlock;
export type BlockSource = Pick<BeaconClient, "block" | "config" | "slots">;

/** More than a day of mainnet. A run of empty slots this long is taken for missing history, which ends the search. */
const LONGEST_GAP_SLOTS = 8192;

/** The first block at `slot` or after it; the head if the chain has not got that far. */
export async function blockFrom(beacon: BlockSource, slot: number): Promise<Block> {
  const last = Math.min(beacon.slots.currentSlot(), slot + LONGEST_GAP_SLOTS);
  for (let at = slot; at <= last; at++) {
    const found = await beacon.block(at);
    if (found) return found.message;
  }
  const head = await beacon.block("head");
  if (!head) throw new IncompleteError("the beacon node has no head block");
  return head.message;
}

/**
 * A beacon node answers alike for an empty slot and for a block that it lacks. Checking the parent root tells them
 * apart, so a gap in its history cannot pass for missed attestations.
 */
export async function parentOf(beacon: BlockSource, child: Block): Promise<Block> {
  for (let slot = child.slot - 1; slot >= Math.max(0, child.slot - LONGEST_GAP_SLOTS); slot--) {
    const block = (await beacon.block(slot))?.message;
    if (!block) continue;
    if (equalBytes(beacon.config.getForkTypes(slot).BeaconBlock.hashTreeRoot(block), child.parentRoot)) return block;
    break;
  }
  throw new IncompleteError(`the beacon node does not have the parent of the block at slot ${child.slot}`);
}
