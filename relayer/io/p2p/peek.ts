import type { ProtocolFork } from "../../core/protocol/forks.js";
import { DOMAIN_BYTES, MESSAGE_ID_BYTES } from "../../core/protocol/identifiers.js";

/** Where the envelope has the offset of its message. */
const MESSAGE_OFFSET_AT = 8;
/** Past the message's type, and the domain in its id. */
const ROLE_AT = 8 + DOMAIN_BYTES;
/** Past the message's type, id and offset, and the type of its data. Votes and partial signatures both have it there. */
const SLOT_AT = 8 + MESSAGE_ID_BYTES + 4 + 8;

/** A duty message's role and slot, unchecked. They are read in place, for duplicates too, which are never decoded. */
export function peek(
  fork: ProtocolFork,
  topic: string,
  payload: Uint8Array,
): { role: number; slot: number } | undefined {
  if (!topic.startsWith(fork.topicPrefix) || payload.length < MESSAGE_OFFSET_AT + 4) return undefined;
  const view = new DataView(payload.buffer, payload.byteOffset, payload.length);
  const start = view.getUint32(MESSAGE_OFFSET_AT, true);
  if (start + SLOT_AT + 8 > payload.length) return undefined;
  return { role: view.getUint32(start + ROLE_AT, true), slot: Number(view.getBigUint64(start + SLOT_AT, true)) };
}
