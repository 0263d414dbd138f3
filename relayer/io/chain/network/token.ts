import type { ContractRunner, TransactionReceipt } from "ethers";
// The development token adds nothing to ERC-20, so its binding serves for any token.
import { DevToken__factory as Erc20, type DevToken as Token } from "../../../../typechain/index.js";

export type { Token };

export function connectToken(address: string, runner: ContractRunner): Token {
  return Erc20.connect(address, runner);
}

export const erc20 = Erc20.createInterface();

/** What a transaction paid to `account`, in token wei. */
export function tokensReceived(receipt: TransactionReceipt, token: string, account: string): bigint {
  const transfer = erc20.getEvent("Transfer");
  return receipt.logs
    .filter(({ address, topics }) => address === token && topics[0] === transfer.topicHash)
    .map(({ data, topics }) => erc20.decodeEventLog(transfer, data, topics))
    .reduce((sum, [, to, value]) => (to === account ? sum + BigInt(String(value)) : sum), 0n);
}
