import type { capella, electra } from "@lodestar/types";
import { childOf, parentOf, type Block } from "../../../io/chain/beacon/blocks.js";
import { hasBid, isFull, payloadOf, withdrawalsOnTheirWay } from "../../../io/chain/beacon/payloads.js";
import { IncompleteError } from "../../../io/chain/incomplete.js";
import type { Source } from "./beacon.js";

/** Each transfer belongs to the block with which the beacon state takes it in, so that they add up to its balances. */
export interface BlockEffects {
  /** Absent if the slot is empty. */
  payload: electra.ExecutionPayload | undefined;
  withdrawals: capella.Withdrawal[];
  depositRequests: electra.DepositRequest[];
}

/** `siblings` are blocks of the same chain that are at hand, oldest first, with none left out between them. */
export async function readEffects(source: Source, block: Block, siblings: readonly Block[]): Promise<BlockEffects> {
  if (!hasBid(block)) {
    const { executionPayload: payload, executionRequests } = block.body;
    return { payload, withdrawals: payload.withdrawals, depositRequests: executionRequests.deposits };
  }
  const parent = siblings.findLast(({ slot }) => slot < block.slot) ?? (await parentOf(source, block));
  const child = siblings.find(({ slot }) => slot > block.slot) ?? (await childOf(source, block));
  if (!child) throw new IncompleteError(`the beacon node has no block after slot ${block.slot}`);
  const payload = isFull(block, child) ? await payloadOf(source, block) : undefined;
  return {
    payload,
    // After an empty slot a block makes none: its payload carries those of an earlier block.
    withdrawals: isFull(parent, block) ? (payload?.withdrawals ?? (await withdrawalsOnTheirWay(source, block))) : [],
    depositRequests: block.body.parentExecutionRequests.deposits,
  };
}
