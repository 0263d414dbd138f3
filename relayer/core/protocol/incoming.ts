import { MessageType, QbftType } from "./enums.js";
import { verifyEnvelope, type KeyLookup, type SignedSSVMessage } from "./envelope.js";
import { ProtocolError } from "./errors.js";
import { checkPartialSignatures, PartialSignatureMessages } from "./partial-signatures.js";
import { QbftMessage } from "./qbft-message.js";
import { decode } from "./ssz.js";

/** A message with its slot. Without `partials` it is a consensus message. */
export interface Incoming {
  signed: SignedSSVMessage;
  slot: number;
  partials?: PartialSignatureMessages;
  proposalRound?: number | undefined;
}

/** Decodes without checking signatures. Throws a `ProtocolError`. */
export function decodeIncoming(signed: SignedSSVMessage): Incoming {
  const { type, data } = signed.message;
  if (type === MessageType.Consensus) {
    const message = decode(QbftMessage, data);
    return {
      signed,
      slot: message.height,
      proposalRound: message.type === QbftType.Proposal ? message.round : undefined,
    };
  }
  if (type !== MessageType.PartialSignature) throw new ProtocolError("unknown-type", `no message type ${type}`);
  const partials = decode(PartialSignatureMessages, data);
  return { signed, slot: partials.slot, partials };
}

/** Throws a `ProtocolError` unless the message is well formed and signed by members of `committee` alone. */
export function authenticateIncoming(
  signed: SignedSSVMessage,
  committee: readonly number[],
  keyOf: KeyLookup,
): Incoming {
  verifyEnvelope(signed, (id) => (committee.includes(id) ? keyOf(id) : undefined));
  const incoming = decodeIncoming(signed);
  if (incoming.partials) {
    if (signed.operatorIds.length > 1)
      throw new ProtocolError("inconsistent-signers", "partial signatures have one signer");
    checkPartialSignatures(incoming.partials, signed.operatorIds[0]);
  }
  return incoming;
}
