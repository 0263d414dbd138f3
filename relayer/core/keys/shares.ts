// The `sharesData` of a registration: owner signature ‖ share public keys ‖ ciphertexts, in ascending operator order.
import { SecretKey } from "@chainsafe/blst";
import { getAddress, getBytes, id as keccakOfText } from "ethers";
import { concatBytes, equalBytes, sha256, toBareHex } from "../common/bytes.js";
import { required } from "../common/errors.js";
import { COMMITTEE_SIZES, quorum } from "../protocol/committee.js";
import { RSA_BYTES, type OperatorPrivateKey, type OperatorPublicKey } from "./operator-key.js";
import { splitSecret } from "./shamir.js";
import { verifySignature } from "./threshold.js";

const SIGNATURE_BYTES = 96;
const PUBLIC_KEY_BYTES = 48;
/** Long enough that no other tool's random padding begins with it. */
const LABEL = "braid share of validator ";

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

const nameOf = (validator: Uint8Array): string => toBareHex(sha256(validator));

/** The padding names the validator, so that a copy is of no use under another key. SSV's nodes do not look at it. */
export function encryptShare(key: OperatorPublicKey, secretHex: string, validator: Uint8Array): Uint8Array {
  return key.encryptLabelled(Buffer.from(secretHex), Buffer.from(LABEL + nameOf(validator)));
}

export function sharesDataLength(operators: number): number {
  return SIGNATURE_BYTES + operators * (PUBLIC_KEY_BYTES + RSA_BYTES);
}

/** `operators` must be in ascending order of id. */
export function createSharesData(key: SecretKey, operators: readonly ShareHolder[], ownership: Ownership): Uint8Array {
  const ids = operators.map(({ id }) => id);
  checkOperatorIds(ids);
  const shares = splitSecret(key, ids, quorum(ids.length));
  const validator = key.toPublicKey().toBytes();
  return concatBytes([
    key.sign(ownershipMessage(ownership)).toBytes(),
    ...shares.map((share) => share.toPublicKey().toBytes()),
    ...shares.map((share, at) => encryptShare(required(operators[at], "operator").key, share.toHex(), validator)),
  ]);
}

/** Throws if the length is wrong. The parts are views of `data`. */
export function parseSharesData(data: Uint8Array, operatorIds: readonly number[]): SharesData {
  const ciphertextsStart = SIGNATURE_BYTES + operatorIds.length * PUBLIC_KEY_BYTES;
  const expected = sharesDataLength(operatorIds.length);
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

type Sealed = Pick<EncryptedShare, "publicKey" | "ciphertext">;

function secretIn(plaintext: Uint8Array, { publicKey }: Sealed): SecretKey | undefined {
  const digits = /^(?:0x)?([0-9a-f]{1,64})$/i.exec(Buffer.from(plaintext).toString("latin1"))?.[1];
  const secret = digits === undefined ? undefined : SecretKey.fromHex(digits.padStart(64, "0"));
  return secret && equalBytes(secret.toPublicKey().toBytes(), publicKey) ? secret : undefined;
}

/** The share's secret, or nothing if it does not match its public key. One answer for all faults hides the padding. */
export function decryptShare(operatorKey: OperatorPrivateKey, share: Sealed): SecretKey | undefined {
  try {
    return secretIn(operatorKey.decrypt(share.ciphertext), share);
  } catch {
    return undefined;
  }
}

/** The same, and which validator the ciphertext names. Those of other tools, and of Braid 0.1, name none. */
export function openShare(
  operatorKey: OperatorPrivateKey,
  share: Sealed,
  validator: Uint8Array,
): { secret: SecretKey; names: "it" | "another" | "none" } | undefined {
  try {
    const labelled = operatorKey.decryptLabelled(share.ciphertext, Buffer.from(LABEL));
    const secret = labelled ? secretIn(labelled.plaintext, share) : decryptShare(operatorKey, share);
    if (!secret || !labelled) return secret && { secret, names: "none" };
    return { secret, names: Buffer.from(labelled.padding).indexOf(nameOf(validator)) === 0 ? "it" : "another" };
  } catch {
    return undefined;
  }
}
