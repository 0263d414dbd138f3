import { fromHex } from "../core/common/bytes.js";
import type { Lifetime } from "../core/common/lifetime.js";
import type { ChainSpec } from "../io/chain/beacon/spec.js";
import { ExecutionProvider } from "../io/chain/execution/provider.js";
import { loadNetworkKey } from "../io/p2p/identity.js";
import { PeerNetwork } from "../io/p2p/network.js";
import { Registry } from "../io/registry/registry.js";
import { RegistrySync, type SyncOptions } from "../io/registry/sync.js";
import { REGISTRY_LIFE_EPOCHS } from "../services/duties/guards/handover.js";
import { SigningHistory } from "../services/duties/history/history.js";
import { dataFiles } from "./data-folder.js";
import type { NodeOptions } from "./options.js";
import { OutcomeLog } from "./outcome-log.js";

/** The parts of a node that work before the beacon chain has a genesis. */
export interface Base {
  history: SigningHistory;
  outcomes: OutcomeLog;
  provider: ExecutionProvider;
  registry: Registry;
  sync: RegistrySync;
  network: PeerNetwork;
}

const POLLS_PER_SLOT = 3;

/** The registry is called stale an epoch before that stops the signing, and following never takes it that far. */
export function syncTiming({
  slotMs,
  slotsPerEpoch,
}: Pick<ChainSpec, "slotMs" | "slotsPerEpoch">): Partial<SyncOptions> {
  const epochMs = slotMs * slotsPerEpoch;
  return {
    pollIntervalMs: slotMs / POLLS_PER_SLOT,
    longestLagMs: epochMs,
    staleAfterMs: (REGISTRY_LIFE_EPOCHS - 1) * epochMs,
  };
}

export async function startBase(options: NodeOptions, spec: ChainSpec, life: Lifetime): Promise<Base> {
  const { deployment, followDistance, clock, log } = options;
  const files = dataFiles(options.dataDir);
  const history = life.closing(new SigningHistory(files.history));
  const outcomes = life.closing(new OutcomeLog(files.outcomes));
  const registry = life.closing(Registry.open(files.registry, deployment));

  const { chainId } = deployment;
  const provider = new ExecutionProvider({
    urls: options.executionUrls,
    chainId,
    probeIntervalMs: spec.slotMs,
    clock,
    log,
  });
  life.onStop(() => provider.destroy());
  const sync = new RegistrySync({ registry, provider, followDistance, ...syncTiming(spec), clock, log });
  life.run(sync.run(life.signal));

  const network = await PeerNetwork.create({
    ...options.p2p,
    privateKey: await loadNetworkKey(files.networkKey),
    domain: fromHex(deployment.domain),
    timing: { epochMs: spec.slotMs * spec.slotsPerEpoch, ...options.p2p.timing },
    clock,
    log,
  });
  life.onStop(() => network.stop());
  return { history, outcomes, provider, registry, sync, network };
}
