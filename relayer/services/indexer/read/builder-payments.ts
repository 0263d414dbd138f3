// A builder whose payload does not count pays all the same, if its block had 60% of the slot's votes by stake. The chain
// decides that as the next epoch ends. No route gives the decision, so it is read from the withdrawals that follow.
import { BUILDER_INDEX_FLAG, MAX_WITHDRAWALS_PER_PAYLOAD } from "@lodestar/params";
import type { capella, gloas } from "@lodestar/types";
import { equalBytes } from "../../../core/common/bytes.js";
import { childOf, type Block } from "../../../io/chain/beacon/blocks.js";
import { bidOf, hasBid, isFromBuilder, isFull, withdrawalsOnTheirWay } from "../../../io/chain/beacon/payloads.js";
import { IncompleteError } from "../../../io/chain/incomplete.js";
import type { Source } from "./beacon.js";

/** Removes a payment for `bid`, and says whether there was one. */
function take(payments: capella.Withdrawal[], bid: gloas.ExecutionPayloadBid): boolean {
  const at = payments.findIndex(
    ({ validatorIndex, address, amount }) =>
      validatorIndex === BUILDER_INDEX_FLAG + bid.builderIndex &&
      amount === BigInt(bid.value) &&
      equalBytes(address, bid.feeRecipient),
  );
  return at >= 0 && payments.splice(at, 1).length > 0;
}

/** What builders pay from `firstSlot` until their queue has drained, but for the payments that full slots add meanwhile. */
async function paymentsFrom(source: Source, earlier: Block, firstSlot: number): Promise<capella.Withdrawal[]> {
  const payments: capella.Withdrawal[] = [];
  const ofFullSlots: gloas.ExecutionPayloadBid[] = [];
  for (let parent = earlier, isDrained = false; !isDrained;) {
    const block = await childOf(source, parent);
    if (!block) throw new IncompleteError(`the beacon node's blocks end before builders pay for slot ${earlier.slot}`);
    if (block.slot >= firstSlot && hasBid(parent) && isFull(parent, block)) {
      const made = (await withdrawalsOnTheirWay(source, block)).filter(isFromBuilder);
      payments.push(...made);
      ofFullSlots.push(bidOf(parent));
      // One place in each payload is kept for validators.
      isDrained = made.length < MAX_WITHDRAWALS_PER_PAYLOAD - 1;
    }
    parent = block;
  }
  for (const bid of ofFullSlots) take(payments, bid);
  return payments;
}

/**
 * The slots of those of an epoch's `empty` blocks whose builder paid. A payment does not name its slot: of bids that agree in
 * builder, recipient and amount, and whose payments would be in the queue together, the wrong one may be credited.
 */
export async function paidThoughEmpty(source: Source, empty: readonly gloas.BeaconBlock[]): Promise<Set<number>> {
  const owing = empty.filter((block) => bidOf(block).value > 0);
  const last = owing.at(-1);
  if (!last) return new Set();
  const { slots } = source;
  const payments = await paymentsFrom(source, last, slots.firstSlotOf(slots.epochOf(last.slot) + 2));
  return new Set(owing.filter((block) => take(payments, bidOf(block))).map(({ slot }) => slot));
}
