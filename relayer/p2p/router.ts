/**
 * The gossipsub library, changed where no option reaches. This is the only file that touches its private members;
 * the tests that read RPC bytes from a socket fail if an upgrade moves them.
 *
 * An SSV node sends `from` and `seqno` without a signature, and drops nearly all messages that lack `from`. The
 * library's unsigned mode sends neither field and rejects both.
 */
import { gossipsub, type GossipSub, type GossipSubComponents, type GossipsubOpts } from "@libp2p/gossipsub";
import type { RPC } from "@libp2p/gossipsub/message";
import type { TopicScoreParams } from "@libp2p/gossipsub/score";
import type { Connection, PeerId } from "@libp2p/interface";
import { encode } from "it-length-prefixed";
import { equalBytes, fromHex, toBareHex } from "../common/bytes.js";
import { gossipMessageId } from "./gossip-params.js";

const SEQNO_BYTES = 8;
const SMALL_RPC_BYTES = 2048;
const ANNOUNCE_MS = 500;
/** After a write of this many pieces, the next waits this long for more. */
const BURST = { pieces: 12, ms: 40 };
const IDENTITY_MULTIHASH = 0x00;
const SHA256_MULTIHASH = 0x12;
/** For one peer in one heartbeat: announcements read, and messages asked for. */
const IHAVE_LIMITS = { messages: 32, ids: 1_500 };
const LIBRARY_IHAVE_LIMITS = { messages: 10, ids: 5_000 };

/** Nobody subscribes to it. A message on it is for the peer that it is sent to alone. */
export const DIRECT_TOPIC = "braid.direct";

interface Listeners {
  onDuplicate: () => void;
  onDirect: (payload: Uint8Array) => void;
  canWait: (payload: Uint8Array) => boolean;
}

