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
import { toBareHex } from "../common/bytes.js";
import { gossipMessageId } from "./gossip-params.js";

const SEQNO_BYTES = 8;
const IDENTITY_MULTIHASH = 0x00;
const SHA256_MULTIHASH = 0x12;
/** For one peer in one heartbeat: announcements read, and messages asked for. */
const IHAVE_LIMITS = { messages: 32, ids: 1_500 };
const LIBRARY_IHAVE_LIMITS = { messages: 10, ids: 5_000 };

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
function acceptAuthors(router: Router, onDuplicate: () => void): void {
  const validate = router.validateReceivedMessage.bind(router);
  const unrecorded = (msgIdStr = ""): Validation => ({ code: "invalid", reason: "blacklisted", msgIdStr });
  router.validateReceivedMessage = async (source, { topic, data, signature }) => {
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

/** The library takes a larger limit for what it reads, but silently sends nothing over 4 MiB. */
function sendLargeFrames(router: Router): void {
  const streams = router.streamsOutbound;
  const add = streams.set.bind(streams);
  streams.set = (peerId, stream) => {
    stream.push = (rpc) => stream.pushPrefixed(encode.single(rpc, { maxDataLength: rpc.length }));
    return add(peerId, stream);
  };
}

/** Lets the same payload be published again. */
export function forget(router: Router, payload: Uint8Array): void {
  router.seenCache.entries.delete(toBareHex(gossipMessageId(payload)));
}

export function createRouter(
  components: GossipSubComponents,
  options: Partial<GossipsubOpts>,
  onDuplicate: () => void,
): Router {
  const router = gossipsub(options)(components) as Router;
  sendAuthors(router, components.peerId);
  acceptAuthors(router, onDuplicate);
  limitAnnouncements(router);
  openStreamsTogether(router);
  sendLargeFrames(router);
  return router;
}
