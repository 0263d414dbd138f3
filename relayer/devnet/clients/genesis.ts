import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { chainConfigToJson, type ChainForkConfig } from "@lodestar/config";
import { COMPOUNDING_WITHDRAWAL_PREFIX, MIN_ACTIVATION_BALANCE } from "@lodestar/params";
import { interopSecretKey } from "@lodestar/state-transition";
import { fromHex } from "../../core/common/bytes.js";
import { createFile } from "../../io/files/write.js";
import type { GenesisEntry } from "../beacon-reader.js";
import { createGenesisState } from "../beacon/genesis.js";
import type { ExecutionHead } from "./early-blocks.js";

export interface ClientsGenesis {
  config: ChainForkConfig;
  time: number;
  /** The beacon chain's first payload builds on it. */
  executionHead: ExecutionHead;
  /** These take the first indices. */
  distributed: readonly GenesisEntry[];
  /** How many follow, with the well-known interop keys that Prysm's validator client can derive. */
  interop: number;
}

export interface GenesisFiles {
  config: string;
  state: string;
}

/**
 * The sync committee's 512 seats go by stake, and a node signs a selection proof in every slot for each validator and
 * subcommittee. With equal stakes that is 65 proofs a slot, which starves two cores. Two large validators
 * hold most of the distributed stake instead, which is still over a third of all.
 */
const LARGE_VALIDATORS = 2;
const BALANCE_GWEI = { large: 1600e9, interop: 256e9 };

/** Whatever is not named stays as on mainnet. */
const CONFIG_KEYS =
  /^(PRESET_BASE|CONFIG_NAME|SLOT_DURATION_MS|DEPOSIT_\w+|(GENESIS|ALTAIR|BELLATRIX|CAPELLA|DENEB|ELECTRA|FULU)_FORK_\w+)$/;

/** Prysm wants hex and numbers without quotes, which a YAML library would add. */
function configText(config: ChainForkConfig): string {
  const values = Object.entries(chainConfigToJson(config)).filter(([key]) => CONFIG_KEYS.test(key));
  const lines = values.flatMap(([key, value]) => (typeof value === "string" ? [`${key}: ${value}`] : []));
  const rest = [
    `SECONDS_PER_SLOT: ${config.SLOT_DURATION_MS / 1000}`,
    "TERMINAL_TOTAL_DIFFICULTY: 0",
    "BLOB_SCHEDULE: []",
  ];
  return `${[...lines, ...rest].join("\n")}\n`;
}

export function writeBeaconGenesis(folder: string, genesis: ClientsGenesis): GenesisFiles {
  const { config, time, executionHead, distributed, interop } = genesis;
  const ours = distributed.map(({ publicKey, withdrawalCredentials }, index) => ({
    publicKey: fromHex(publicKey),
    withdrawalCredentials: fromHex(withdrawalCredentials).with(0, COMPOUNDING_WITHDRAWAL_PREFIX),
    balanceGwei: index < LARGE_VALIDATORS ? BALANCE_GWEI.large : MIN_ACTIVATION_BALANCE,
  }));
  const others = Array.from({ length: interop }, (_, index) => {
    const publicKey = interopSecretKey(index).toPublicKey().toBytes();
    const withdrawalCredentials = new Uint8Array(32).with(0, COMPOUNDING_WITHDRAWAL_PREFIX);
    return { publicKey, withdrawalCredentials, balanceGwei: BALANCE_GWEI.interop };
  });
  const state = createGenesisState(config, time, [...ours, ...others]);
  const { hash, number: blockNumber, timestamp, gasLimit } = executionHead;
  Object.assign(state.latestExecutionPayloadHeader, { blockHash: fromHex(hash), blockNumber, timestamp, gasLimit });
  state.eth1Data.blockHash = fromHex(hash);

  const files = { config: join(folder, "beacon-config.yaml"), state: join(folder, "genesis.ssz") };
  createFile(files.config, configText(config));
  writeFileSync(files.state, state.serialize());
  return files;
}
