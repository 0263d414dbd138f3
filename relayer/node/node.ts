import { sleep, untilSetBack } from "../core/common/clock.js";
import { describeDuration } from "../core/common/duration.js";
import { Lifetime } from "../core/common/lifetime.js";
import { BeaconClient } from "../io/chain/beacon/client.js";
import type { ChainSpec } from "../io/chain/beacon/spec.js";
import { listen } from "../io/http/server.js";
import { lockFolder } from "../io/store/lock.js";
import { startBase, type Base } from "./base.js";
import { serveCeremonies } from "./ceremony-role.js";
import { runHeartbeat } from "./heartbeat.js";
import { startMonitoring } from "./monitoring.js";
import type { NodeOptions } from "./options.js";
import { joinOracle } from "./oracle-role.js";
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

/**
 * Runs a node until `signal` aborts. If the clock is set back, whatever its parts have noted of slots and times lies in the
 * future and would hold them up until then, so they are all started anew.
 */
export async function runNode(options: NodeOptions, spec: ChainSpec, signal: AbortSignal): Promise<void> {
  const { clock, log } = options;
  while (!signal.aborted) {
    const run = new AbortController();
    const either = AbortSignal.any([signal, run.signal]);
    const setBack = untilSetBack(clock, spec.slotMs, either).finally(() => run.abort());
    try {
      await (
        await startNode(options, spec, either)
      ).stopped;
    } catch (error) {
      if (!either.aborted) throw error;
    } finally {
      run.abort();
    }
    const ms = await setBack;
    if (ms > 0) log.warn({ by: describeDuration(ms) }, "the clock was set back; starting again");
    // Peers hold a message for up to a slot, and one of the last run's must not pass for another process's.
    await sleep(clock, spec.slotMs, signal);
  }
}
