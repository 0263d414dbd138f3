// The reference scenario: its data, its 25 measured steps, and what SSVNetwork v1.2.0 spends on each.
import { parseEther, type ContractTransactionResponse } from "ethers";
import type { IBraidNetwork } from "../../typechain/index.js";
import type { ClusterStruct } from "../../typechain/network/interfaces/IBraidNetwork.js";

/** In the order of Hardhat's default accounts. */
export const ACTORS = ["admin", "O", "G", "A", "B", "L", "Q"] as const;
export type Actor = (typeof ACTORS)[number];

export interface Cast {
  /** Connected to the step's actor. */
  network: IBraidNetwork;
  address: (actor: Actor) => string;
  snapshot: (actor: Actor, operatorIds: number[]) => Promise<ClusterStruct>;
}

export interface Call {
  from: Actor;
  send: (cast: Cast) => Promise<ContractTransactionResponse>;
  /** Seconds between the previous step and this one, where it matters. */
  waits?: number;
}

export interface Step extends Call {
  block: number;
  name: string;
  peer: number;
}

export const PARAMETERS = {
  networkFee: 0n,
  maximumOperatorFee: 76_528_650_000_000n,
  minimumLiquidationCollateral: parseEther("1"),
  liquidationThresholdPeriod: 214_800n,
  operatorFeeIncreaseLimit: 1000n,
  declareOperatorFeePeriod: 604_800n,
  executeOperatorFeePeriod: 604_800n,
  validatorsPerOperatorLimit: 500n,
};

const range = (first: number, last: number, step = 1): number[] =>
  Array.from({ length: (last - first) / step + 1 }, (_, at) => first + at * step);
const fill = (n: number, length: number): Uint8Array => Uint8Array.from({ length }, (_, at) => 1 + ((n + at) % 255));
const key = (n: number): Uint8Array => fill(n, 48);
const shares = (n: number, ids: number[]): Uint8Array => fill(n, 96 + 304 * ids.length);
const tokens = (count: number): bigint => parseEther(String(count));

export const A4 = range(1, 7, 2);
const [A7, A13] = [range(1, 13, 2), range(1, 25, 2)];
const [B10, B80] = [range(2, 8, 2), range(10, 16, 2)];
const [L4, L13] = [range(18, 24, 2), range(2, 26, 2)];
const [TEN, EIGHTY] = [range(21, 30), range(101, 180)];

const plain = (from: Actor, send: (network: IBraidNetwork) => Promise<ContractTransactionResponse>): Call => ({
  from,
  send: ({ network }) => send(network),
});

/** A call on `owner`'s cluster, which is given its latest snapshot. */
const onCluster = (
  [from, owner = from]: [Actor, Actor?],
  ids: number[],
  send: (network: IBraidNetwork, cluster: ClusterStruct, owner: string) => Promise<ContractTransactionResponse>,
): Call => ({ from, send: async (cast) => send(cast.network, await cast.snapshot(owner, ids), cast.address(owner)) });

const operator = (id: number): Call =>
  plain("O", (network) => network.registerOperator(fill(id, 612), BigInt(380 + id) * 10n ** 9n, false));
const register = (from: Actor, n: number, ids: number[], amount: number): Call =>
  onCluster([from], ids, (network, it) => network.registerValidator(key(n), ids, shares(n, ids), tokens(amount), it));
const registerMany = (ns: number[], ids: number[], amount: number): Call => {
  const data = ns.map((n) => shares(n, ids));
  return onCluster(["B"], ids, (network, it) =>
    network.bulkRegisterValidator(ns.map(key), ids, data, tokens(amount), it),
  );
};
const remove = (n: number, ids: number[]): Call =>
  onCluster(["A"], ids, (network, it) => network.removeValidator(key(n), ids, it));
const removeMany = (ns: number[], ids: number[]): Call =>
  onCluster(["B"], ids, (network, it) => network.bulkRemoveValidator(ns.map(key), ids, it));
const liquidate = (ids: number[]): Call =>
  onCluster(["Q", "L"], ids, (network, it, owner) => network.liquidate(owner, ids, it));

