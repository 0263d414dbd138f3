import type { TransactionReceipt } from "ethers";
import { systemClock as clock } from "../../core/common/clock.js";
import { createLogger } from "../../core/common/log.js";
import type { Call } from "../../io/chain/execution/account.js";
import { TransactionSender } from "../../io/chain/execution/sender.js";
import { connectPool, decodePoolRevert, OLDER_POOL, poolVersion, type Pool } from "../../io/chain/pool/contracts.js";
import type { Printed } from "../shared/actions.js";
import { openChain } from "../shared/chain.js";
import type { Settings } from "../shared/settings.js";
import { openWallet } from "../shared/wallet.js";
import type { sendSettings } from "./flags.js";

export interface PoolAccount {
  pool: Pool;
  address: string;
  batchSize: TransactionSender["batchSize"];
  send: (call: Promise<Call>) => Promise<TransactionReceipt>;
}

/** Runs a command that sends transactions to the pool, and adds their hashes to its result. */
export async function withAccount(
  settings: Settings<typeof sendSettings>,
  run: (account: PoolAccount) => Promise<Printed>,
): Promise<Printed> {
  const { deployment, provider } = openChain(settings, createLogger("silent"));
  try {
    const pool = await connectPool(deployment, provider);
    if ((await poolVersion(pool)) === 1) console.error(OLDER_POOL);
    const wallet = await openWallet(settings.keystore, settings.passwordFile);
    const sender = new TransactionSender({
      provider,
      wallet,
      clock,
      log: createLogger("warn"),
      maxFeePerGas: settings.maxGasPrice,
      decodeRevert: decodePoolRevert,
    });
    const transactions: string[] = [];
    const send: PoolAccount["send"] = async (call) => {
      const receipt = await sender.send(await call, { onSent: (hash) => console.error(`Sent ${hash}`) });
      transactions.push(receipt.hash);
      return receipt;
    };
    const batchSize = sender.batchSize.bind(sender);
    const { result, words } = await run({ pool, address: wallet.address, batchSize, send });
    return { result: { ...result, transactions }, words };
  } finally {
    provider.destroy();
  }
}
