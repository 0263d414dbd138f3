/** The gossipsub library, changed where no option reaches. */
import { gossipsub, type GossipSubComponents, type GossipsubOpts } from "@libp2p/gossipsub";
import { toBareHex } from "../../../core/common/bytes.js";
import { gossipMessageId } from "../gossip-params.js";
import { announceWhatCanWait, askOnce, limitAnnouncements } from "./announcements.js";
import { sendAuthors } from "./authors.js";
import type { Router, Validation } from "./internals.js";
import { gatherFrames, openStreamsTogether, sendMessagesSingly } from "./streams.js";

export type { Router };

/** Nobody subscribes to it. A message on it is for the peer that it is sent to alone. */
export const DIRECT_TOPIC = "braid.direct";

interface Listeners {
  onDuplicate: () => void;
  onDirect: (payload: Uint8Array) => void;
  onArrival: (peerId: string, topic: string, payload: Uint8Array) => void;
  /** True if it will call `send` later. */
  delays: (peerId: string, topic: string, payload: Uint8Array, send: () => void) => boolean;
  isWithheld: (payload: Uint8Array) => boolean;
  canWait: (payload: Uint8Array) => boolean;
}

/**
 * Validation sees the message without its author, while the original is what is cached and relayed.
 *
 * An ignored message leaves no trace. It costs its sender nothing, so remembering it would let anyone fill the seen
 * cache, or suppress a message by sending it first on the wrong topic.
 */
function acceptAuthors(router: Router, { onArrival, onDuplicate, onDirect }: Listeners): void {
  const validate = router.validateReceivedMessage.bind(router);
  const noteIgnored = askOnce(router);
  const unrecorded = (msgIdStr = ""): Validation => ({ code: "invalid", reason: "blacklisted", msgIdStr });
  router.validateReceivedMessage = async (source, { topic, data, signature }) => {
    if (topic === DIRECT_TOPIC && data) onDirect(data);
    if (!router.topicValidators.has(topic)) return unrecorded();
    if (data) onArrival(source.toString(), topic, data);
    const result = await validate(source, { topic, data, signature });
    if (result.code === "duplicate") onDuplicate();
    if (result.reason !== "ignore") return result;
    router.seenCache.entries.delete(result.msgIdStr ?? "");
    noteIgnored(source.toString(), result.msgIdStr ?? "");
    return unrecorded(result.msgIdStr);
  };
}

/** A withheld message is delivered and marked as seen, but neither relayed nor announced. */
function withhold(router: Router, { isWithheld }: Listeners): void {
  const forward = router.forwardMessage.bind(router);
  router.forwardMessage = (id, message, source, excluded) => {
    if (!message.data || !isWithheld(message.data)) {
      forward(id, message, source, excluded);
      return;
    }
    router.mcache.remove(id);
    // To nobody, but the source still gets its credit.
    forward(id, message, source, router.selectPeersToForward(message.topic));
  };
}

function delayMessages(router: Router, { delays }: Listeners): void {
  const send = router.sendRpc.bind(router);
  router.sendRpc = (peerId, rpc) => {
    const messages = rpc.messages.filter((message) => {
      const sendLater = (): void => void send(peerId, { subscriptions: [], messages: [message] });
      return !message.data || !delays(peerId, message.topic, message.data, sendLater);
    });
    const isEmpty = messages.length === 0 && rpc.subscriptions.length === 0 && !rpc.control;
    return isEmpty || send(peerId, { ...rpc, messages });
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
  sendMessagesSingly(router);
  sendAuthors(router, components.peerId);
  delayMessages(router, listeners);
  acceptAuthors(router, listeners);
  announceWhatCanWait(router, listeners.canWait);
  withhold(router, listeners);
  limitAnnouncements(router);
  openStreamsTogether(router);
  gatherFrames(router);
  return router;
}
