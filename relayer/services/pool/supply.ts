import type { SignedDeposit } from "../../core/keys/deposit.js";
import type { Call } from "../../io/chain/execution/account.js";
import type { TransactionSender } from "../../io/chain/execution/sender.js";
import { inBatches } from "../../io/chain/network/batches.js";
import type { Pool } from "../../io/chain/pool/contracts.js";

export type SuppliedKey = Pick<SignedDeposit, "publicKey" | "signature"> & { sharesData: Uint8Array };

export interface Supplier {
  pool: Pool;
  batchSize: TransactionSender["batchSize"];
  send: (call: Promise<Call>) => Promise<unknown>;
}

/** Adds an operator's keys from position `first` on, in as many transactions as their bytes and gas need. */
export function supplyKeys(
  { pool, batchSize, send }: Supplier,
  operatorId: number,
  first: number,
  keys: readonly SuppliedKey[],
): Promise<void> {
  const dataOf = (batch: SuppliedKey[], done = 0): string =>
    pool.registry.interface.encodeFunctionData("addKeys", [
      operatorId,
      first + done,
      batch.map(({ publicKey }) => publicKey),
      batch.map(({ signature }) => signature),
      batch.map(({ sharesData }) => sharesData),
    ]);
  return inBatches(keys, dataOf, async (offered, done) => {
    const callOf = (count: number): Call => ({
      to: pool.addresses.registry,
      data: dataOf(offered.slice(0, count), done),
    });
    const count = await batchSize(offered.length, callOf);
    await send(Promise.resolve(callOf(count)));
    return count;
  });
}
