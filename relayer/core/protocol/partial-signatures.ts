import { ContainerType, ListCompositeType, type ValueOf } from "@chainsafe/ssz";
import { ProtocolError } from "./errors.js";
import { Bytes32, Bytes96, Uint64 } from "./ssz.js";

/** Gossip carries fewer entries than the container holds: 1,050 of 1,512. */
export const MAX_GOSSIP_PARTIAL_SIGNATURES = 1_050;

export const PartialSignatureMessage = new ContainerType(
  { signature: Bytes96, signingRoot: Bytes32, signer: Uint64, validatorIndex: Uint64 },
  { typeName: "PartialSignatureMessage" },
);
export type PartialSignatureMessage = ValueOf<typeof PartialSignatureMessage>;

export const PartialSignatureMessages = new ContainerType(
  { type: Uint64, slot: Uint64, messages: new ListCompositeType(PartialSignatureMessage, 1_512) },
  { typeName: "PartialSignatureMessages" },
);
export type PartialSignatureMessages = ValueOf<typeof PartialSignatureMessages>;

/** Throws unless there are entries and all have one signer, which must be `envelopeSigner` if that is given. */
export function checkPartialSignatures({ messages }: PartialSignatureMessages, envelopeSigner?: number): void {
  const [first] = messages;
  if (!first) throw new ProtocolError("no-partial-signatures", "the message has no partial signatures");
  const signer = envelopeSigner ?? first.signer;
  const stranger = messages.find((entry) => entry.signer !== signer);
  if (stranger) {
    throw new ProtocolError("inconsistent-signers", `operator ${signer} sent a signature of ${stranger.signer}`);
  }
  if (signer === 0) throw new ProtocolError("zero-signer", "0 is not an operator id");
}

/** The type and slot of a message that is known to be well formed, without decoding its entries. */
export function headOfPartials(data: Uint8Array): { type: number; slot: number } {
  return { type: Uint64.deserialize(data.subarray(0, 8)), slot: Uint64.deserialize(data.subarray(8, 16)) };
}
