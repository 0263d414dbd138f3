import { ByteListType, ContainerType, ListCompositeType, type ValueOf } from "@chainsafe/ssz";
import { MAX_COMMITTEE_SIZE } from "./committee.js";
import { nameOf, QbftType } from "./enums.js";
import { NO_DATA, SignedSSVMessage } from "./envelope.js";
import { ProtocolError } from "./errors.js";
import { MESSAGE_ID_BYTES } from "./identifiers.js";
import { Bytes32, decode, Uint64 } from "./ssz.js";

export const QbftMessage = new ContainerType(
  {
    type: Uint64,
    height: Uint64,
    round: Uint64,
    identifier: new ByteListType(MESSAGE_ID_BYTES),
    /** SHA-256 of the value. */
    root: Bytes32,
    /** In a round change, the round in which the sender prepared `root`; 0 if it has prepared nothing. */
    dataRound: Uint64,
    /** In a proposal, round changes. In a round change, the prepares behind `dataRound`. */
    roundChangeJustification: new ListCompositeType(new ByteListType(51_852), MAX_COMMITTEE_SIZE),
    prepareJustification: new ListCompositeType(new ByteListType(3_700), MAX_COMMITTEE_SIZE),
  },
  { typeName: "QbftMessage" },
);
export type QbftMessage = ValueOf<typeof QbftMessage>;

export function encodeJustification(signed: SignedSSVMessage): Uint8Array {
  return SignedSSVMessage.serialize({ ...signed, fullData: NO_DATA });
}

export function decodeJustifications(entries: readonly Uint8Array[]): SignedSSVMessage[] {
  return entries.map((entry) => decode(SignedSSVMessage, entry));
}

/** Throws unless the message is well formed. What its justifications say is for the instance to judge. */
export function checkQbftMessage(message: QbftMessage): void {
  if (message.identifier.length !== MESSAGE_ID_BYTES) {
    throw new ProtocolError("bad-identifier", `the identifier has ${message.identifier.length} bytes`);
  }
  decodeJustifications(message.roundChangeJustification);
  decodeJustifications(message.prepareJustification);
  if (!nameOf(QbftType, message.type)) throw new ProtocolError("unknown-type", `no consensus type ${message.type}`);
  if (message.round === 0) throw new ProtocolError("zero-round", "rounds start at 1");
}
