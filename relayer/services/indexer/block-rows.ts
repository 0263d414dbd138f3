import { toHex } from "../../core/common/bytes.js";
import type { ProposedBlock, SlotRecord } from "./slots.js";
import type { Row } from "./store/warehouse.js";

function slotRow({ slot, proposer, proposed }: SlotRecord): Row {
  if (!proposed) return [slot, proposer, 0, "", "", 0, 0, 0, 0, 0, 0, 0, 0];
  const { block, feeRecipient, payload, reward, executionReward, mev } = proposed;
  const { blockNumber = 0, transactions = 0, blobs = 0, gasUsed = 0 } = payload ?? {};
  const graffiti = new TextDecoder().decode(block.body.graffiti).replace(/\0+$/, "");
  const counts = [block.body.attestations.length, transactions, blobs, gasUsed];
  return [slot, proposer, 1, graffiti, feeRecipient, blockNumber, ...counts, reward, executionReward, Number(mev)];
}

function bidRows({ block: { slot, proposerIndex }, bid, payload }: ProposedBlock): Row[] {
  return bid ? [[slot, proposerIndex, bid.builder ?? -1, bid.gwei, Number(payload !== undefined)]] : [];
}

function withdrawalRows({ block: { slot }, withdrawals }: ProposedBlock): Row[] {
  return withdrawals.map((it) => [it.validatorIndex, it.index, slot, toHex(it.address), it.amount]);
}

function depositRows({ block: { slot, body }, depositRequests }: ProposedBlock): Row[] {
  // Deposits that came by the old bridge carry no index.
  return [...body.deposits.map(({ data }) => ({ ...data, index: -1n })), ...depositRequests].map((it, position) => {
    return [toHex(it.pubkey), slot, position, it.index, toHex(it.withdrawalCredentials), it.amount];
  });
}

function transactionRows({ block: { slot }, transactions }: ProposedBlock): Row[] {
  return transactions.map((it, position) => {
    const blobs = it.blobVersionedHashes?.length ?? 0;
    const parties = [it.from, it.to ?? ""];
    return [slot, position, it.hash, ...parties, it.value, it.gasUsed, it.effectiveGasPrice, blobs, it.status];
  });
}

export function blockRows(
  records: readonly SlotRecord[],
): Record<"slots" | "bids" | "withdrawals" | "deposits" | "transactions", Row[]> {
  const blocks = records.flatMap(({ proposed }) => proposed ?? []);
  return {
    // Before the slots, so that an empty one is never read as full.
    bids: blocks.flatMap(bidRows),
    slots: records.map(slotRow),
    withdrawals: blocks.flatMap(withdrawalRows),
    deposits: blocks.flatMap(depositRows),
    transactions: blocks.flatMap(transactionRows),
  };
}
