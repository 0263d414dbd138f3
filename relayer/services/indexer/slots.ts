import { BUILDER_INDEX_SELF_BUILD } from "@lodestar/params";
import type { capella, electra } from "@lodestar/types";
import { toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import type { Block } from "../../io/chain/beacon/blocks.js";
import { bidOf, hasBid, isFromBuilder } from "../../io/chain/beacon/payloads.js";
import { readExecution, type Execution } from "../../io/chain/execution/block-income.js";
import type { ExecutionProvider } from "../../io/chain/execution/provider.js";
import { requestEach } from "../../io/chain/requests.js";
import { blockReward, syncRewards, syncSeats, type Source } from "./read/beacon.js";
import { paidThoughEmpty } from "./read/builder-payments.js";
import { readEffects } from "./read/payloads.js";

const WEI_PER_GWEI = 10n ** 9n;

export interface ProposedBlock {
  block: Block;
  /** Under Gloas. There is no builder if it is self-built. */
  bid: { builder: number | undefined; gwei: number } | undefined;
  /** Absent if the slot is empty. */
  payload: { blockNumber: number; transactions: number; blobs: number; gasUsed: number } | undefined;
  /** The proposer's, where it is known. */
  feeRecipient: string;
  /** Validators' alone. */
  withdrawals: capella.Withdrawal[];
  depositRequests: electra.DepositRequest[];
  transactions: Execution["transactions"];
  reward: number;
  syncRewards: { validator_index: number; reward: number }[];
  /** Wei. */
  executionReward: bigint;
  /** Whether a builder paid it. */
  mev: boolean;
}

export interface SlotRecord {
  slot: number;
  proposer: number;
  /** Absent if the slot was missed. */
  proposed: ProposedBlock | undefined;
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

/** With all but the payment of its bid. */
async function readBlock(
  { source, provider, withRewards }: SlotSources,
  block: Block,
  siblings: readonly Block[],
): Promise<ProposedBlock> {
  const { payload, withdrawals, depositRequests } = await readEffects(source, block, siblings);
  const bid = hasBid(block) ? bidOf(block) : undefined;
  const builders = bid?.builderIndex === BUILDER_INDEX_SELF_BUILD ? undefined : bid;
  // The fee recipient in a builder's payload is the builder's own choice.
  const feeRecipient = toHex(required(builders ?? payload ?? bid, "fee recipient").feeRecipient);
  const execution =
    provider && payload?.transactions.length
      ? await readExecution(provider, toHex(payload.blockHash), builders && feeRecipient)
      : undefined;
  const { blobKzgCommitments } = hasBid(block) ? bidOf(block) : block.body;
  return {
    ...{ block, feeRecipient, depositRequests },
    bid: bid && { builder: builders?.builderIndex, gwei: bid.value },
    payload: payload && {
      blockNumber: payload.blockNumber,
      transactions: payload.transactions.length,
      blobs: blobKzgCommitments.length,
      gasUsed: payload.gasUsed,
    },
    withdrawals: withdrawals.filter((it) => !isFromBuilder(it)),
    transactions: execution?.transactions ?? [],
    reward: withRewards ? await blockReward(source, block.slot) : 0,
    syncRewards: withRewards ? await syncRewards(source, block.slot) : [],
    executionReward: execution?.reward ?? 0n,
    mev: execution?.mev ?? false,
  };
}

async function withBuilderPayments(source: Source, blocks: readonly ProposedBlock[]): Promise<ProposedBlock[]> {
  const empty = blocks.flatMap(({ block, payload }) => (!payload && hasBid(block) ? [block] : []));
  const paid = await paidThoughEmpty(source, empty);
  return blocks.map((it) =>
    it.bid?.builder !== undefined && (it.payload || paid.has(it.block.slot))
      ? { ...it, executionReward: it.executionReward + BigInt(it.bid.gwei) * WEI_PER_GWEI, mev: true }
      : it,
  );
}

export async function readSlots(sources: SlotSources, epoch: number, blocks: readonly Block[]): Promise<SlotRecord[]> {
  const { source } = sources;
  const { slots } = source;
  const all = Array.from({ length: slots.timing.slotsPerEpoch }, (_, at) => slots.firstSlotOf(epoch) + at).filter(
    (slot) => slot > 0,
  );
  const duties = blocks.length < all.length ? (await source.proposerDuties(epoch)).duties : [];
  const inOrder = blocks.toSorted((a, b) => a.slot - b.slot);
  const read = await withBuilderPayments(source, await requestEach(inOrder, (it) => readBlock(sources, it, inOrder)));
  return all.map((slot) => {
    const proposed = read.find(({ block }) => block.slot === slot);
    const duty = duties.find((it) => it.slot === slot);
    const proposer = proposed?.block.proposerIndex ?? required(duty, `proposer of slot ${slot}`).validatorIndex;
    return { slot, proposer, proposed };
  });
}

export async function blockFigures(source: Source, records: readonly SlotRecord[]): Promise<Map<number, BlockFigures>> {
  const figures = new Map<number, BlockFigures>();
  const of = (index: number): BlockFigures =>
    figures.get(index) ?? required(figures.set(index, new BlockFigures()).get(index), "figures");
  const blocks = records.flatMap(({ proposed }) => proposed ?? []);
  const usualReward = Math.floor(blocks.reduce((sum, { reward }) => sum + reward, 0) / Math.max(blocks.length, 1));
  const seats = await syncSeats(source, required(records.at(-1), "slot").slot);

  for (const { proposer, proposed } of records) {
    const own = of(proposer);
    own[proposed ? "proposed" : "missed"]++;
    own.maxReward += proposed?.reward ?? usualReward;
    if (!proposed) continue;
    const { block, reward, syncRewards, executionReward, mev } = proposed;
    own.proposalReward += reward;
    own.executionReward += executionReward;
    own.mev += Number(mev);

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
