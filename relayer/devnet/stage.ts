import type { IBraidNetwork, DevToken } from "../../typechain/index.js";
import type { SlotClock } from "../core/common/slot-clock.js";
import type { OperatorPublicKey } from "../core/keys/operator-key.js";
import type { Deployment } from "../io/chain/deployment.js";
import type { ExecutionProvider } from "../io/chain/execution/provider.js";
import type { DevAccount, Accounts } from "./accounts.js";
import type { BeaconReader } from "./beacon-reader.js";
import type { Supervisor } from "./supervisor.js";

export const DEPOSIT_CONTRACT = "0x4242424242424242424242424242424242424242";

export interface DevOperator {
  id: number;
  /** Whose node it runs. */
  client: "braid" | "ssv";
  /** Of its process, its account and its folder. */
  name: string;
  key: OperatorPublicKey;
  account: DevAccount;
  folder: string;
  p2pPort: number;
  apiPort: number;
  ceremonyPort: number;
}

export interface DevCluster {
  account: DevAccount;
  operatorIds: number[];
  publicKeys: string[];
}

/** The execution chain and the contracts on it. */
export interface Contracts {
  folder: string;
  supervisor: Supervisor;
  executionUrl: string;
  provider: ExecutionProvider;
  accounts: Accounts;
  deployment: Deployment;
  deploymentFile: string;
  network: IBraidNetwork;
  token: DevToken;
  /** Aborts on Ctrl-C, and when a process crashes. */
  signal: AbortSignal;
}

/** The two chains and the contracts, before anyone has registered. */
export interface Stage extends Contracts {
  beacon: BeaconReader;
}

/** A running development network. */
export interface Devnet extends Stage {
  slots: SlotClock;
  operators: DevOperator[];
  funded: DevCluster;
  underfunded: DevCluster;
  /** The beacon index of each distributed validator, by public key. */
  indices: ReadonlyMap<string, number>;
}
