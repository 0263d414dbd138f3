import { isError, MaxUint256 } from "ethers";
import { UserError } from "../../core/common/errors.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { BLOCKS_PER_DAY, inDays, tokens } from "../../io/chain/network/units.js";
import { nameInWords, type ClusterName } from "./lookup.js";

/** Amounts are token wei. */
export interface ClusterStatus extends ClusterName {
  state: "active" | "liquidatable" | "liquidated";
  validators: number;
  balance: bigint;
  /** Fees that its funds did not cover. A deposit pays these first. */
  shortfall: bigint;
  /** For each block. */
  burnRate: bigint;
  collateral: bigint;
  withdrawable: bigint;
  /** Until anyone may liquidate it. Null if it pays nothing, and so lasts for ever. */
  runway: { blocks: bigint; days: number } | null;
  operators: { left: number; needed: number; removed: number[] };
}

/** Nothing if there is no such cluster. */
export async function findCluster(
  { contract }: NetworkContracts,
  { owner, operatorIds }: ClusterName,
): Promise<ClusterStatus | undefined> {
  const status = await contract.getClusterStatus(owner, operatorIds).catch((error: unknown) => {
    if (isError(error, "CALL_EXCEPTION") && error.revert?.name === "ClusterDoesNotExists") return undefined;
    throw error;
  });
  if (status === undefined) return undefined;
  const { active, liquidatable, balance, shortfall, burnRate, collateral, withdrawable, runway } = status;
  return {
    owner,
    operatorIds,
    state: !active ? "liquidated" : liquidatable ? "liquidatable" : "active",
    validators: Number(status.validatorCount),
    balance,
    shortfall,
    burnRate,
    collateral,
    withdrawable,
    runway: runway === MaxUint256 ? null : { blocks: runway, days: inDays(runway) },
    operators: {
      left: Number(status.operatorsLeft),
      needed: Number(status.operatorsNeeded),
      removed: Array.from(status.removedOperatorIds, Number),
    },
  };
}

export async function clusterStatus(network: NetworkContracts, name: ClusterName): Promise<ClusterStatus> {
  const status = await findCluster(network, name);
  if (status === undefined) throw new UserError(`there is no cluster of ${nameInWords(name)}`);
  return status;
}

/** Nothing while enough operators remain. */
export function lostQuorum({ operators: { left, needed } }: ClusterStatus): string | undefined {
  return left < needed
    ? `only ${left} of its operators remain and ${needed} are needed, so its validators cannot sign`
    : undefined;
}

const STATES: Record<ClusterStatus["state"], string> = {
  active: "active",
  liquidatable: "BELOW ITS COLLATERAL. Anyone may liquidate it and keep the balance; deposit now",
  liquidated: "LIQUIDATED. Its validators are offline until `braid cluster reactivate`",
};

export function describeCluster(status: ClusterStatus): string[] {
  const { state, runway, shortfall, operators } = status;
  const removed = operators.removed.length > 0 ? `; removed: ${operators.removed.join(", ")}` : "";
  const trouble = lostQuorum(status);
  return [
    `Cluster of ${nameInWords(status)}: ${STATES[state]}`,
    `  Validators  ${status.validators}`,
    `  Operators   ${operators.left} left, ${operators.needed} needed${removed}`,
    `  Balance     ${tokens(status.balance)}${shortfall > 0n ? `, with ${tokens(shortfall)} of fees unpaid` : ""}`,
    `  Collateral  ${tokens(status.collateral)}`,
    `  Fees        ${tokens(status.burnRate * BLOCKS_PER_DAY)} a day`,
    `  Runway      ${runway ? `${runway.days} days (${runway.blocks} blocks)` : "unlimited"}`,
    ...(trouble === undefined ? [] : [`  Warning: ${trouble}.`]),
  ];
}
