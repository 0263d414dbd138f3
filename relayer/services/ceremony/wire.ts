// The bodies that an initiator and an operator's endpoint exchange. Operators never contact each other.
import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import { hexBytes, integer } from "../../core/common/fields.js";
import type { Abort, AbortEvidence } from "../../core/rounds/session.js";
import { remoteText } from "../../io/http/client.js";

/** A reshare of 100 validators among 26 operators stays below it. */
export const MOST_BODY_BYTES = 8 * 2 ** 20;
const MOST_MESSAGES = 1024;

export const toBase64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");
const base64 = z.string().transform((text) => new Uint8Array(Buffer.from(text, "base64")));
const messages = z.array(z.unknown()).max(MOST_MESSAGES).pipe(z.array(base64));

/** `statement` is the text of a `Pong`. */
export const signedPongSchema = z.object({ version: integer(), statement: z.string(), signature: base64 });

export const pongSchema = z.object({
  challenge: z.string(),
  release: remoteText,
  /** Null while the node's key is no operator's, as far as the node has read the chain. */
  operatorId: integer(1).nullable(),
  operatorKey: z.string(),
  chainId: integer(),
  /** The SHA-256 fingerprint of the endpoint's own TLS certificate. */
  certificate: z.string(),
  enr: remoteText,
  binding: z.string(),
  ticket: z.string(),
});

export type Pong = z.output<typeof pongSchema>;

export function pongBytes(statement: string): Uint8Array {
  return Buffer.from(`braid ceremony pong\0${statement}`);
}

/** `received` counts the operator's messages that the initiator has, so a lost reply is simply sent again. */
export const stepSchema = z.object({ messages, received: integer() });

export const evidenceSchema = z.object({
  messages,
  opening: z.object({ from: integer(1), to: integer(1), secret: hexBytes(32) }).optional(),
});

export function evidenceToJson({ messages, opening }: AbortEvidence): object {
  return { messages: messages.map(toBase64), opening: opening && { ...opening, secret: toHex(opening.secret) } };
}

export const replySchema = z.object({
  messages,
  abort: z.object({ reason: remoteText, evidence: evidenceSchema.optional() }).optional(),
});

export type Reply = z.output<typeof replySchema>;

export function replyToJson(sent: readonly Uint8Array[], abort: Abort | undefined): object {
  const evidence = abort?.evidence && evidenceToJson(abort.evidence);
  return { messages: sent.map(toBase64), abort: abort && { reason: abort.reason, evidence } };
}
