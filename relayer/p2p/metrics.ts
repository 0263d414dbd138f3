import { Counter, Gauge, type Registry } from "prom-client";
import type { Network } from "./network.js";
import { VERDICTS } from "./validation/objection.js";
import type { GossipValidator } from "./validation/validator.js";

type Sample = [labels: Record<string, string>, value: number];

/** Everything is read when Prometheus asks, so relaying a message costs no more than adding to a number. */
export function registerNetworkMetrics(registry: Registry, network: Network, validator?: GossipValidator): void {
  const define = (name: string, help: string, labelNames: string[], read: () => Sample[]): void => {
    const collect = (): void => {
      metric.reset();
      for (const [labels, value] of read()) metric.inc(labels, value);
    };
    const settings = { name: `braid_p2p_${name}`, help, labelNames, registers: [registry], collect };
    const metric: Counter | Gauge = name.endsWith("_total") ? new Counter(settings) : new Gauge(settings);
  };
  const by = (label: string, values: Iterable<[string, number]>): Sample[] =>
    [...values].map(([key, value]) => [{ [label]: key }, value]);

  define("peers", "Connected peers", ["direction"], () =>
    ["inbound", "outbound"].map((direction) => [
      { direction },
      network.peers().filter((peer) => peer.direction === direction).length,
    ]),
  );
  define("topic_peers", "Connected peers on each topic that this node has joined", ["topic"], () =>
    [...network.topics()].map(([topic, peers]) => [{ topic }, peers.length]),
  );
  define("penalised_peers", "Connected peers whose score is below zero", [], () => [
    [{}, network.peers().filter(({ score }) => score < 0).length],
  ]);
  define("peers_admitted_total", "Completed handshakes", [], () => [[{}, network.counters.peersAdmitted]]);
  define("peers_dropped_total", "Connections that ended", ["reason"], () =>
    by("reason", network.counters.peersDropped),
  );
  define("messages_total", "Gossip messages published and received", ["result"], () =>
    by("result", Object.entries(network.counters.messages)),
  );
  define("discovery_nodes", "Nodes in the discovery table", [], () => [[{}, network.counters.knownNodes]]);
  define("discovery_skipped_total", "Discovery packets dropped for want of time", [], () => [
    [{}, network.counters.packetsSkipped],
  ]);
  if (!validator) return;
  define("refusals_total", "Duty messages that were not relayed", ["verdict", "reason"], () =>
    [...validator.refusals].map(([reason, count]) => [{ verdict: VERDICTS[reason], reason }, count]),
  );
}
