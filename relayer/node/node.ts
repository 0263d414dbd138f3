import { listen } from "../api/server.js";
import { BeaconClient } from "../chain/beacon/client.js";
import type { ChainSpec } from "../chain/beacon/spec.js";
import { lockFolder } from "../store/lock.js";
import { startBase, type Base } from "./base.js";
import { serveCeremonies } from "./ceremony-role.js";
import { runHeartbeat } from "./heartbeat.js";
import { joinOracle } from "./oracle-role.js";
import { Lifetime } from "../common/lifetime.js";
import type { NodeOptions } from "./options.js";
import { startMonitoring } from "./monitoring.js";
import { connectParts, type NodeParts } from "./parts.js";

export interface RunningNode extends NodeParts {
  apiUrl: string;
  /** Resolves after the signal aborts, once every file and socket is closed. */
  stopped: Promise<void>;
}

async function connectBeacon(options: NodeOptions, { history }: Base, life: Lifetime): Promise<BeaconClient> {
  const { beaconUrls: urls, deployment, clock, log } = options;
  const expect = { depositChainId: deployment.chainId };
  const beacon = await BeaconClient.connect({ urls, expect, clock, log, signal: life.signal });
  life.onStop(() => beacon.stop());
  history.bindTo(beacon.genesis.validatorsRoot);
  return beacon;
}

async function start(options: NodeOptions, spec: ChainSpec, life: Lifetime): Promise<Omit<RunningNode, "stopped">> {
  const { log } = options;
  life.onStop(lockFolder(options.dataDir));
  const joinCeremonies = await serveCeremonies(options, life);
  const base = await startBase(options, spec, life);
  const parts = connectParts(options, base, await connectBeacon(options, base, life));

  const app = await startMonitoring(options, parts, life);
  joinOracle(options, parts, app, life);
  joinCeremonies?.(parts);
  const apiUrl = await listen(app, options.api);

  life.signal.addEventListener("abort", () => parts.operator?.stop());
  life.onStop(() => parts.operator?.stop());
  const allSubnets = options.exporter || options.oracle !== undefined;
  life.run(runHeartbeat({ ...parts, allSubnets, log }, life.signal));
  log.info({ apiUrl, addresses: base.network.addresses }, "node started");
  return { ...parts, apiUrl };
}

/** Starts a node, which runs until `signal` aborts. The beacon types' preset must be that of `spec`. */
export async function startNode(options: NodeOptions, spec: ChainSpec, signal: AbortSignal): Promise<RunningNode> {
  const life = new Lifetime(signal);
  try {
    return { ...(await start(options, spec, life)), stopped: life.stopped() };
  } catch (error) {
    await life.stop();
    throw error;
  }
}
