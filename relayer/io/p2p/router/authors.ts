/**
 * An SSV node sends `from` and `seqno` without a signature. It drops nearly all messages that lack `from`, and counts one
 * that bears its own name as invalid. The library's unsigned mode sends neither field.
 */
import type { RPC } from "@libp2p/gossipsub/message";
import type { PeerId } from "@libp2p/interface";
import { peerIdFromString } from "@libp2p/peer-id";
import { equalBytes } from "../../../core/common/bytes.js";
import type { Router } from "./internals.js";

const SEQNO_BYTES = 8;
const IDENTITY_MULTIHASH = 0x00;
const SHA256_MULTIHASH = 0x12;
/** A longer key is hashed to make a peer id. */
const MAX_DIGEST_BYTES = 42;

/** Judged by shape, because decoding the key in a peer id costs more than all the rest of relaying a message. */
function hasAuthor({ from, seqno }: RPC.Message): boolean {
  if (!from || from.length > MAX_DIGEST_BYTES + 2 || seqno?.length !== SEQNO_BYTES) return false;
  return (from[0] === IDENTITY_MULTIHASH || from[0] === SHA256_MULTIHASH) && from[1] === from.length - 2;
}

/**
 * Own messages get this node as their author, and so do relayed ones that lack a usable one.
 *
 * So does the copy for the peer that a message names. To leave that peer out instead would let anyone keep a message from
 * it, by being the first to pass the message on under its name. If the name is true, the peer drops a duplicate.
 */
export function sendAuthors(router: Router, self: PeerId): void {
  const from = self.toMultihash().bytes;
  let sequence = BigInt(Date.now()) * 1_000_000n;
  const ownName = (): Pick<RPC.Message, "from" | "seqno"> => {
    const seqno = new Uint8Array(SEQNO_BYTES);
    new DataView(seqno.buffer).setBigUint64(0, ++sequence);
    return { from, seqno };
  };
  const names = new WeakMap<object, Uint8Array>();
  const send = router.sendRpc.bind(router);
  router.sendRpc = (peerId, rpc) => {
    const stream = router.streamsOutbound.get(peerId);
    if (!stream) return false;
    const recipient = names.get(stream) ?? peerIdFromString(peerId).toMultihash().bytes;
    names.set(stream, recipient);
    const messages = rpc.messages.map((message) => {
      message.key = undefined;
      if (!hasAuthor(message)) Object.assign(message, ownName());
      return message.from && equalBytes(message.from, recipient) ? { ...message, ...ownName() } : message;
    });
    return send(peerId, { ...rpc, messages });
  };
}
