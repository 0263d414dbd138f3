import { ByteListType, ContainerType, ListCompositeType, type ValueOf } from "@chainsafe/ssz";
import { concatBytes, equalBytes, sha256 } from "../common/bytes.js";
import { Bytes32, decode, Uint64 } from "../protocol/ssz.js";

export const Kind = { broadcast: 0, direct: 1, echo: 2 } as const;
export const MOST_PARTIES = 32;
export const MOST_PAYLOAD_BYTES = 2 ** 20;
/** Keeps these signatures apart from all else that a party's key signs. */
const DOMAIN = new TextEncoder().encode("braid round message, version 1\0");

/** `to` is 0 unless the message is direct. */
const RoundHeader = new ContainerType({
  ceremony: Bytes32,
  round: Uint64,
  kind: Uint64,
  from: Uint64,
  to: Uint64,
  digest: Bytes32,
});

/** A sender's signed word on what it sent. It stands for the message in an echo. */
const SignedHeader = new ContainerType({ header: RoundHeader, signature: new ByteListType(512) });
const RoundMessage = new ContainerType(
  { claim: SignedHeader, payload: new ByteListType(MOST_PAYLOAD_BYTES) },
  { typeName: "message" },
);
export const Echo = new ListCompositeType(SignedHeader, MOST_PARTIES, { typeName: "echo" });

export type RoundHeader = ValueOf<typeof RoundHeader>;
export type SignedHeader = ValueOf<typeof SignedHeader>;
export type RoundMessage = ValueOf<typeof RoundMessage>;
export type Slot = Pick<RoundHeader, "round" | "kind" | "from" | "to">;

export interface Signer {
  signPss(message: Uint8Array): Uint8Array;
}

export interface Verifier {
  verifyPss(message: Uint8Array, signature: Uint8Array): boolean;
}

const signedBytes = (header: RoundHeader): Uint8Array => concatBytes([DOMAIN, RoundHeader.serialize(header)]);

export function signMessage(signer: Signer, address: Omit<RoundHeader, "digest">, payload: Uint8Array): RoundMessage {
  const header = { ...address, digest: sha256(payload) };
  return { claim: { header, signature: signer.signPss(signedBytes(header)) }, payload };
}

export function verifyClaim(verifier: Verifier | undefined, { header, signature }: SignedHeader): boolean {
  return verifier?.verifyPss(signedBytes(header), signature) === true;
}

export function encodeMessage(message: RoundMessage): Uint8Array {
  return RoundMessage.serialize(message);
}

/** Nothing if the bytes are no message, or the payload is not the one in the header. The signature is unchecked. */
export function decodeMessage(bytes: Uint8Array): RoundMessage | undefined {
  try {
    const message = decode(RoundMessage, bytes);
    return equalBytes(sha256(message.payload), message.claim.header.digest) ? message : undefined;
  } catch {
    return undefined;
  }
}

/** An honest party sends one message for each slot. */
export function slotKey({ round, kind, from, to }: Slot): string {
  return `${round}/${kind}/${from}/${to}`;
}
