/**
 * The gossipsub library's private members, which only the files of this folder touch. So its version is pinned, and
 * test/relayer/io/p2p/internals.test.ts fails when an upgrade changes one of them.
 */
import type { GossipSub } from "@libp2p/gossipsub";
import type { RPC } from "@libp2p/gossipsub/message";
import type { TopicScoreParams } from "@libp2p/gossipsub/score";
import type { Connection, PeerId } from "@libp2p/interface";

export interface Validation {
  code: "valid" | "invalid" | "duplicate";
  reason?: "error" | "ignore" | "reject" | "blacklisted";
  msgIdStr?: string;
}

export interface Router extends GossipSub {
  getScore(peerId: string): number;
  /** Every topic that a peer has subscribed to. */
  topics: ReadonlyMap<string, ReadonlySet<string>>;
  score: { params: { topics: Record<string, TopicScoreParams> } };
  seenCache: { entries: Map<string, unknown> };
  mcache: { remove(id: string): unknown };
  handleReceivedMessage(source: PeerId, message: RPC.Message): Promise<void>;
  validateReceivedMessage(source: PeerId, message: RPC.Message): Promise<Validation>;
  sendRpc(peerId: string, rpc: RPC): boolean;
  selectPeersToForward(topic: string, source?: string, excluded?: Set<string>): Set<string>;
  forwardMessage(id: string, message: RPC.Message, source?: string, excluded?: Set<string>): void;
  createOutboundStream(peer: PeerId, connection: Connection): Promise<void>;
  streamsOutbound: Map<string, { push(rpc: Uint8Array): void; pushPrefixed(frame: unknown): void }>;
  peerhave: Map<string, number>;
  iasked: Map<string, number>;
  handleIHave(peerId: string, announcements: RPC.ControlIHave[]): RPC.ControlIWant[];
  pushGossip(peerId: string, announcement: RPC.ControlIHave): void;
}
