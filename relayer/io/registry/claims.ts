// What the registry holds to be true, put as questions that the contract can answer.
import { MaxUint256 } from "ethers";
import type { IBraidNetwork } from "../../../typechain/index.js";
import { toSnapshot } from "./apply.js";
import { balanceAt, liquidationBlock, type Snapshot } from "./billing.js";
import type { Cluster, Operator } from "./records.js";
import type { Registry } from "./registry.js";

type Value = string | number | bigint | boolean;

export interface StateClaim {
  subject: string;
  held: Record<string, Value>;
  /** Gives the contract's value for each field of `held`. */
  ask: (network: IBraidNetwork) => Promise<Record<string, Value>>;
}

function claim<Field extends string>(
  subject: string,
  held: Record<Field, Value>,
  ask: (network: IBraidNetwork) => Promise<Record<NoInfer<Field>, Value>>,
): StateClaim {
  return { subject, held, ask };
}

/** Any missing registration, removal, liquidation or reactivation shows in one of these counts. */
export function networkClaim(registry: Registry): StateClaim {
  const { network, thresholdPeriod, minimumCollateral } = registry.parameters;
  const held = {
    operators: registry.counts().operators,
    "billed validators": registry.clusters().reduce((sum, it) => sum + (it.active ? it.counted : 0), 0),
    fee: network.fee,
    "threshold period": thresholdPeriod,
    "minimum collateral": minimumCollateral,
  };
  return claim("the network", held, async (contract) => ({
    operators: await contract.getLastOperatorId(),
    "billed validators": await contract.getNetworkValidatorsCount(),
    fee: await contract.getNetworkFee(),
    "threshold period": await contract.getLiquidationThresholdPeriod(),
    "minimum collateral": await contract.getMinimumLiquidationCollateral(),
  }));
}

export function operatorClaim({ id, fee, removed }: Operator): StateClaim {
  return claim(`operator ${id}`, { fee, removed }, async (contract) => {
    const operator = await contract.getOperatorById(id);
    return { fee: operator.fee, removed: !operator.active };
  });
}

function snapshotText({ validatorCount, networkFeeIndex, index, active, balance }: Snapshot): string {
  return `(${[validatorCount, networkFeeIndex, index, active, balance].join(", ")})`;
}

/** The balance rests on every past fee, so it also shows a missing change that a later one has overwritten. */
export function clusterClaim(registry: Registry, cluster: Cluster): StateClaim {
  const { owner, operatorIds } = cluster;
  const [bill, block] = [registry.bill(cluster), registry.head.number];
  const held = {
    snapshot: snapshotText(cluster),
    validators: cluster.counted,
    balance: balanceAt(bill, block),
    "liquidation block": liquidationBlock(bill, block) ?? "none",
    "owner nonce": registry.nonce(owner),
  };
  return claim(`the cluster of ${owner} with operators ${operatorIds.join(", ")}`, held, async (contract) => {
    const status = await contract.getClusterStatus(owner, [...operatorIds]);
    return {
      snapshot: snapshotText(toSnapshot(await contract.getCluster(owner, [...operatorIds]))),
      validators: status.validatorCount,
      balance: status.balance,
      "liquidation block": status.liquidationBlock === MaxUint256 ? "none" : Number(status.liquidationBlock),
      "owner nonce": await contract.getRegistrationNonce(owner),
    };
  });
}
