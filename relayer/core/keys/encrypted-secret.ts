// The three modules of EIP-2335 (kdf, checksum, cipher), which protect validator keys and operator keys alike.
import { createCipheriv, pbkdf2, randomBytes, scrypt } from "node:crypto";
import { z } from "zod";
import { concatBytes, equalBytes, sha256, toBareHex } from "../common/bytes.js";
import { hexBytes, integer } from "../common/fields.js";

const STANDARD_COST = 2 ** 18;
const SCRYPT_MEMORY_LIMIT = 2 ** 30;

// The upper bounds keep a damaged or hostile file from taking hours or all memory.
const kdfSchema = z.discriminatedUnion("function", [
  z.object({
    function: z.literal("pbkdf2"),
    params: z.object({
      dklen: integer(32, 128),
      c: integer(1, 2 ** 24),
      prf: z.literal("hmac-sha256"),
      salt: hexBytes(),
    }),
  }),
  z.object({
    function: z.literal("scrypt"),
    params: z
      .object({ dklen: integer(32, 128), n: integer(2), r: integer(1), p: integer(1, 16), salt: hexBytes() })
      .refine(({ n, r }) => 128 * n * r <= SCRYPT_MEMORY_LIMIT, "needs more than the limit of 1 GiB of memory")
      .refine(({ n }) => Number.isInteger(Math.log2(n)), "n must be a power of two"),
  }),
]);

export const encryptedSecretSchema = z.object({
  kdf: kdfSchema,
  checksum: z.object({ function: z.literal("sha256"), message: hexBytes(32) }),
  cipher: z.object({ function: z.literal("aes-128-ctr"), params: z.object({ iv: hexBytes(16) }), message: hexBytes() }),
});

export type EncryptedSecret = z.output<typeof encryptedSecretSchema>;

function deriveKey(kdf: EncryptedSecret["kdf"], password: string): Promise<Buffer> {
  const bytes = password.normalize("NFKD").replace(/\p{Cc}/gu, "");
  return new Promise((resolve, reject) => {
    const done = (error: Error | null, key: Buffer): void => (error ? reject(error) : resolve(key));
    if (kdf.function === "pbkdf2") {
      pbkdf2(bytes, kdf.params.salt, kdf.params.c, kdf.params.dklen, "sha256", done);
    } else {
      const { salt, dklen, n, r, p } = kdf.params;
      scrypt(bytes, salt, dklen, { N: n, r, p, maxmem: 2 * SCRYPT_MEMORY_LIMIT }, done);
    }
  });
}

/** Counter mode is its own inverse. */
function applyCipher(key: Buffer, iv: Uint8Array, input: Uint8Array): Uint8Array {
  const cipher = createCipheriv("aes-128-ctr", key.subarray(0, 16), iv);
  return concatBytes([cipher.update(input), cipher.final()]);
}

function checksum(key: Buffer, ciphertext: Uint8Array): Uint8Array {
  return sha256(concatBytes([key.subarray(16, 32), ciphertext]));
}

/** Tries the password as given, then without surrounding spaces, since tools differ on whether those count. */
export async function decryptSecret(encrypted: EncryptedSecret, password: string): Promise<Uint8Array> {
  const { params, message } = encrypted.cipher;
  for (const candidate of new Set([password, password.trim()])) {
    const key = await deriveKey(encrypted.kdf, candidate);
    if (equalBytes(checksum(key, message), encrypted.checksum.message)) return applyCipher(key, params.iv, message);
  }
  throw new Error("wrong password");
}

/** Gives the modules in their JSON form. */
export async function encryptSecret(
  secret: Uint8Array,
  password: string,
): Promise<Record<keyof EncryptedSecret, object>> {
  const [salt, iv] = [randomBytes(32), randomBytes(16)];
  const params = { dklen: 32, c: STANDARD_COST, prf: "hmac-sha256", salt } as const;
  const key = await deriveKey({ function: "pbkdf2", params }, password);
  const ciphertext = applyCipher(key, iv, secret);
  return {
    kdf: { function: "pbkdf2", params: { ...params, salt: toBareHex(salt) }, message: "" },
    checksum: { function: "sha256", params: {}, message: toBareHex(checksum(key, ciphertext)) },
    cipher: { function: "aes-128-ctr", params: { iv: toBareHex(iv) }, message: toBareHex(ciphertext) },
  };
}
