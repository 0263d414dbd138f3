import { toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import type { Block } from "../../io/chain/beacon/blocks.js";
import type { ExecutionProvider } from "../../io/chain/execution/provider.js";
import { requestEach } from "../../io/chain/requests.js";
import { blockReward, syncRewards, syncSeats, type Source } from "./read/beacon.js";
import { readExecution, type Execution } from "./read/execution.js";
import type { Row } from "./store/warehouse.js";

export interface SlotRecord {
  slot: number;
  proposer: number;
  /** Absent if the slot was missed. */
  block: Block | undefined;
  reward: number;
  syncRewards: { validator_index: number; reward: number }[];
  execution: Execution | undefined;
}

/** What an epoch's blocks brought one validator. */
export class BlockFigures {
  syncReward = 0;
  proposalReward = 0;
  maxReward = 0;
  executionReward = 0n;
  syncSigned = 0;
  syncMissed = 0;
  proposed = 0;
  missed = 0;
  mev = 0;
}

export interface SlotSources {
  source: Source;
  provider: ExecutionProvider | undefined;
  withRewards: boolean;
}

export async function readSlots(
  { source, provider, withRewards }: SlotSources,
  epoch: number,
  blocks: readonly Block[],
): Promise<SlotRecord[]> {
  const { slots } = source;
  const all = Array.from({ length: slots.timing.slotsPerEpoch }, (_, at) => slots.firstSlotOf(epoch) + at).filter(
    (slot) => slot > 0,
  );
  const duties = blocks.length < all.length ? (await source.proposerDuties(epoch)).duties : [];
  return requestEach(all, async (slot) => {
    const block = blocks.find((it) => it.slot === slot);
    const proposer =
      block?.proposerIndex ??
      required(
        duties.find((it) => it.slot === slot),
        `proposer of slot ${slot}`,
      ).validatorIndex;
    const payload = block?.body.executionPayload;
    return {
      ...{ slot, proposer, block },
      reward: block && withRewards ? await blockReward(source, slot) : 0,
      syncRewards: block && withRewards ? await syncRewards(source, slot) : [],
      execution:
        provider && payload?.transactions.length ? await readExecution(provider, toHex(payload.blockHash)) : undefined,
    };
  });
}

export async function blockFigures(source: Source, records: readonly SlotRecord[]): Promise<Map<number, BlockFigures>> {
  const figures = new Map<number, BlockFigures>();
  const of = (index: number): BlockFigures =>
    figures.get(index) ?? required(figures.set(index, new BlockFigures()).get(index), "figures");
  const proposed = records.filter(({ block }) => block);
  const usualReward = Math.floor(proposed.reduce((sum, { reward }) => sum + reward, 0) / Math.max(proposed.length, 1));
  const seats = await syncSeats(source, required(records.at(-1), "slot").slot);

  for (const { proposer, block, reward, syncRewards, execution } of records) {
    const own = of(proposer);
    own[block ? "proposed" : "missed"]++;
    own.proposalReward += reward;
    own.maxReward += block ? reward : usualReward;
    own.executionReward += execution?.reward ?? 0n;
    own.mev += Number(execution?.mev ?? false);
    if (!block) continue;

    // A seat earns a fixed amount if it signs, and loses as much if it does not.
    const net = new Map<number, number>();
    seats.forEach((index, seat) => {
      const signed = block.body.syncAggregate.syncCommitteeBits.get(seat);
      of(index)[signed ? "syncSigned" : "syncMissed"]++;
      net.set(index, (net.get(index) ?? 0) + (signed ? 1 : -1));
    });
    const perSeat = Math.max(
      0,
      ...syncRewards.map(({ validator_index: index, reward }) => Math.floor(reward / (net.get(index) || Infinity))),
    );
    for (const index of seats) of(index).maxReward += perSeat;
    for (const { validator_index: index, reward } of syncRewards) of(index).syncReward += reward;
  }
  return figures;
}

export function blockRows(
  records: readonly SlotRecord[],
): Record<"slots" | "withdrawals" | "deposits" | "transactions", Row[]> {
  const bodies = records.flatMap(({ slot, block }) => (block ? [{ slot, ...block.body }] : []));
  return {
    slots: records.map(({ slot, proposer, block, reward, execution }) => {
      if (!block) return [slot, proposer, 0, "", "", 0, 0, 0, 0, 0, 0, 0, 0];
      const { graffiti, attestations, blobKzgCommitments, executionPayload: payload } = block.body;
      const text = new TextDecoder().decode(graffiti).replace(/\0+$/, "");
      const counts = [attestations.length, payload.transactions.length, blobKzgCommitments.length, payload.gasUsed];
      return [
        slot,
        proposer,
        1,
        text,
        toHex(payload.feeRecipient),
        payload.blockNumber,
        ...counts,
        reward,
        execution?.reward ?? 0,
        Number(execution?.mev ?? 0),
      ];
    }),
    withdrawals: bodies.flatMap(({ slot, executionPayload }) =>
      executionPayload.withdrawals.map(({ validatorIndex, index, address, amount }) => [
        validatorIndex,
        index,
        slot,
        toHex(address),
        amount,
      ]),
    ),
    // Deposits that came by the old bridge carry no index.
    deposits: bodies.flatMap(({ slot, deposits, executionRequests }) =>
      [...deposits.map(({ data }) => ({ ...data, index: -1n })), ...executionRequests.deposits].map((it, position) => {
        return [toHex(it.pubkey), slot, position, it.index, toHex(it.withdrawalCredentials), it.amount];
      }),
    ),
    transactions: records.flatMap(({ slot, execution }) =>
      (execution?.transactions ?? []).map((it, position) => {
        return [
          slot,
          position,
          it.hash,
          it.from,
          it.to ?? "",
          it.value,
          it.gasUsed,
          it.effectiveGasPrice,
          it.blobVersionedHashes?.length ?? 0,
          it.status,
        ];
      }),
    ),
  };
}