export const SET_UP: (Call & { block: number })[] = [
  { block: 1000, ...plain("admin", (network) => network.updateNetworkFee(382_640_000_000n)) },
  ...range(1, 26).map((id) => ({ block: 1000 + id, ...operator(id) })),
  { block: 1100, ...register("G", 1, range(1, 13), 100) },
  { block: 1101, ...register("G", 2, range(14, 26), 100) },
  { block: 1102, ...register("L", 3, L4, 2) },
  { block: 1103, ...register("L", 4, L13, 5) },
];

const exit = plain("A", (network) => network.exitValidator(key(5), A4));
const exitTen = plain("B", (network) => network.bulkExitValidator(TEN.map(key), B10));
const deposit = onCluster(["A"], A4, (network, it, owner) => network.deposit(owner, A4, tokens(10), it));
const withdraw = onCluster(["A"], A4, (network, it) => network.withdraw(A4, tokens(10), it));
const takeEarnings = plain("O", (network) => network.withdrawAllOperatorEarnings(1));
const declareFee = plain("O", (network) => network.declareOperatorFee(1, 400e9));
const executeFee = { ...plain("O", (network) => network.executeOperatorFee(1)), waits: 604_801 };
const setNetworkFee = plain("admin", (network) => network.updateNetworkFee(400e9));
const reactivate = onCluster(["L"], L4, (network, it) => network.reactivate(L4, tokens(100), it));

const ROWS: [block: number, name: string, peer: number, call: Call][] = [
  [10_100, "registerOperator", 130_742, operator(27)],
  [10_200, "registerValidator, new cluster, 4", 219_731, register("A", 5, A4, 100)],
  [10_300, "registerValidator, same cluster, 4", 203_080, register("A", 6, A4, 100)],
  [10_400, "registerValidator, new cluster, 7", 290_285, register("A", 7, A7, 100)],
  [10_500, "registerValidator, same cluster, 7", 273_635, register("A", 8, A7, 100)],
  [10_600, "registerValidator, new cluster, 13", 431_071, register("A", 9, A13, 100)],
  [10_700, "registerValidator, same cluster, 13", 414_423, register("A", 10, A13, 100)],
  [10_800, "registerValidator, no deposit, 4", 182_769, register("A", 11, A4, 0)],
  [10_900, "bulkRegisterValidator of 10, 4", 835_556, registerMany(TEN, B10, 1000)],
  [11_000, "bulkRegisterValidator of 80, 4", 5_666_855, registerMany(EIGHTY, B80, 8000)],
  [11_100, "exitValidator, 4", 42_660, exit],
  [11_200, "bulkExitValidator of 10, 4", 123_609, exitTen],
  [11_300, "removeValidator, 4", 116_762, remove(5, A4)],
  [11_400, "removeValidator, 13", 241_058, remove(9, A13)],
  [11_500, "bulkRemoveValidator of 10, 4", 192_477, removeMany(TEN, B10)],
  [11_600, "bulkRemoveValidator of 80, 4", 926_048, removeMany(EIGHTY, B80)],
  [11_700, "deposit, 4", 68_206, deposit],
  [11_800, "withdraw, 4", 94_173, withdraw],
  [11_900, "withdrawAllOperatorEarnings", 63_764, takeEarnings],
  [12_000, "declareOperatorFee", 69_658, declareFee],
  [12_100, "executeOperatorFee", 51_473, executeFee],
  [12_200, "updateNetworkFee", 47_836, setNetworkFee],
  [802_300, "liquidate, 4", 131_395, liquidate(L4)],
  [802_400, "liquidate, 13", 254_319, liquidate(L13)],
  [802_500, "reactivate, 4", 133_330, reactivate],
];

export const STEPS: Step[] = ROWS.map(([block, name, peer, call]) => ({ block, name, peer, ...call }));

/** What the peer's contract holds after the last step. */
export const END_STATE = {
  tokensHeld: 9_906_022_548_020_800_000_000n,
  liquidatorGain: 970_022_479_200_000_000n,
  operatorGain: 7_429_500_000_000_000n,
  networkEarnings: 2_886_512_408_160_000_000n,
  validators: 8n,
  firstOperatorEarnings: 1_897_417_200_000_000_000n,
  secondOperatorEarnings: 614_522_254_000_000_000n,
  snapshot: [2n, 413_251_200n, 1_658_263_600n, true, 199_993_092_896_000_000_000n],
  balance: 196_901_481_184_000_000_000n,
  burnRate: 3_910_000_000_000n,
};
