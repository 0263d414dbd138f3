import type { Logger } from "../../core/common/log.js";
import { PEER_CLIENTS, type PeerClient } from "./node-info.js";

/** The peer sent PRUNE, which is also how it refuses a GRAFT; this node did; or the connection ended. */
const CAUSES = ["pruned", "dropped", "disconnected"] as const;
export type LossCause = (typeof CAUSES)[number];

export interface MeshCounters {
  links: { client: PeerClient; count: number }[];
  lost: { cause: LossCause; client: PeerClient; count: number }[];
}

/** Counts the mesh links, of which a peer has one on each topic, and how they end. */
export class MeshWatch {
  private readonly peers = new Map<string, { client: PeerClient; topics: Set<string> }>();
  private readonly lost = CAUSES.flatMap((cause) => PEER_CLIENTS.map((client) => ({ cause, client, count: 0 })));

  constructor(private readonly log: Logger) {}

  get counters(): MeshCounters {
    const linksTo = (client: PeerClient): number =>
      this.peers.values().reduce((sum, peer) => sum + (peer.client === client ? peer.topics.size : 0), 0);
    return { links: PEER_CLIENTS.map((client) => ({ client, count: linksTo(client) })), lost: this.lost };
  }

  connected(peerId: string, client: PeerClient): void {
    this.peers.set(peerId, { client, topics: new Set() });
  }

  grafted(peerId: string, topic: string): void {
    this.peers.get(peerId)?.topics.add(topic);
  }

  ended(peerId: string, topic: string, cause: LossCause): void {
    const peer = this.peers.get(peerId);
    if (!peer?.topics.delete(topic)) return;
    for (const loss of this.lost) if (loss.cause === cause && loss.client === peer.client) loss.count++;
    // A peer that leaves takes a link on each of up to 128 topics with it.
    this.log[cause === "disconnected" ? "debug" : "info"](
      { peer: peerId, client: peer.client, topic, cause },
      "mesh link lost",
    );
  }

  disconnected(peerId: string): void {
    for (const topic of this.peers.get(peerId)?.topics ?? []) this.ended(peerId, topic, "disconnected");
    this.peers.delete(peerId);
  }

  /** The links that a node ends by stopping are not lost. */
  clear(): void {
    this.peers.clear();
  }
}
