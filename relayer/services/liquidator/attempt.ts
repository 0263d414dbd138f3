// Everything between "this cluster is due" and "send this transaction".
import type { IBraidNetwork } from "../../../typechain/index.js";
import { newSlotGas } from "../../io/chain/execution/gas.js";
import type { ExecutionProvider } from "../../io/chain/execution/provider.js";
import { RevertError } from "../../io/chain/execution/revert.js";
import type { Quote, TransactionSender } from "../../io/chain/execution/sender.js";
import { connectToken } from "../../io/chain/network/token.js";
import type { Cluster } from "../../io/registry/records.js";
import { decide, type Policy } from "./policy.js";

export interface LiquidationParts {
  network: IBraidNetwork;
  provider: ExecutionProvider;
  sender: TransactionSender;
  policy: Policy;
}

export interface Attempt {
  quote: Quote;
  maxFeePerGas: bigint;
  /** Token wei, if it is mined in the next block. */
  reward: bigint;
}

export interface SkippedLiquidation {
  outcome: "own_cluster" | "dry_cluster" | "gas_price" | "unprofitable" | "refused";
  reason?: string;
}

/** A liquidator's first reward fills an empty token balance, which the owner's may not be. */
async function firstRewardGas({ network, provider, sender }: LiquidationParts): Promise<bigint> {
  const held = await connectToken(await network.getToken(), provider).balanceOf(sender.address);
  return held === 0n ? newSlotGas(provider, sender.address) : 0n;
}

/** Some nodes run a `pending` call as part of the latest block, one too early. The owner may liquidate in any block. */
async function quoteLiquidation(tools: LiquidationParts, cluster: Cluster, isOverdue: boolean): Promise<Quote> {
  const { network, provider, sender } = tools;
  const call = await network.liquidateCluster.populateTransaction(cluster.owner, [...cluster.operatorIds]);
  try {
    return await sender.simulate(call, "pending");
  } catch (error) {
    if (error instanceof RevertError && (isOverdue || error.revert?.name !== "ClusterNotLiquidatable")) throw error;
    const [gas, more, market] = await Promise.all([
      provider.estimateGas({ ...call, from: cluster.owner }),
      firstRewardGas(tools),
      sender.market(),
    ]);
    return { call, gas: gas + more, ...market };
  }
}

/** Asks the contract whether the next block can liquidate `cluster`, and the policy whether it should. */
export async function prepareAttempt(tools: LiquidationParts, cluster: Cluster): Promise<Attempt | SkippedLiquidation> {
  const { network, sender, policy } = tools;
  // The contract lets an owner liquidate a healthy cluster, so a late top-up would not stop this transaction.
  if (cluster.owner === sender.address) return { outcome: "own_cluster" };

  const status = await network.getClusterStatus(cluster.owner, [...cluster.operatorIds]);
  if (!status.active) return { outcome: "refused", reason: "it is liquidated already" };
  if (status.runway > 1n) return { outcome: "refused", reason: `the contract gives it ${status.runway} more blocks` };
  const reward = status.balance > status.burnRate ? status.balance - status.burnRate : 0n;
  if (reward === 0n && !policy.settleDry) return { outcome: "dry_cluster" };

  try {
    const quote = await quoteLiquidation(tools, cluster, status.liquidatable);
    const decision = decide(policy, sender.maxFeePerGas, reward, quote);
    return decision.send ? { quote, reward, maxFeePerGas: decision.maxFeePerGas } : { outcome: decision.reason };
  } catch (error) {
    if (error instanceof RevertError) return { outcome: "refused", reason: error.message };
    throw error;
  }
}
