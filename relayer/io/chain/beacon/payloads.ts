// How blocks stand to the execution chain. Before Gloas a block holds its payload. From then on it holds a bid, and the
// payload comes apart in an envelope, and counts only if the next block builds on it.
import type { capella, electra, gloas } from "@lodestar/types";
import { equalBytes, toHex } from "../../../core/common/bytes.js";
import { IncompleteError } from "../incomplete.js";
import { childOf, parentOf, type Block, type BlockSource } from "./blocks.js";

export interface PayloadSource extends BlockSource {
  envelope(slot: number): Promise<gloas.ExecutionPayloadEnvelope | undefined>;
}

export interface ExecutionBlock {
  blockNumber: number;
  timestamp: number;
  blockHash: string;
}

// Not Lodestar's, which would fix the preset as it loads: commands import this before they have met their beacon node.
const BUILDER_INDEX_FLAG = 2 ** 40;

export const hasBid = (block: Block): block is gloas.BeaconBlock => "signedExecutionPayloadBid" in block.body;

export const bidOf = ({ body }: gloas.BeaconBlock): gloas.ExecutionPayloadBid => body.signedExecutionPayloadBid.message;

/** Its builder index is the largest, which Lodestar reads as infinity. */
export const isSelfBuilt = (block: gloas.BeaconBlock): boolean => bidOf(block).builderIndex === Infinity;

/** Whether the payload of `block` counts. If not, its slot is "empty". */
export function isFull(block: Block, child: Block): boolean {
  return !hasBid(block) || (hasBid(child) && equalBytes(bidOf(child).parentBlockHash, bidOf(block).blockHash));
}

/** Such a withdrawal is a builder's payment or its own stake, and comes from no validator's balance. */
export const isFromBuilder = ({ validatorIndex }: capella.Withdrawal): boolean => validatorIndex >= BUILDER_INDEX_FLAG;

async function revealed(beacon: PayloadSource, block: gloas.BeaconBlock): Promise<gloas.ExecutionPayload | undefined> {
  const payload = (await beacon.envelope(block.slot))?.payload;
  if (payload && !equalBytes(payload.blockHash, bidOf(block).blockHash))
    throw new IncompleteError(`the beacon node's payload for slot ${block.slot} is not that of its block`);
  return payload;
}

/** Of a block that is known to be full. */
export async function payloadOf(beacon: PayloadSource, block: Block): Promise<electra.ExecutionPayload> {
  const payload = hasBid(block) ? await revealed(beacon, block) : block.body.executionPayload;
  if (!payload) throw new IncompleteError(`the beacon node does not have the payload of slot ${block.slot}`);
  return payload;
}

/** The last execution block whose deposits and other requests the state after `block` has taken in. */
export async function executionBlockAt(beacon: PayloadSource, block: Block): Promise<ExecutionBlock> {
  let last = block;
  while (last.slot > 0 && (last === block ? hasBid(block) : !isFull(last, block))) last = await parentOf(beacon, last);
  // The genesis block has no payload of its own.
  if (last.slot === 0 && hasBid(block))
    return { blockNumber: 0, timestamp: 0, blockHash: toHex(bidOf(block).parentBlockHash) };
  const { blockNumber, timestamp, blockHash } = await payloadOf(beacon, last);
  return { blockNumber, timestamp, blockHash: toHex(blockHash) };
}

/**
 * What has left the balances of the state after `block`, and is not paid as of `executionBlockAt(block)`. That is the state's
 * `payload_expected_withdrawals`, which no route gives short of the whole state. But every payload must carry exactly these
 * until one counts, so they are read from the first that was revealed.
 */
export async function withdrawalsOnTheirWay(beacon: PayloadSource, block: Block): Promise<capella.Withdrawal[]> {
  if (!hasBid(block)) return [];
  for (let carrier = block; ;) {
    const payload = await revealed(beacon, carrier);
    if (payload) return payload.withdrawals;
    const child = await childOf(beacon, carrier);
    if (!child) throw new IncompleteError(`no payload has carried the withdrawals of slot ${block.slot} yet`);
    if (!hasBid(child) || isFull(carrier, child))
      throw new IncompleteError(`the beacon node does not have the payload of slot ${carrier.slot}`);
    carrier = child;
  }
}
