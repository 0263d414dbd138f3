import { WeiPerEther } from "ethers";
import type { Market } from "../../io/chain/execution/fees.js";

export interface Policy {
  /** Goes through every check and sends nothing. */
  dryRun: boolean;
  /** Whether to pay for liquidating a cluster that has run dry, and so brings nothing. */
  settleDry: boolean;
  /** Both in wei of ETH, the price being that of 10^18 wei of the token. Without it, any reward is worth the gas. */
  profit?: { tokenPrice: bigint; minimum: bigint };
}

export type PolicyVerdict =
  { send: true; maxFeePerGas: bigint } | { send: false; reason: "gas_price" | "unprofitable" };

/** The limit that it gives also binds replacements, so a stuck transaction is never bid up into a loss. */
export function decide(
  { profit }: Pick<Policy, "profit">,
  cap: bigint,
  reward: bigint,
  cost: Market & { gas: bigint },
): PolicyVerdict {
  const price = cost.baseFee + cost.tip;
  if (price > cap) return { send: false, reason: "gas_price" };
  if (profit === undefined || reward === 0n) return { send: true, maxFeePerGas: cap };
  const budget = (reward * profit.tokenPrice) / WeiPerEther - profit.minimum;
  if (budget < price * cost.gas) return { send: false, reason: "unprofitable" };
  return { send: true, maxFeePerGas: budget / cost.gas < cap ? budget / cost.gas : cap };
}
