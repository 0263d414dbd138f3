import { createChainForkConfig, type ChainForkConfig } from "@lodestar/config";
import { ACTIVE_PRESET } from "@lodestar/params";
import { fromHex } from "../../core/common/bytes.js";

export interface ChainSettings {
  slotSeconds: number;
  /** The epochs before it are Electra's. */
  fuluEpoch: number;
  /** Without it the chain stays on Fulu. */
  gloasEpoch?: number | undefined;
  chainId: number;
  depositContract: string;
  /** How many validators the chain signs for itself. */
  localValidators: number;
  /** Blocks, states and report entries older than this are dropped. */
  historySlots: number;
}

const CHURN_GWEI = 4096e9;

/** No public network has these versions, so nothing signed here is valid on one. */
const forkVersion = (position: number): Uint8Array => Uint8Array.of(position, 0xb4, 0xa1, 0xd0);

export function createDevConfig(settings: ChainSettings): ChainForkConfig {
  return createChainForkConfig({
    PRESET_BASE: ACTIVE_PRESET,
    CONFIG_NAME: "braid-devnet",
    SLOT_DURATION_MS: settings.slotSeconds * 1000,
    MIN_GENESIS_ACTIVE_VALIDATOR_COUNT: 1,
    GENESIS_FORK_VERSION: forkVersion(0),
    ALTAIR_FORK_VERSION: forkVersion(1),
    ALTAIR_FORK_EPOCH: 0,
    BELLATRIX_FORK_VERSION: forkVersion(2),
    BELLATRIX_FORK_EPOCH: 0,
    CAPELLA_FORK_VERSION: forkVersion(3),
    CAPELLA_FORK_EPOCH: 0,
    DENEB_FORK_VERSION: forkVersion(4),
    DENEB_FORK_EPOCH: 0,
    ELECTRA_FORK_VERSION: forkVersion(5),
    ELECTRA_FORK_EPOCH: 0,
    FULU_FORK_VERSION: forkVersion(6),
    FULU_FORK_EPOCH: settings.fuluEpoch,
    GLOAS_FORK_VERSION: forkVersion(7),
    GLOAS_FORK_EPOCH: settings.gloasEpoch ?? Infinity,
    HEZE_FORK_EPOCH: Infinity,
    BLOB_SCHEDULE: [],
    DEPOSIT_CHAIN_ID: settings.chainId,
    DEPOSIT_NETWORK_ID: settings.chainId,
    DEPOSIT_CONTRACT_ADDRESS: fromHex(settings.depositContract),
    // Short waits and wide queues, so that a validator's whole life fits in one run.
    SHARD_COMMITTEE_PERIOD: 1,
    MIN_VALIDATOR_WITHDRAWABILITY_DELAY: 1,
    MIN_PER_EPOCH_CHURN_LIMIT_ELECTRA: CHURN_GWEI,
    MAX_PER_EPOCH_ACTIVATION_EXIT_CHURN_LIMIT: CHURN_GWEI,
    MAX_PER_EPOCH_ACTIVATION_CHURN_LIMIT_GLOAS: CHURN_GWEI,
  });
}
