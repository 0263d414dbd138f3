// The routes by which a benchmark's stand-in passes for a synced beacon node of a mainnet-like chain.
import { chainConfigToJson, createBeaconConfig, type BeaconConfig } from "@lodestar/config";
import { activePreset, presetToJson } from "@lodestar/params";
import type { FastifyInstance } from "fastify";
import { toHex } from "../relayer/core/common/bytes.js";
import { createDevConfig } from "../relayer/devnet/beacon/config.js";

export const BENCH_FORKS = ["fulu", "gloas"] as const;
export type BenchFork = (typeof BENCH_FORKS)[number];

export interface StandInChain {
  config: BeaconConfig;
  genesisTime: number;
}

export function mainnetChain(genesisTime: number, fork: BenchFork = "fulu"): StandInChain {
  const settings = {
    slotSeconds: 12,
    fuluEpoch: 0,
    gloasEpoch: fork === "gloas" ? 0 : undefined,
    chainId: 31_337,
    depositContract: `0x${"42".repeat(20)}`,
    localValidators: 0,
    historySlots: 0,
  };
  return { config: createBeaconConfig(createDevConfig(settings), new Uint8Array(32).fill(1)), genesisTime };
}

export function addChainRoutes(app: FastifyInstance, chain: StandInChain): void {
  const { config } = chain;
  const genesis = {
    genesis_validators_root: toHex(config.genesisValidatorsRoot),
    genesis_fork_version: toHex(config.GENESIS_FORK_VERSION),
  };
  app.get("/eth/v1/beacon/genesis", () => ({ data: { ...genesis, genesis_time: String(chain.genesisTime) } }));
  app.get("/eth/v1/config/spec", () => ({ data: { ...presetToJson(activePreset), ...chainConfigToJson(config) } }));
  app.get("/eth/v1/node/syncing", () => {
    const head_slot = String(Math.max(Math.floor((Date.now() / 1000 - chain.genesisTime) / 12), 0));
    return { data: { head_slot, sync_distance: "0", is_syncing: false, is_optimistic: false, el_offline: false } };
  });
}
