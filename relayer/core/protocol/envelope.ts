import {
  ByteListType,
  ByteVectorType,
  ContainerType,
  ListBasicType,
  ListCompositeType,
  type ValueOf,
} from "@chainsafe/ssz";
import { MAX_COMMITTEE_SIZE } from "./committee.js";
import { ProtocolError } from "./errors.js";
import { MESSAGE_ID_BYTES } from "./identifiers.js";
import { Uint64 } from "./ssz.js";

export const SIGNATURE_BYTES = 256;

export const SSVMessage = new ContainerType(
  { type: Uint64, id: new ByteVectorType(MESSAGE_ID_BYTES), data: new ByteListType(722_412) },
  { typeName: "SSVMessage" },
);
export type SSVMessage = ValueOf<typeof SSVMessage>;

/** What travels on a topic. Only `message` is signed; a consensus message binds `fullData` by its root. */
export const SignedSSVMessage = new ContainerType(
  {
    signatures: new ListCompositeType(new ByteListType(SIGNATURE_BYTES), MAX_COMMITTEE_SIZE),
    operatorIds: new ListBasicType(Uint64, MAX_COMMITTEE_SIZE),
    message: SSVMessage,
    fullData: new ByteListType(8_388_836),
  },
  { typeName: "SignedSSVMessage" },
);
export type SignedSSVMessage = ValueOf<typeof SignedSSVMessage>;

export const NO_DATA: Uint8Array = new Uint8Array(0);

export interface OperatorSigner {
  operatorId: number;
  key: { sign(bytes: Uint8Array): Uint8Array };
}

export interface VerifyingKey {
  verify(bytes: Uint8Array, signature: Uint8Array): boolean;
}

/** Gives the key of each operator that may sign, and undefined for any other. */
export type KeyLookup = (operatorId: number) => VerifyingKey | undefined;

/** Throws unless there is exactly one signature for each of one or more distinct signers. */
export function checkEnvelope({ operatorIds, signatures }: SignedSSVMessage): void {
  if (operatorIds.length === 0) throw new ProtocolError("no-signers", "the message has no signers");
  if (signatures.length === 0) throw new ProtocolError("no-signatures", "the message has no signatures");
  if (signatures.some((signature) => signature.length === 0)) {
    throw new ProtocolError("empty-signature", "a signature is empty");
  }
  if (signatures.length !== operatorIds.length) {
    throw new ProtocolError("signature-count", `${signatures.length} signatures for ${operatorIds.length} signers`);
  }
  if (operatorIds.includes(0)) throw new ProtocolError("zero-signer", "0 is not an operator id");
  if (new Set(operatorIds).size !== operatorIds.length) {
    throw new ProtocolError("repeated-signer", `a signer is repeated in ${operatorIds.join(", ")}`);
  }
}

export function signEnvelope(signer: OperatorSigner, message: SSVMessage, fullData = NO_DATA): SignedSSVMessage {
  const signature = signer.key.sign(SSVMessage.serialize(message));
  return { signatures: [signature], operatorIds: [signer.operatorId], message, fullData };
}

/** Gossip, the pipeline and consensus each check the same objects, which are never changed once decoded. */
const verified = new WeakMap<Uint8Array, { key: VerifyingKey; message: SSVMessage }>();

/** Throws unless the envelope is well formed and every signature is by the operator listed for it. */
export function verifyEnvelope(signed: SignedSSVMessage, keyOf: KeyLookup): void {
  checkEnvelope(signed);
  let bytes: Uint8Array | undefined;
  signed.operatorIds.forEach((operatorId, position) => {
    const key = keyOf(operatorId);
    if (!key) throw new ProtocolError("unknown-signer", `operator ${operatorId} may not sign this message`);
    const signature = signed.signatures[position] ?? NO_DATA;
    const earlier = verified.get(signature);
    if (earlier?.key === key && earlier.message === signed.message) return;
    if (!key.verify((bytes ??= SSVMessage.serialize(signed.message)), signature)) {
      throw new ProtocolError("bad-signature", `the signature of operator ${operatorId} is wrong`);
    }
    verified.set(signature, { key, message: signed.message });
  });
}
