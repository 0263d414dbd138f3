import { randomUUID } from "node:crypto";
import { SecretKey } from "@chainsafe/blst";
import { z } from "zod";
import { equalBytes, toBareHex } from "../common/bytes.js";
import { hexBytes } from "../common/fields.js";
import { decryptSecret, encryptedSecretSchema, encryptSecret } from "./encrypted-secret.js";
import { OperatorPrivateKey } from "./operator-key.js";

/** An EIP-2335 validator keystore. */
export const keystoreSchema = z.object({
  version: z.literal(4, "must be 4: this is not an EIP-2335 validator keystore"),
  crypto: encryptedSecretSchema,
  pubkey: hexBytes().optional(),
});

export async function decryptKeystore(keystore: z.output<typeof keystoreSchema>, password: string): Promise<SecretKey> {
  const key = SecretKey.fromBytes(await decryptSecret(keystore.crypto, password));
  // The checksum does not cover the cipher's IV, so this is the only guard against damage there.
  if (keystore.pubkey?.length && !equalBytes(key.toPublicKey().toBytes(), keystore.pubkey)) {
    throw new Error("pubkey: does not match the encrypted key");
  }
  return key;
}

export async function encryptKeystore(key: SecretKey, password: string, path = ""): Promise<object> {
  const crypto = await encryptSecret(key.toBytes(), password);
  return {
    crypto,
    description: "",
    pubkey: toBareHex(key.toPublicKey().toBytes()),
    path,
    uuid: randomUUID(),
    version: 4,
  };
}

/** An operator's `encrypted_private_key.json`. The SSV node writes no version, and ignores ours. */
export const operatorKeyFileSchema = encryptedSecretSchema.extend({
  version: z.literal(1, "this release reads operator keys of version 1").optional(),
});

export async function decryptOperatorKey(
  file: z.output<typeof operatorKeyFileSchema>,
  password: string,
): Promise<OperatorPrivateKey> {
  return OperatorPrivateKey.fromPem(Buffer.from(await decryptSecret(file, password)).toString());
}

export async function encryptOperatorKey(key: OperatorPrivateKey, password: string): Promise<object> {
  const modules = await encryptSecret(Buffer.from(key.toPem()), password.trim());
  return { version: 1, ...modules, pubkey: key.publicKey.toString() };
}
