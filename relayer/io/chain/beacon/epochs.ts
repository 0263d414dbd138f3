import type { EpochRange } from "../../../core/rewards/calendar.js";
import { IncompleteError } from "../incomplete.js";
import { blockFrom, includedIn, parentOf, type Block, type BlockSource } from "./blocks.js";
import type { BeaconClient } from "./client.js";

/** What the chain recorded of some validators in one epoch, by validator index. */
export interface EpochRecord {
  epoch: number;
  /** Those who had an attestation to make. */
  due: Set<number>;
  /** Those of them whose attestation is in a block, however late and whatever it voted for. */
  included: Set<number>;
  proposals: { slot: number; proposer: number }[];
  /** All of the epoch's, whoever proposed them, newest first. */
  blocks: Block[];
  /** Whether the next epoch, the last that can include these attestations, is on the chain in full. */
  closed: boolean;
}

/** Reads the epochs of `range`, newest first, holding no more than two epochs of blocks at a time. */
export async function* readEpochs(
  beacon: BlockSource,
  { firstEpoch, lastEpoch }: EpochRange,
  indices: Pick<ReadonlySet<number>, "has">,
): AsyncGenerator<EpochRecord, undefined> {
  const { slots } = beacon;
  const lastChance = (epoch: number): number => slots.firstSlotOf(epoch + 2) - 1;
  let oldest = await blockFrom(beacon, lastChance(lastEpoch));
  const newestSlot = oldest.slot;
  let blocks = [oldest];

  for (let epoch = lastEpoch; epoch >= firstEpoch; epoch--) {
    while (oldest.slot > slots.firstSlotOf(epoch)) blocks.push((oldest = await parentOf(beacon, oldest)));
    blocks = blocks.filter(({ slot }) => slot <= lastChance(epoch));
    const committees = await beacon.committees(epoch);
    if (new Set(committees.map(({ slot }) => slot)).size !== slots.timing.slotsPerEpoch) {
      throw new IncompleteError(`the beacon node did not give committees for every slot of epoch ${epoch}`);
    }
    // The genesis block names validator 0, which did not propose it.
    const proposed = blocks.filter(({ slot }) => slot > 0 && slots.epochOf(slot) === epoch);
    yield {
      epoch,
      due: new Set(committees.flatMap(({ validators }) => Array.from(validators).filter((it) => indices.has(it)))),
      included: includedIn(blocks, committees, indices),
      proposals: proposed
        .filter(({ proposerIndex }) => indices.has(proposerIndex))
        .map(({ slot, proposerIndex }) => ({ slot, proposer: proposerIndex }))
        .reverse(),
      blocks: proposed,
      closed: newestSlot >= lastChance(epoch),
    };
  }
}

/** An epoch's attestations can be included until the next one ends, and a checkpoint finalises what precedes it. */
export const EPOCHS_TO_SETTLE = 2;

/** The last epoch whose record can no longer change. It is negative on a young chain. */
export async function settledEpoch(beacon: Pick<BeaconClient, "finalityCheckpoints">): Promise<number> {
  return (await beacon.finalityCheckpoints()).finalized.epoch - EPOCHS_TO_SETTLE;
}