interface Validation {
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

/** Judged by shape, because decoding the key in a peer id costs more than all the rest of relaying a message. */
function hasAuthor({ from, seqno }: RPC.Message): boolean {
  if (!from || seqno?.length !== SEQNO_BYTES) return false;
  return (from[0] === IDENTITY_MULTIHASH || from[0] === SHA256_MULTIHASH) && from[1] === from.length - 2;
}

/** Own messages get an author. So do relayed ones that lack a usable one, or the next SSV node would drop them. */
function sendAuthors(router: Router, self: PeerId): void {
  const from = self.toMultihash().bytes;
  let sequence = BigInt(Date.now()) * 1_000_000n;
  const send = router.sendRpc.bind(router);
  router.sendRpc = (peerId, rpc) => {
    for (const message of rpc.messages) {
      message.key = undefined;
      if (hasAuthor(message)) continue;
      message.from = from;
      message.seqno = new Uint8Array(SEQNO_BYTES);
      new DataView(message.seqno.buffer).setBigUint64(0, ++sequence);
    }
    return send(peerId, rpc);
  };
}

/**
 * Validation sees the message without its author, while the original is what is cached and relayed.
 *
 * An ignored message leaves no trace. It costs its sender nothing, so remembering it would let anyone fill the seen
 * cache, or suppress a message by sending it first on the wrong topic.
 */
function acceptAuthors(router: Router, { onDuplicate, onDirect }: Listeners): void {
  const validate = router.validateReceivedMessage.bind(router);
  const unrecorded = (msgIdStr = ""): Validation => ({ code: "invalid", reason: "blacklisted", msgIdStr });
  router.validateReceivedMessage = async (source, { topic, data, signature }) => {
    if (topic === DIRECT_TOPIC && data) onDirect(data);
    if (!router.topicValidators.has(topic)) return unrecorded();
    const result = await validate(source, { topic, data, signature });
    if (result.code === "duplicate") onDuplicate();
    if (result.reason !== "ignore") return result;
    router.seenCache.entries.delete(result.msgIdStr ?? "");
    return unrecorded(result.msgIdStr);
  };
}

/** The library's limits are constants, so its counters, which each heartbeat clears, start at the difference. */
function limitAnnouncements(router: Router): void {
  const handle = router.handleIHave.bind(router);
  router.handleIHave = (peerId, announcements) => {
    if (!router.peerhave.has(peerId)) {
      router.peerhave.set(peerId, LIBRARY_IHAVE_LIMITS.messages - IHAVE_LIMITS.messages);
      router.iasked.set(peerId, LIBRARY_IHAVE_LIMITS.ids - IHAVE_LIMITS.ids);
    }
    return handle(peerId, announcements);
  };
  const push = router.pushGossip.bind(router);
  router.pushGossip = (peerId, announcement) =>
    push(peerId, { ...announcement, messageIDs: announcement.messageIDs.slice(0, IHAVE_LIMITS.ids) });
}

/** The library opens streams one after another, so a peer that never answers would hold up every peer after it. */
function openStreamsTogether(router: Router): void {
  const open = router.createOutboundStream.bind(router);
  const opening = new WeakSet<Connection>();
  router.createOutboundStream = (peer, connection) => {
    if (!opening.has(connection)) {
      opening.add(connection);
      void open(peer, connection).finally(() => opening.delete(connection));
    }
    return Promise.resolve();
  };
}

/**
 * The library writes, and so encrypts, each RPC alone. Here the small ones of one turn of the event loop leave together.
 * It also takes a larger limit for what it reads, but silently sends nothing over 4 MiB.
 */
function gatherFrames(router: Router): void {
  const streams = router.streamsOutbound;
  const add = streams.set.bind(streams);
  streams.set = (peerId, stream) => {
    const waiting: Uint8Array[] = [];
    let busyUntil = 0;
    const flush = (): void => {
      if (waiting.length >= BURST.pieces) busyUntil = performance.now() + 2 * BURST.ms;
      if (waiting.length > 0) stream.pushPrefixed(Buffer.concat(waiting.splice(0)));
    };
    // A stream that cannot be written to has ended, and the check of the links will find that.
    const flushLater = (): void => void Promise.try(flush).catch(() => undefined);
    stream.push = (rpc) => {
      const isFirst = waiting.length === 0;
      waiting.push(...encode.single(rpc, { maxDataLength: rpc.length }));
      if (rpc.length > SMALL_RPC_BYTES) flush();
      else if (isFirst && performance.now() < busyUntil) setTimeout(flushLater, BURST.ms);
      else if (isFirst) setImmediate(flushLater);
    };
    return add(peerId, stream);
  };
}

/**
 * An author sends to all its peers itself, so relaying a message that came straight from it mostly makes duplicates. One
 * that can wait is announced instead, and a peer that lacks it asks.
 */
function announceWhatCanWait(router: Router, { canWait }: Listeners): void {
  const forward = router.forwardMessage.bind(router);
  const validate = router.validateReceivedMessage.bind(router);
  const direct = new WeakSet<Uint8Array>();
  router.validateReceivedMessage = (source, message) => {
    if (message.data && message.from && equalBytes(message.from, source.toMultihash().bytes)) direct.add(message.data);
    return validate(source, message);
  };
  const waiting = new Map<string, RPC.ControlIHave[]>();
  const flush = (): void => {
    for (const [peerId, ihave] of waiting) {
      router.sendRpc(peerId, {
        subscriptions: [],
        messages: [],
        control: { ihave, iwant: [], graft: [], prune: [], idontwant: [] },
      });
    }
    waiting.clear();
  };
  router.forwardMessage = (id, message, source, excluded) => {
    const { topic: topicID, data } = message;
    if (!data || !direct.has(data) || !canWait(data)) {
      forward(id, message, source, excluded);
      return;
    }
    const peers = router.selectPeersToForward(topicID, source, excluded);
    if (waiting.size === 0 && peers.size > 0) setTimeout(flush, ANNOUNCE_MS).unref();
    for (const peerId of peers) {
      const announcements = waiting.get(peerId) ?? [];
      waiting.set(peerId, announcements);
      const ofTopic = announcements.find((it) => it.topicID === topicID);
      if (ofTopic) ofTopic.messageIDs.push(fromHex(id));
      else announcements.push({ topicID, messageIDs: [fromHex(id)] });
    }
    forward(id, message, source, new Set([...peers, ...(excluded ?? [])]));
  };
}

/** Lets the same payload be published again. */
export function forget(router: Router, payload: Uint8Array): void {
  router.seenCache.entries.delete(toBareHex(gossipMessageId(payload)));
}

export function createRouter(
  components: GossipSubComponents,
  options: Partial<GossipsubOpts>,
  listeners: Listeners,
): Router {
  const router = gossipsub(options)(components) as Router;
  sendAuthors(router, components.peerId);
  acceptAuthors(router, listeners);
  announceWhatCanWait(router, listeners);
  limitAnnouncements(router);
  openStreamsTogether(router);
  gatherFrames(router);
  return router;
}
