import { chainConfigFromJson, createBeaconConfig, type BeaconConfig, type ChainConfig } from "@lodestar/config";
import { ACTIVE_PRESET, forkAll } from "@lodestar/params";
import { fromHex } from "../../../core/common/bytes.js";
import { UserError } from "../../../core/common/errors.js";
import { CHAIN_FORKS } from "../../../core/protocol/forks.js";
import type { ChainIdentity } from "./discover.js";

/** Lodestar's view of the chain: fork schedule, signing domains and the types of each slot. */
export function toBeaconConfig({ spec, genesis }: ChainIdentity): BeaconConfig {
  if (spec.preset !== (ACTIVE_PRESET as string)) {
    throw new UserError(`the beacon node uses the ${spec.preset} preset, but LODESTAR_PRESET is ${ACTIVE_PRESET}`);
  }
  // Lodestar fills gaps from mainnet. A fork that the beacon node does not list must not get mainnet's epoch, and one that
  // only Lodestar knows gets none: `HealthCheck` refuses every endpoint from then on.
  const config: Partial<ChainConfig> = { BLOB_SCHEDULE: [] };
  for (const [key, value] of Object.entries(spec.values)) Object.assign(config, readIfPossible(key, value));
  for (const name of forkAll.slice(1)) {
    const fork = spec.forks.find((scheduled) => scheduled.name === (name as string) && name in CHAIN_FORKS);
    Object.assign(config, { [`${name.toUpperCase()}_FORK_EPOCH`]: fork?.epoch ?? Infinity });
  }
  return createBeaconConfig(
    { ...config, PRESET_BASE: ACTIVE_PRESET, SLOT_DURATION_MS: spec.slotMs },
    fromHex(genesis.validatorsRoot),
  );
}

/** The keys that signing depends on are checked in spec.ts. Clients differ over the rest, which must not stop a node. */
function readIfPossible(key: string, value: unknown): Partial<ChainConfig> {
  try {
    return chainConfigFromJson({ [key]: typeof value === "number" ? String(value) : value });
  } catch {
    return {};
  }
}
