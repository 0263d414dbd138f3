import type { Registry } from "prom-client";
import { metricsOnDemand, samplesBy, type Sample } from "../../core/common/metrics.js";
import type { PeerNetwork } from "./network.js";
import { VERDICTS } from "./validation/objection.js";
import type { GossipValidator } from "./validation/validator.js";

/** Everything is read when Prometheus asks, so relaying a message costs no more than adding to a number. */
export function registerNetworkMetrics(registry: Registry, network: PeerNetwork, validator?: GossipValidator): void {
  const define = metricsOnDemand(registry, "braid_p2p_");
  const peers = (): Sample[] =>
    ["inbound", "outbound"].map((direction) => [
      { direction },
      network.peers().filter((peer) => peer.direction === direction).length,
    ]);
  const topics = (): Sample[] => [...network.topics()].map(([topic, { length }]) => [{ topic }, length]);
  const penalised = (): number => network.peers().filter(({ score }) => score < 0).length;
  const dropped = (): Sample[] => samplesBy("reason", network.counters.peersDropped);
  const messages = (): Sample[] => samplesBy("result", Object.entries(network.counters.messages));
  const meshLinks = (): Sample[] =>
    network.counters.mesh.links.map(({ client, count }) => [{ peer_client: client }, count]);
  const meshLosses = (): Sample[] =>
    network.counters.mesh.lost.map(({ cause, client, count }) => [{ cause, peer_client: client }, count]);

  define("peers", "Connected peers", peers, ["direction"]);
  define("topic_peers", "Connected peers on each topic that this node has joined", topics, ["topic"]);
  define("penalised_peers", "Connected peers whose score is below zero", penalised);
  define("peers_admitted_total", "Completed handshakes", () => network.counters.peersAdmitted);
  define("peers_dropped_total", "Connections that ended", dropped, ["reason"]);
  define("mesh_links", "Peers in the mesh, summed over the topics", meshLinks, ["peer_client"]);
  define("mesh_links_lost_total", "Mesh links that ended, and GRAFTs that a peer refused", meshLosses, [
    "cause",
    "peer_client",
  ]);
  define("messages_total", "Gossip messages published and received", messages, ["result"]);
  define("discovery_nodes", "Nodes in the discovery table", () => network.counters.knownNodes);
  define(
    "discovery_skipped_total",
    "Discovery packets dropped for want of time",
    () => network.counters.packetsSkipped,
  );
  if (!validator) return;
  const refusals = (): Sample[] =>
    [...validator.refusals].map(([reason, count]) => [{ verdict: VERDICTS[reason], reason }, count]);
  define("refusals_total", "Duty messages that were not relayed", refusals, ["verdict", "reason"]);
}
