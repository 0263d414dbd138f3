import { z } from "zod";
import type { Figures } from "../figures.js";
import { amount, count } from "../store/warehouse.js";
import type { Rows } from "./paging.js";
import { toWei, wei } from "./parts.js";

const n = z.number();

export const proposal = z.object({
  ...{ slot: n, epoch: n, timestamp: n },
  status: z.enum(["full", "empty", "missed"]).describe("an empty slot has a block whose payload did not count"),
  blockNumber: n.nullable(),
  feeRecipient: z.string().nullable(),
  builderIndex: n.nullable().describe("of the staked builder whose bid the block took"),
  bid: wei.nullable(),
  consensusReward: wei,
  executionReward: wei,
});

const slotSchema = z.object({
  ...{ slot: count, proposed: z.boolean(), fee_recipient: z.string(), block_number: count },
  ...{ consensus_reward: amount, execution_reward: amount, total: count },
});
const bidSchema = z.object({ slot: count, builder: count, amount, payload_counted: z.boolean() });

const SLOTS = `SELECT *, count() OVER () AS total FROM slots FINAL WHERE proposer = {validator:UInt32}
  ORDER BY slot DESC LIMIT {limit:UInt32} OFFSET {offset:UInt32}`;
const BIDS = "SELECT * FROM bids FINAL WHERE proposer = {validator:UInt32}";

/** The slots in which a validator was due to propose, newest first. */
export function proposalRows({ warehouse, calendar }: Figures, validator: number): Rows {
  return async (offset, limit) => {
    const slots = await warehouse.select(slotSchema, SLOTS, { validator, offset, limit });
    const bids = new Map((await warehouse.select(bidSchema, BIDS, { validator })).map((it) => [it.slot, it]));
    const rows = slots.map(({ slot, proposed, ...it }): z.output<typeof proposal> => {
      const bid = bids.get(slot);
      const status = !proposed ? "missed" : bid?.payload_counted === false ? "empty" : "full";
      const builders = bid && bid.builder >= 0 ? bid : undefined;
      return {
        ...{ slot, epoch: Math.floor(slot / calendar.scope.slotsPerEpoch), timestamp: calendar.timeOfSlot(slot) },
        status,
        blockNumber: status === "full" ? it.block_number : null,
        feeRecipient: proposed ? it.fee_recipient : null,
        builderIndex: builders?.builder ?? null,
        bid: builders ? toWei(builders.amount) : null,
        consensusReward: toWei(it.consensus_reward),
        executionReward: String(it.execution_reward),
      };
    });
    return { rows, total: slots[0]?.total ?? 0 };
  };
}
