// The contract's fee arithmetic, exact to the wei. Every `block` here must be at or after the last change of the bill.
import { quorum } from "../../core/protocol/committee.js";

/** Indices count in units of this many wei. */
const UNIT = 10_000_000n;

/** A fee in wei for each validator and block, and the sum of that fee over all blocks up to `indexBlock`. */
export interface FeeIndex {
  fee: bigint;
  index: bigint;
  indexBlock: number;
}

export interface Parameters {
  network: FeeIndex;
  /** In blocks. */
  thresholdPeriod: bigint;
  minimumCollateral: bigint;
}

/** A cluster as of its last event. */
export interface Snapshot {
  validatorCount: number;
  networkFeeIndex: bigint;
  index: bigint;
  active: boolean;
  balance: bigint;
}

/** Everything that decides what one cluster pays. */
export interface Bill {
  cluster: Snapshot;
  operators: readonly (FeeIndex & { id: number; removed: boolean })[];
  parameters: Parameters;
}

export interface Staffing {
  remaining: number;
  /** How many must take part for a validator to sign. */
  needed: number;
  removedIds: number[];
}

function indexAt({ fee, index, indexBlock }: FeeIndex, block: number): bigint {
  return index + (BigInt(block - indexBlock) * fee) / UNIT;
}

/** The old fee is charged up to `block` and the new one after it. */
export function changeFee(before: FeeIndex, fee: bigint, block: number): FeeIndex {
  return { fee, index: indexAt(before, block), indexBlock: block };
}

/** Wei a block. Like the contract's view, it gives what a liquidated cluster would pay if reactivated. */
export function burnRate({ cluster, operators, parameters }: Bill): bigint {
  return operators.reduce((sum, { fee }) => sum + fee, parameters.network.fee) * BigInt(cluster.validatorCount);
}

export function balanceAt({ cluster, operators, parameters }: Bill, block: number): bigint {
  if (!cluster.active) return cluster.balance;
  const index = operators.reduce((sum, operator) => sum + indexAt(operator, block), indexAt(parameters.network, block));
  const charge = (index - cluster.index - cluster.networkFeeIndex) * BigInt(cluster.validatorCount) * UNIT;
  return charge < cluster.balance ? cluster.balance - charge : 0n;
}

/** The least balance that is safe from liquidation. */
export function collateral(bill: Bill): bigint {
  if (bill.cluster.validatorCount === 0) return 0n;
  const { thresholdPeriod, minimumCollateral } = bill.parameters;
  const byPeriod = thresholdPeriod * burnRate(bill);
  return byPeriod > minimumCollateral ? byPeriod : minimumCollateral;
}

export function isLiquidatable(bill: Bill, block: number): boolean {
  return bill.cluster.active && balanceAt(bill, block) < collateral(bill);
}

/** The first block from `block` on in which anyone may liquidate, if nothing changes. Absent if there is none. */
export function liquidationBlock(bill: Bill, block: number): number | undefined {
  const [least, rate] = [collateral(bill), burnRate(bill)];
  if (!bill.cluster.active || least === 0n) return undefined;
  const spare = balanceAt(bill, block) - least;
  if (spare < 0n) return block;
  return rate === 0n ? undefined : Number(BigInt(block) + spare / rate + 1n);
}

/** Blocks from `block` to the liquidation block: 0 if liquidated or liquidatable, `Infinity` if it never will be. */
export function runway(bill: Bill, block: number): number {
  return bill.cluster.active ? (liquidationBlock(bill, block) ?? Infinity) - block : 0;
}

export function staffing({ operators }: Pick<Bill, "operators">): Staffing {
  const removedIds = operators.filter(({ removed }) => removed).map(({ id }) => id);
  return { remaining: operators.length - removedIds.length, needed: quorum(operators.length), removedIds };
}
