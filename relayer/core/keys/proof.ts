// The `proofs.json` of ssv-dkg. A proof is an operator's word that a ciphertext is its share of a validator, and who
// owns that validator. Operators keep no other record, so a reshare or a re-sign starts from the proofs.
import type { SecretKey } from "@chainsafe/blst";
import { ByteListType, ByteVectorType, ContainerType } from "@chainsafe/ssz";
import { z } from "zod";
import { equalBytes, toBareHex } from "../common/bytes.js";
import { hexBytes } from "../common/fields.js";
import { Bytes48 } from "../protocol/ssz.js";
import { RSA_BYTES, type OperatorPrivateKey, type OperatorPublicKey } from "./operator-key.js";
import { decryptShare, encryptShare, type ShareHolder } from "./shares.js";

const Proof = new ContainerType({
  validator: Bytes48,
  ciphertext: new ByteListType(512),
  sharePublicKey: Bytes48,
  owner: new ByteVectorType(20),
});

export interface SignedProof {
  validator: Uint8Array;
  ciphertext: Uint8Array;
  sharePublicKey: Uint8Array;
  owner: Uint8Array;
  signature: Uint8Array;
}

export function createProof(
  key: OperatorPrivateKey,
  share: SecretKey,
  subject: Pick<SignedProof, "validator" | "owner">,
): SignedProof {
  const ciphertext = encryptShare(key.publicKey, toBareHex(share.toBytes()), subject.validator);
  const proof = { ...subject, ciphertext, sharePublicKey: share.toPublicKey().toBytes() };
  return { ...proof, signature: key.signPss(Proof.hashTreeRoot(proof)) };
}

export function verifyProof(key: OperatorPublicKey, proof: SignedProof): boolean {
  return key.verifyPss(Proof.hashTreeRoot(proof), proof.signature);
}

/** Nothing unless this operator signed the proof, so that nobody can have it decrypt what they choose. */
export function openProof(key: OperatorPrivateKey, proof: SignedProof): SecretKey | undefined {
  if (!verifyProof(key.publicKey, proof)) return undefined;
  return decryptShare(key, { ciphertext: proof.ciphertext, publicKey: proof.sharePublicKey });
}

/** Throws unless there is one proof from each operator, in order, and all name the same validator and owner. */
export function checkProofs(proofs: readonly SignedProof[], operators: readonly ShareHolder[]): void {
  if (proofs.length !== operators.length)
    throw new Error(`has ${proofs.length} proofs for ${operators.length} operators`);
  operators.forEach(({ id, key }, at) => {
    const [first, proof] = [proofs[0], proofs[at]];
    if (!first || !proof || !verifyProof(key, proof))
      throw new Error(`proof ${at + 1} is not signed by operator ${id}`);
    if (!equalBytes(proof.validator, first.validator) || !equalBytes(proof.owner, first.owner)) {
      throw new Error(`the proof of operator ${id} names another validator or owner than the first`);
    }
  });
}

const proofSchema = z
  .object({
    proof: z.object({
      validator: hexBytes(48),
      encrypted_share: hexBytes(RSA_BYTES),
      share_pub: hexBytes(48),
      owner: hexBytes(20),
    }),
    signature: hexBytes(RSA_BYTES),
  })
  .transform(
    ({ proof: { encrypted_share: ciphertext, share_pub: sharePublicKey, ...rest }, signature }): SignedProof => {
      return { ...rest, ciphertext, sharePublicKey, signature };
    },
  );

/** One validator's list of proofs, or a list of such lists. Gives the second form. Signatures are not checked. */
export const proofsSchema = z.preprocess(
  (file) => (Array.isArray(file) && file.length > 0 && !Array.isArray(file[0]) ? [file] : file),
  z.array(z.array(proofSchema).min(1, "is empty")).min(1, "is empty"),
);

export function proofsToJson(proofs: readonly SignedProof[]): object[] {
  return proofs.map(({ validator, ciphertext, sharePublicKey, owner, signature }) => ({
    proof: {
      validator: toBareHex(validator),
      encrypted_share: toBareHex(ciphertext),
      share_pub: toBareHex(sharePublicKey),
      owner: toBareHex(owner),
    },
    signature: toBareHex(signature),
  }));
}
