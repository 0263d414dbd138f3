import type { capella } from "@lodestar/types";
import { toQuantity, type JsonRpcApiProvider } from "ethers";
import { toBareHex } from "../../../core/common/bytes.js";

/** An account that nobody has the key to. Hardhat lets this program speak for it. */
const PAYER = "0x0000000000000000000000000000000000beac01";
const PAYER_WEI = 10n ** 30n;
const WEI_PER_GWEI = 10n ** 9n;
const GAS_LIMIT = 120_000;

/**
 * PUSH20 recipient, SELFDESTRUCT. Like a real withdrawal, it credits the account without running its code.
 * Setting the balance instead would race with the account's own transactions.
 */
const creditCode = (recipient: string): string => `0x73${recipient}ff`;

/** Pays withdrawals exactly once: each payment has its own nonce, so a retry cannot repeat it. */
export class WithdrawalPayer {
  private unpaid: { nonce: number; recipient: string; wei: bigint }[] = [];
  private nextNonce = 0;

  constructor(private readonly provider: JsonRpcApiProvider) {}

  async install(): Promise<void> {
    await this.provider.send("hardhat_impersonateAccount", [PAYER]);
    await this.provider.send("hardhat_setBalance", [PAYER, toQuantity(PAYER_WEI)]);
    this.nextNonce = await this.provider.getTransactionCount(PAYER, "pending");
  }

  owe(withdrawals: readonly capella.Withdrawal[]): void {
    for (const [recipient, all] of Map.groupBy(withdrawals, ({ address }) => toBareHex(address))) {
      const wei = all.reduce((sum, { amount }) => sum + amount * WEI_PER_GWEI, 0n);
      this.unpaid.push({ nonce: this.nextNonce++, recipient, wei });
    }
  }

  async pay(): Promise<void> {
    if (this.unpaid.length === 0) return;
    const sent = await this.provider.getTransactionCount(PAYER, "pending");
    this.unpaid = this.unpaid.filter(({ nonce }) => nonce >= sent);
    for (const { nonce, recipient, wei } of [...this.unpaid]) {
      const [value, gas] = [toQuantity(wei), toQuantity(GAS_LIMIT)];
      const transaction = { from: PAYER, nonce: toQuantity(nonce), data: creditCode(recipient), value, gas };
      await this.provider.send("eth_sendTransaction", [transaction]);
      this.unpaid.shift();
    }
  }
}
