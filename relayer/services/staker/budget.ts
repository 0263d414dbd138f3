import { UserError } from "../../core/common/errors.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { BLOCKS_PER_DAY, tokens } from "../../io/chain/network/units.js";
import { burnRate, collateral, type Bill } from "../../io/registry/billing.js";
import type { ClusterName } from "./lookup.js";
import type { ClusterStatus } from "./status.js";

/** What to pay into a cluster: token wei, or whatever it takes to reach a runway. */
export type Funding = { amount: bigint } | { runwayDays: number };

/** A cluster's money once it is active with its planned validators, at today's fees. */
export interface Budget {
  /** The balance less unpaid fees and the collateral. Negative if the cluster would be liquidatable. */
  spare: bigint;
  burnRate: bigint;
}

/** `status` is absent for a cluster that does not exist yet. */
export async function readBudget(
  { contract }: NetworkContracts,
  { operatorIds }: ClusterName,
  status: ClusterStatus | undefined,
  newValidators = 0,
): Promise<Budget> {
  const [fee, thresholdPeriod, minimumCollateral] = await Promise.all([
    contract.getNetworkFee(),
    contract.getLiquidationThresholdPeriod(),
    contract.getMinimumLiquidationCollateral(),
  ]);
  const unindexed = { index: 0n, indexBlock: 0 };
  const validatorCount = (status?.validators ?? 0) + newValidators;
  const bill: Bill = {
    cluster: { validatorCount, active: true, balance: 0n, index: 0n, networkFeeIndex: 0n },
    operators: await Promise.all(
      operatorIds.map(async (id) => ({ id, removed: false, fee: await contract.getOperatorFee(id), ...unindexed })),
    ),
    parameters: { network: { fee, ...unindexed }, thresholdPeriod, minimumCollateral },
  };
  const balance = status ? status.balance - status.shortfall : 0n;
  return { spare: balance - collateral(bill), burnRate: burnRate(bill) };
}

/** What the cluster holds beyond a runway of `days`. Negative if it falls short. */
export function beyond({ spare, burnRate }: Budget, days: number): bigint {
  return spare - burnRate * BLOCKS_PER_DAY * BigInt(days);
}

export function depositFor(budget: Budget, funding: Funding): bigint {
  if ("amount" in funding) return funding.amount;
  const surplus = beyond(budget, funding.runwayDays);
  return surplus < 0n ? -surplus : 0n;
}

export function requireCollateral(name: ClusterName, { spare }: Budget, deposit: bigint): void {
  if (spare + deposit >= 0n) return;
  throw new UserError(
    `the cluster with operators ${name.operatorIds.join(", ")} needs a deposit of at least ${tokens(-spare)} ` +
      "for its collateral alone; --runway-days works out an amount that lasts",
  );
}

/** `change` is a deposit, or a withdrawal if negative. */
export function shortRunwayWarning(budget: Budget, change: bigint): string | undefined {
  if (beyond(budget, 1) + change >= 0n) return undefined;
  return "This leaves the cluster less than a day from liquidation, which stops its validators and forfeits its balance.";
}
