// What the node's routes under /v1/page give the page. Amounts are decimal text, in tokens or ETH.

export interface OperatorRow {
  id: number;
  owner: string;
  removed: boolean;
  /** For each validator. */
  yearlyFee: string;
  validators: number;
  /** Of the recent duties of its committees that this node has heard of. */
  duties: { signed: number; all: number };
}

export interface ClusterRow {
  id: string;
  owner: string;
  operatorIds: readonly number[];
  validators: number;
  liquidated: boolean;
  balance: string;
  /** Null if it pays nothing. */
  runwayDays: number | null;
  quorum: { remaining: number; needed: number };
}

export interface ValidatorRow {
  publicKey: string;
  index: number | null;
  status: string;
  operatorIds: readonly number[];
}

/** The first of `total`. */
export interface Listing<Row> {
  rows: Row[];
  total: number;
}

export interface Overview {
  chainId: number;
  block: number;
  /** Why the figures may be out of date. */
  trouble: string | undefined;
  operators: Listing<OperatorRow>;
  clusters: Listing<ClusterRow>;
  validators: Listing<ValidatorRow>;
}

export interface DutyRow {
  slot: number;
  role: string;
  committee: readonly number[];
  /** The operators whose partial signatures were heard. */
  signers: number[];
  /** `signed`: a quorum was heard, in a committee that this node is not in. */
  state: "running" | "signed" | "done" | "missed";
  reason?: string | undefined;
}

export interface DutyGrid {
  slot: number;
  /** Newest first. */
  rows: DutyRow[];
}

export interface EpochReward {
  epoch: number;
  gwei: number;
  idealGwei: number;
}

export interface PoolView {
  supply: string;
  rate: string;
  queued: string;
  paused: boolean;
  operators: { name: string; status: string; validators: number }[];
}

export interface Holdings {
  tokens: string;
  staked: string | undefined;
  requests: { id: number; amount: string; finalised: boolean }[];
}

export type Action = "fund" | "register" | "claim-rewards" | "stake" | "withdraw" | "claim-withdrawal";

/** Transactions for the wallet, in order. */
export interface Steps {
  chainId: number;
  warning: string | undefined;
  steps: { purpose: string; to: string; data: string; value: string }[];
}
