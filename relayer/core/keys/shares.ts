// The `sharesData` of a registration: owner signature ‖ share public keys ‖ ciphertexts, in ascending operator order.
import { SecretKey } from "@chainsafe/blst";
import { getAddress, getBytes, id as keccakOfText } from "ethers";
import { concatBytes, equalBytes } from "../common/bytes.js";
import { required } from "../common/errors.js";
import { COMMITTEE_SIZES, quorum } from "../protocol/committee.js";
import { RSA_BYTES, type OperatorPrivateKey, type OperatorPublicKey } from "./operator-key.js";
import { splitSecret } from "./shamir.js";
import { verifySignature } from "./threshold.js";

const SIGNATURE_BYTES = 96;
const PUBLIC_KEY_BYTES = 48;

export interface EncryptedShare {
  operatorId: number;
  publicKey: Uint8Array;
  ciphertext: Uint8Array;
}

export interface SharesData {
  ownerSignature: Uint8Array;
  shares: EncryptedShare[];
}

/** The registration that an owner signature is for. The nonce counts the owner's earlier registrations. */
export interface Ownership {
  owner: string;
  nonce: number;
}

export interface ShareHolder {
  id: number;
  key: OperatorPublicKey;
}

export function ownershipMessage({ owner, nonce }: Ownership): Uint8Array {
  return getBytes(keccakOfText(`${getAddress(owner)}:${nonce}`));
}

export function verifyOwnership(validatorKey: Uint8Array, ownership: Ownership, signature: Uint8Array): boolean {
  return verifySignature(validatorKey, ownershipMessage(ownership), signature);
}

/** Throws, with the cause, unless `ids` can form a committee. */
export function checkOperatorIds(ids: readonly number[]): void {
  if (!COMMITTEE_SIZES.includes(ids.length)) throw new Error(`needs 4, 7, 10 or 13 operators, not ${ids.length}`);
  ids.reduce((previous, id) => {
    if (id === previous) throw new Error(`operator ${id} is given twice`);
    if (id < previous) throw new Error("operator ids must ascend");
    return id;
  });
}

/** `operators` must be in ascending order of id. */
export function createSharesData(key: SecretKey, operators: readonly ShareHolder[], ownership: Ownership): Uint8Array {
  const ids = operators.map(({ id }) => id);
  checkOperatorIds(ids);
  const shares = splitSecret(key, ids, quorum(ids.length));
  return concatBytes([
    key.sign(ownershipMessage(ownership)).toBytes(),
    ...shares.map((share) => share.toPublicKey().toBytes()),
    ...shares.map((share, at) => required(operators[at], "operator").key.encrypt(Buffer.from(share.toHex()))),
  ]);
}

/** Throws if the length is wrong. The parts are views of `data`. */
export function parseSharesData(data: Uint8Array, operatorIds: readonly number[]): SharesData {
  const ciphertextsStart = SIGNATURE_BYTES + operatorIds.length * PUBLIC_KEY_BYTES;
  const expected = ciphertextsStart + operatorIds.length * RSA_BYTES;
  if (data.length !== expected)
    throw new Error(`is ${data.length} bytes, and ${operatorIds.length} operators need ${expected}`);
  const part = (start: number, size: number, at: number): Uint8Array =>
    data.subarray(start + at * size, start + (at + 1) * size);
  return {
    ownerSignature: data.subarray(0, SIGNATURE_BYTES),
    shares: operatorIds.map((operatorId, at) => ({
      operatorId,
      publicKey: part(SIGNATURE_BYTES, PUBLIC_KEY_BYTES, at),
      ciphertext: part(ciphertextsStart, RSA_BYTES, at),
    })),
  };
}

/** The share's secret, or nothing if it does not match its public key. One answer for all faults hides the padding. */
export function decryptShare(
  operatorKey: OperatorPrivateKey,
  share: Pick<EncryptedShare, "publicKey" | "ciphertext">,
): SecretKey | undefined {
  try {
    const digits = /^(?:0x)?([0-9a-f]{1,64})$/i.exec(
      Buffer.from(operatorKey.decrypt(share.ciphertext)).toString("latin1"),
    )?.[1];
    const secret = digits === undefined ? undefined : SecretKey.fromHex(digits.padStart(64, "0"));
    return secret && equalBytes(secret.toPublicKey().toBytes(), share.publicKey) ? secret : undefined;
  } catch {
    return undefined;
  }
}
