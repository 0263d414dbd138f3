import type { RPC } from "@libp2p/gossipsub/message";
import { equalBytes, fromHex, toBareHex } from "../../../core/common/bytes.js";
import type { Router } from "./internals.js";

const ANNOUNCE_MS = 500;
/** For one peer in one heartbeat: announcements read, and messages asked for. */
const IHAVE_LIMITS = { messages: 32, ids: 1_500 };
const LIBRARY_IHAVE_LIMITS = { messages: 10, ids: 5_000 };
/** Two batches can fall in one of the peer's heartbeats, and it overlooks what is past its limit. */
const MOST_IN_BATCH = IHAVE_LIMITS.ids / 2;
const MOST_IGNORED = 10_000;

/** The library's limits are constants, so its counters, which each heartbeat clears, start at the difference. */
export function limitAnnouncements(router: Router): void {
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

/**
 * An author sends to all its peers itself, so relaying a message that came straight from it mostly makes duplicates. One
 * that can wait is announced instead, and a peer that lacks it asks.
 */
export function announceWhatCanWait(router: Router, canWait: (payload: Uint8Array) => boolean): void {
  const forward = router.forwardMessage.bind(router);
  const validate = router.validateReceivedMessage.bind(router);
  const direct = new WeakSet<Uint8Array>();
  router.validateReceivedMessage = (source, message) => {
    if (message.data && message.from && equalBytes(message.from, source.toMultihash().bytes)) direct.add(message.data);
    return validate(source, message);
  };
  const waiting = new Map<string, RPC.ControlIHave[]>();
  let batched = 0;
  const flush = (): void => {
    for (const [peerId, ihave] of waiting) {
      router.sendRpc(peerId, {
        subscriptions: [],
        messages: [],
        control: { ihave, iwant: [], graft: [], prune: [], idontwant: [] },
      });
    }
    waiting.clear();
    batched = 0;
  };
  router.forwardMessage = (id, message, source, excluded) => {
    const { topic: topicID, data } = message;
    if (!data || !direct.has(data) || !canWait(data) || batched >= MOST_IN_BATCH) {
      forward(id, message, source, excluded);
      return;
    }
    const peers = router.selectPeersToForward(topicID, source, excluded);
    if (peers.size > 0 && batched++ === 0) setTimeout(flush, ANNOUNCE_MS).unref();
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

/**
 * An ignored message is not marked as seen, so each of a peer's four announcements would bring it again. The peer answers
 * three requests, and would be penalised here for the fourth. Gives the function that notes such a message.
 */
export function askOnce(router: Router): (peerId: string, id: string) => void {
  const ignored = new Set<string>();
  const handle = router.handleIHave.bind(router);
  router.handleIHave = (peerId, announcements) => {
    const isNew = (id: Uint8Array): boolean => !ignored.has(peerId + toBareHex(id));
    const asked = handle(peerId, announcements).map(({ messageIDs }) => ({ messageIDs: messageIDs.filter(isNew) }));
    return asked.filter(({ messageIDs }) => messageIDs.length > 0);
  };
  return (peerId, id) => {
    ignored.add(peerId + id);
    for (const oldest of ignored) {
      if (ignored.size <= MOST_IGNORED) return;
      ignored.delete(oldest);
    }
  };
}
