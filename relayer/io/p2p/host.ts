import { noise } from "@chainsafe/libp2p-noise";
import { yamux } from "@chainsafe/libp2p-yamux";
import type { GossipSubComponents } from "@libp2p/gossipsub";
import { identify } from "@libp2p/identify";
import type { Libp2p, PeerId, PrivateKey } from "@libp2p/interface";
import { tcp } from "@libp2p/tcp";
import type { Multiaddr } from "@multiformats/multiaddr";
import { createLibp2p } from "libp2p";
import { VERSION } from "../../core/common/version.js";
import type { Timing } from "./timing.js";

/** Beyond the peer limit: room for connections whose handshake is not done. */
const SPARE_CONNECTIONS = 100;

export interface HostOptions {
  privateKey: PrivateKey;
  listen: Multiaddr;
  mostPeers: number;
  isAllowed: (peerId: string) => boolean;
  gossip: (components: GossipSubComponents) => unknown;
  timing: Timing;
}

/** A libp2p node that is not yet started. It maps no ports and resolves no names. */
export function createHost(options: HostOptions): Promise<Libp2p> {
  const { privateKey, listen, mostPeers, isAllowed, gossip, timing } = options;
  const denied = (peer: PeerId): boolean => !isAllowed(peer.toString());
  return createLibp2p({
    start: false,
    privateKey,
    nodeInfo: { name: "braid", version: VERSION, userAgent: `braid/${VERSION}` },
    addresses: { listen: [listen.toString()] },
    transports: [tcp({ dialOpts: { noDelay: true }, listenOpts: { noDelay: true } })],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    connectionGater: {
      denyDialPeer: denied,
      denyInboundEncryptedConnection: denied,
      denyOutboundEncryptedConnection: denied,
    },
    connectionManager: {
      maxConnections: mostPeers + SPARE_CONNECTIONS,
      // A whole committee may dial from one address in the same second.
      inboundConnectionThreshold: 32,
      maxIncomingPendingConnections: 64,
      resolvers: {},
    },
    // A link that loses packets in either direction fails the ping at both ends.
    connectionMonitor: {
      pingInterval: timing.pingMs,
      pingTimeout: { minTimeout: timing.pingTimeoutMs, maxTimeout: timing.pingTimeoutMs },
    },
    services: { identify: identify(), gossip },
  });
}
