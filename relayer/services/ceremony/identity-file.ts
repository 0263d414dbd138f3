// A shared Ed25519 key at rest. As with a validator's proofs, each operator's entry holds its own share, encrypted to
// itself and signed together with the public facts, so that operators need keep nothing.
import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import { address, hexBytes, integer } from "../../core/common/fields.js";
import { operatorsSchema, operatorsToJson } from "../../core/keys/keyshares.js";
import { RSA_BYTES } from "../../core/keys/operator-key.js";

export const identitySchema = z
  .object({
    version: z.literal(1, "this release reads version 1"),
    publicKey: hexBytes(32),
    owner: address,
    threshold: integer(2),
    operators: operatorsSchema,
    shares: z.array(
      z.object({ publicKey: hexBytes(32), ciphertext: hexBytes(RSA_BYTES), signature: hexBytes(RSA_BYTES) }),
    ),
  })
  .refine(({ operators, shares }) => shares.length === operators.length, "shares: must have one for each operator")
  .refine(
    (identity) =>
      identity.shares.every(({ ciphertext, signature }, at) =>
        identity.operators[at]?.key.verifyPss(identityStatement(identity, ciphertext), signature),
      ),
    "shares: one is not signed by its operator, or the file has been changed",
  );

export interface Identity {
  version: 1;
  publicKey: Uint8Array;
  /** Whose consent each signature needs. */
  owner: string;
  threshold: number;
  operators: z.output<typeof operatorsSchema>;
  shares: { publicKey: Uint8Array; ciphertext: Uint8Array; signature: Uint8Array }[];
}

/** What an operator signs about its ciphertext. */
export function identityStatement(
  identity: Omit<Identity, "shares"> & { shares: { publicKey: Uint8Array }[] },
  ciphertext: Uint8Array,
): Uint8Array {
  const { publicKey, owner, threshold, operators, shares } = identity;
  const keys = [publicKey, ciphertext, ...shares.map((share) => share.publicKey)].map((bytes) => toHex(bytes));
  return Buffer.from(JSON.stringify(["braid identity share 1", owner, threshold, operatorsToJson(operators), keys]));
}

export function identityToJson({ publicKey, operators, shares, ...rest }: Identity): object {
  return {
    ...rest,
    publicKey: toHex(publicKey),
    operators: operatorsToJson(operators),
    shares: shares.map((it) => ({
      publicKey: toHex(it.publicKey),
      ciphertext: toHex(it.ciphertext),
      signature: toHex(it.signature),
    })),
  };
}
