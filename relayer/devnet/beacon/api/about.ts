// The routes that describe the node and its chain. They answer before genesis is set.
import type { routes } from "@lodestar/api";
import { chainConfigToJson, type ChainForkConfig } from "@lodestar/config";
import * as params from "@lodestar/params";
import { toHex } from "../../../core/common/bytes.js";
import { VERSION } from "../../../core/common/version.js";
import type { DevChain } from "../chain.js";
import type { Handlers } from "./routes.js";

function specOf(config: ChainForkConfig): routes.config.Spec {
  const domains = Object.entries(params).flatMap(([name, value]): [string, string][] =>
    name.startsWith("DOMAIN_") && value instanceof Uint8Array ? [[name, toHex(value)]] : [],
  );
  return {
    ...params.presetToJson(params.activePreset),
    ...chainConfigToJson(config),
    ...Object.fromEntries(domains),
    SECONDS_PER_SLOT: String(config.SLOT_DURATION_MS / 1000),
    SYNC_COMMITTEE_SUBNET_COUNT: String(params.SYNC_COMMITTEE_SUBNET_COUNT),
    TARGET_AGGREGATORS_PER_COMMITTEE: String(params.TARGET_AGGREGATORS_PER_COMMITTEE),
    TARGET_AGGREGATORS_PER_SYNC_SUBCOMMITTEE: String(params.TARGET_AGGREGATORS_PER_SYNC_SUBCOMMITTEE),
  };
}

export function configHandlers(config: ChainForkConfig): Handlers<routes.config.Endpoints> {
  const spec = specOf(config);
  const forks = config.forksAscendingEpochOrder
    .filter(({ epoch }) => Number.isFinite(epoch))
    .map(({ epoch, version, prevVersion }) => ({ previousVersion: prevVersion, currentVersion: version, epoch }));
  return {
    getSpec: () => ({ data: spec }),
    getForkSchedule: () => ({ data: forks }),
    getDepositContract: () => ({
      data: { chainId: config.DEPOSIT_CHAIN_ID, address: config.DEPOSIT_CONTRACT_ADDRESS },
    }),
  };
}

export function nodeHandlers(chain: () => DevChain): Handlers<routes.node.Endpoints> {
  return {
    getNodeVersion: () => ({ data: { version: `braid-dev-beacon/v${VERSION}` } }),
    getHealth: () => void chain(),
    getSyncingStatus: () => ({
      data: {
        headSlot: chain().head.slot,
        syncDistance: chain().currentSlot - chain().head.slot,
        isSyncing: false,
        isOptimistic: false,
        elOffline: false,
      },
    }),
  };
}
