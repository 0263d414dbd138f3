import { pino } from "pino";
import { Lifetime } from "../../relayer/core/common/lifetime.js";
import { BeaconClient } from "../../relayer/io/chain/beacon/client.js";
import { listen } from "../../relayer/io/http/server.js";
import { Registry } from "../../relayer/io/registry/registry.js";
import { RegistrySync } from "../../relayer/io/registry/sync.js";
import { syncTiming } from "../../relayer/node/base.js";
import { dataFiles } from "../../relayer/node/data-folder.js";
import { runHeartbeat } from "../../relayer/node/heartbeat.js";
import { startMonitoring } from "../../relayer/node/monitoring.js";
import { OutcomeLog } from "../../relayer/node/outcome-log.js";
import { connectParts } from "../../relayer/node/parts.js";
import { SigningHistory } from "../../relayer/services/duties/history/history.js";

const DEFAULTS = {
  builderBoost: 100,
  proposerDelayMs: 0,
  doppelgangerEpochs: 2,
  identityCheckSlots: 0,
};

/** Notes each call, and lets `overrides[method](realMethod, ...args)` stand in for it. */
function watched(client, { calls, overrides }, inFlight) {
  return new Proxy(client, {
    get(target, name) {
      const value = target[name];
      if (typeof value !== "function") return value;
      const real = value.bind(target);
      if (["watchHeads", "onReturn", "stop", "status"].includes(name)) return overrides[name]?.bind(null, real) ?? real;
      return (...args) => {
        calls.push({ name, args });
        const call = Promise.try(() => (overrides[name] ? overrides[name](real, ...args) : real(...args)));
        const ended = call.catch(() => undefined).then(() => inFlight.delete(ended));
        inFlight.add(ended);
        return call;
      };
    },
  });
}

/** The production node on the committee's clock, with gossip in memory and a registry that is synced by hand. */
export async function startSimulatedNode(
  world,
  { name, key, dataDir, duties, beaconUrls, overrides = {}, clock = world.clock, ...settings },
) {
  const { deployment, provider, gossip, inFlight } = world;
  const node = { name, dataDir, calls: [], overrides, logs: [], outcomes: [] };
  const log = pino({ level: "info" }, { write: (line) => node.logs.push(JSON.parse(line)) });
  const life = new Lifetime(new AbortController().signal);
  const files = dataFiles(dataDir);
  const registry = life.closing(Registry.open(files.registry, deployment));
  const base = {
    history: life.closing(new SigningHistory(files.history)),
    outcomes: life.closing(new OutcomeLog(files.outcomes)),
    network: gossip.join(name),
    sync: new RegistrySync({ registry, provider, followDistance: 0, ...syncTiming(world.slots.timing), clock, log }),
    registry,
    provider,
  };
  life.onStop(base.network.stop);
  await base.sync.catchUp();
  const client = await BeaconClient.connect({ urls: beaconUrls, clock, log });
  life.onStop(() => client.stop());

  const given = { retainEpochs: 100, runwayWarningDays: 14, exporter: false, ...settings };
  const options = {
    ...given,
    deployment,
    dataDir,
    operatorKey: key,
    duties: { ...DEFAULTS, graffiti: name, ...duties },
    log,
  };
  const parts = connectParts(options, base, watched(client, node, inFlight));
  const url = await listen(await startMonitoring(options, parts, life), { host: "127.0.0.1", port: 0 });
  const get = async (path) => (await fetch(url + path)).json();
  parts.events.on("outcome", (outcome) => node.outcomes.push(outcome));
  life.run(runHeartbeat({ ...parts, allSubnets: options.exporter, log }, life.signal));
  life.onStop(() => parts.operator?.stop());
  return Object.assign(node, { parts, url, get, stop: () => life.stop() });
}
