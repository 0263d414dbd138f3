// The network's part of the `/v1/node/*` routes, in the shapes that SSV's tools read.
import { toBareHex } from "../../core/common/bytes.js";
import { SUBNET_COUNT } from "../../core/protocol/identifiers.js";
import type { PeerNetwork } from "./network.js";
import { toBitmap } from "./subnets.js";

/** What a node that finds its peers among strangers needs in order to be hard to cut off. */
const OPEN_NETWORK_NEEDS = { peers: 20, inbound: 4 };
const STATIC_NETWORK_NEEDS = { peers: 1, inbound: 0 };

export interface IdentityStatus {
  peer_id: string;
  addresses: string[];
  subnets: string;
  version: string;
  enr?: string;
}

export interface PeerStatus {
  id: string;
  addresses: string[];
  connections: { address: string; direction: "Inbound" | "Outbound" }[];
  connectedness: "Connected";
  subnets: string;
  version: string;
}

export interface TopicsStatus {
  all_peers: string[];
  peers_by_topic: { topic: string; peers: string[] }[];
}

export interface HealthStatus {
  p2p: "good" | `bad: ${string}`;
  advanced: { peers: number; inbound_conns: number; outbound_conns: number; p2p_listen_addresses: string[] };
}

export function identityStatus(network: PeerNetwork): IdentityStatus {
  const { peerId, addresses, enr } = network;
  const { subnets, nodeVersion } = network.info();
  const status = { peer_id: peerId, addresses, subnets: toBareHex(toBitmap(subnets)), version: nodeVersion };
  return enr === undefined ? status : { ...status, enr };
}

export function peersStatus(network: PeerNetwork): PeerStatus[] {
  return network.peers().map(({ id, address, direction, subnets, version }) => ({
    id,
    addresses: [address],
    connections: [{ address, direction: direction === "inbound" ? "Inbound" : "Outbound" }],
    connectedness: "Connected",
    subnets: toBareHex(toBitmap(subnets)),
    version,
  }));
}

export function topicsStatus(network: PeerNetwork): TopicsStatus {
  return {
    all_peers: network.peers().map(({ id }) => id),
    peers_by_topic: [...network.topics()].map(([topic, peers]) => ({ topic, peers })),
  };
}

export function healthStatus(
  network: PeerNetwork,
  needs = network.enr === undefined ? STATIC_NETWORK_NEEDS : OPEN_NETWORK_NEEDS,
): HealthStatus {
  const peers = network.peers();
  const inbound = peers.filter(({ direction }) => direction === "inbound").length;
  const [deserted] = [...network.topics()].find(([, subscribers]) => subscribers.length === 0) ?? [];
  const fault = [
    peers.length < needs.peers && `${peers.length} peers, and ${needs.peers} needed`,
    inbound < needs.inbound && `${inbound} inbound connections, and ${needs.inbound} needed; is the TCP port open?`,
    // A node that follows every subnet expects most of them to be empty.
    deserted !== undefined && network.topics().size < SUBNET_COUNT && `no peers on ${deserted}`,
  ].find((reason) => reason !== false);
  return {
    p2p: fault === undefined ? "good" : `bad: ${fault}`,
    advanced: {
      peers: peers.length,
      inbound_conns: inbound,
      outbound_conns: peers.length - inbound,
      p2p_listen_addresses: network.addresses,
    },
  };
}
