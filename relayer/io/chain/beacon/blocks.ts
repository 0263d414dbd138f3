// What the chain's blocks record.
import type { BeaconConfig } from "@lodestar/config";
import type { electra, gloas } from "@lodestar/types";
import { equalBytes } from "../../../core/common/bytes.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import { IncompleteError } from "../incomplete.js";
import type { BeaconCommittee, StateId } from "./types.js";

/** Fulu's blocks have Electra's shape. */
export type Block = electra.BeaconBlock | gloas.BeaconBlock;
export type SignedBlock = electra.SignedBeaconBlock | gloas.SignedBeaconBlock;

export interface BlockSource {
  config: BeaconConfig;
  slots: SlotClock;
  block(id: number | "head"): Promise<SignedBlock | undefined>;
  committees(epoch: number, stateId?: StateId): Promise<BeaconCommittee[]>;
}

/** More than a day of mainnet. A run of missed slots this long is taken for missing history, which ends the search. */
const LONGEST_GAP_SLOTS = 8192;

function isParent({ config }: BlockSource, block: Block, child: Block): boolean {
  return equalBytes(config.getForkTypes(block.slot).BeaconBlock.hashTreeRoot(block), child.parentRoot);
}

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
 * A beacon node answers alike for a missed slot and for a block that it lacks. Checking the parent root tells them
 * apart, so a gap in its history cannot pass for missed attestations.
 */
export async function parentOf(beacon: BlockSource, child: Block): Promise<Block> {
  for (let slot = child.slot - 1; slot >= Math.max(0, child.slot - LONGEST_GAP_SLOTS); slot--) {
    const block = (await beacon.block(slot))?.message;
    if (!block) continue;
    if (isParent(beacon, block, child)) return block;
    break;
  }
  throw new IncompleteError(`the beacon node does not have the parent of the block at slot ${child.slot}`);
}

/** Undefined if `parent` is the head. */
export async function childOf(beacon: BlockSource, parent: Block): Promise<Block | undefined> {
  let block = (await beacon.block(parent.slot + 1))?.message;
  if (!block) {
    const head = (await beacon.block("head"))?.message;
    if (!head || head.slot <= parent.slot) return undefined;
    const end = Math.min(head.slot, parent.slot + LONGEST_GAP_SLOTS);
    for (let slot = parent.slot + 2; !block && slot < end; slot++) block = (await beacon.block(slot))?.message;
    block ??= head;
  }
  if (isParent(beacon, parent, block)) return block;
  throw new IncompleteError(`the beacon node does not have the child of the block at slot ${parent.slot}`);
}

/** Those of `indices` that proposed a block of `epoch`, or have an attestation of it in one. */
export async function liveInBlocks(beacon: BlockSource, epoch: number, indices: readonly number[]): Promise<number[]> {
  const { slots } = beacon;
  let oldest = (await beacon.block("head"))?.message;
  // The votes of an epoch's last slot can be no sooner than in the next epoch's blocks.
  if (!oldest || (epoch < slots.currentEpoch() && slots.epochOf(oldest.slot) <= epoch)) {
    throw new IncompleteError(`the beacon node has no block after epoch ${epoch} yet`);
  }
  if (slots.epochOf(oldest.slot) < epoch) return [];
  const blocks = [oldest];
  while (oldest.slot > slots.firstSlotOf(epoch)) blocks.push((oldest = await parentOf(beacon, oldest)));
  const committees = await beacon.committees(epoch, "head");
  if (new Set(committees.map(({ slot }) => slot)).size !== slots.timing.slotsPerEpoch) {
    throw new IncompleteError(`the beacon node did not give committees for every slot of epoch ${epoch}`);
  }
  const live = includedIn(blocks, committees, new Set(indices));
  for (const { slot, proposerIndex } of blocks) if (slot > 0 && slots.epochOf(slot) === epoch) live.add(proposerIndex);
  return indices.filter((index) => live.has(index));
}

/** Those of `indices` that have an attestation in `blocks`, for the slots of `committees`. */
export function includedIn(
  blocks: readonly Block[],
  committees: readonly BeaconCommittee[],
  indices: Pick<ReadonlySet<number>, "has">,
): Set<number> {
  const bySlot = Map.groupBy(committees, ({ slot }) => slot);
  const included = new Set<number>();
  for (const attestation of blocks.flatMap(({ body }) => body.attestations)) {
    const ofSlot = bySlot.get(attestation.data.slot);
    if (ofSlot) forEachAttester(attestation, ofSlot, (index) => indices.has(index) && included.add(index));
  }
  return included;
}

/** Under EIP-7549 the aggregation bits run through the flagged committees, one after the other. */
function forEachAttester(
  { data, committeeBits, aggregationBits }: electra.Attestation,
  ofSlot: BeaconCommittee[],
  visit: (index: number) => unknown,
): void {
  const flagged = committeeBits
    .getTrueBitIndexes()
    .map((bit) => ofSlot.find(({ index }) => index === bit)?.validators ?? []);
  if (flagged.reduce((seats, { length }) => seats + length, 0) !== aggregationBits.bitLen) {
    throw new IncompleteError(`the beacon node's committees for slot ${data.slot} do not fit its attestations`);
  }
  let bit = 0;
  for (const members of flagged) for (const index of members) if (aggregationBits.get(bit++)) visit(index);
}
