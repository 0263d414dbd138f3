import { equalBytes, sha256 } from "../common/bytes.js";
import { required } from "../common/errors.js";
import { MessageType, QbftType } from "../protocol/enums.js";
import { checkEnvelope, NO_DATA, verifyEnvelope, type SignedSSVMessage } from "../protocol/envelope.js";
import { checkQbftMessage, QbftMessage } from "../protocol/qbft-message.js";
import { decode } from "../protocol/ssz.js";
import type { QbftConfig } from "./config.js";
import { Rejection } from "./rejection.js";

/** A consensus message beside the envelope that it came in. */
export interface Message extends QbftMessage {
  signed: SignedSSVMessage;
  /** The first signer. Only a decided message has more. */
  signer: number;
}

/** For messages that have been authenticated before. */
export function unwrap(signed: SignedSSVMessage): Message {
  return { ...decode(QbftMessage, signed.message.data), signed, signer: required(signed.operatorIds[0], "signer") };
}

/** Throws unless the message is well formed, is meant for this identifier, and is signed by members only. */
export function authenticate(config: QbftConfig, signed: SignedSSVMessage): Message {
  checkEnvelope(signed);
  if (signed.message.type !== MessageType.Consensus) throw new Rejection("wrong-type", "not a consensus message");
  const message = unwrap(signed);
  checkQbftMessage(message);
  if (!equalBytes(message.identifier, config.identifier) || !equalBytes(signed.message.id, config.identifier)) {
    throw new Rejection("wrong-identifier", "the message belongs to another consensus");
  }
  checkUnusedFields(message);
  verifyEnvelope(signed, (id) => (config.committee.includes(id) ? config.keyOf(id) : undefined));
  return message;
}

/**
 * Votes and round changes are quoted inside other messages, which have size limits, and commits are merged under one
 * set of signed bytes. One padded message would spoil whatever an honest node built from it.
 */
function checkUnusedFields({ type, dataRound, roundChangeJustification, prepareJustification }: Message): void {
  if (type === QbftType.Proposal) return;
  const isPreparedRoundChange = type === QbftType.RoundChange && dataRound > 0;
  if (prepareJustification.length > 0 || (!isPreparedRoundChange && roundChangeJustification.length + dataRound > 0)) {
    throw new Rejection("unexpected-field", "the message fills a field that its type does not use");
  }
}

export function checkOneSigner(message: Message): void {
  if (message.signed.operatorIds.length > 1) throw new Rejection("several-signers", "only one signer is allowed");
}

export function checkFullData(message: Message): void {
  if (!equalBytes(sha256(message.signed.fullData), message.root)) {
    throw new Rejection("data-mismatch", "the data does not hash to the signed root");
  }
}

/** `fullData` is unsigned, so where nothing reads it anyone could have attached megabytes. */
export function withoutData(message: Message): Message {
  return { ...message, signed: { ...message.signed, fullData: NO_DATA } };
}

export function countSigners(messages: readonly Message[]): number {
  return new Set(messages.map((message) => message.signer)).size;
}
