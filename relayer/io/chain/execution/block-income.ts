import { z } from "zod";
import { required } from "../../../core/common/errors.js";
import type { ExecutionProvider } from "./provider.js";
import { bigQuantity, hash32, RpcError } from "./rpc.js";
import { requestEach } from "../requests.js";

const address = z.string().toLowerCase();
const blockSchema = z.object({
  miner: address,
  baseFeePerGas: bigQuantity,
  transactions: z.array(
    z.object({
      hash: hash32,
      from: address,
      to: address.nullish(),
      value: bigQuantity,
      blobVersionedHashes: z.array(z.string()).nullish(),
    }),
  ),
});
const receiptSchema = z.object({
  transactionHash: hash32,
  gasUsed: bigQuantity,
  effectiveGasPrice: bigQuantity,
  status: bigQuantity,
});

export interface Execution {
  /** Wei that the proposer was paid. */
  reward: bigint;
  /** Wei that its transactions paid over the base fee. */
  tips: bigint;
  /** Whether a builder paid it. */
  mev: boolean;
  transactions: (z.output<typeof blockSchema>["transactions"][number] & z.output<typeof receiptSchema>)[];
}

/**
 * A builder takes a block's tips, and pays the proposer in its last transaction. Any other block's reward is its tips.
 * A bid under Gloas names the proposer's address: given that as `payee`, only what reaches it counts.
 */
export function readExecution(provider: ExecutionProvider, blockHash: string, payee?: string): Promise<Execution> {
  return provider.onOneEndpoint(async (rpc) => {
    const block = await rpc("eth_getBlockByHash", [blockHash, true], blockSchema);
    const receipts = await rpc("eth_getBlockReceipts", [blockHash], z.array(receiptSchema)).catch((error: unknown) => {
      if (!(error instanceof RpcError)) throw error;
      return requestEach(block.transactions, ({ hash }) => rpc("eth_getTransactionReceipt", [hash], receiptSchema));
    });
    const byHash = new Map(receipts.map((receipt) => [receipt.transactionHash, receipt]));
    const transactions = block.transactions.map((it) => ({
      ...it,
      ...required(byHash.get(it.hash), `receipt of ${it.hash}`),
    }));

    const last = transactions.at(-1);
    const mev = last?.from === block.miner && last.to !== block.miner && last.value > 0n && last.status === 1n;
    const tips = transactions.reduce((sum, it) => sum + it.gasUsed * (it.effectiveGasPrice - block.baseFeePerGas), 0n);
    if (payee === undefined) return { reward: mev ? last.value : tips, tips, mev, transactions };
    const sent = mev && last.to === payee ? last.value : 0n;
    return { reward: payee === block.miner ? tips : sent, tips, mev: true, transactions };
  });
}
