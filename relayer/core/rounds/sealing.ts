// Encryption of direct messages. A receiver makes a one-time key for each sender. To accuse a sender it reveals that
// key, which opens what the accused already knew and nothing that anyone else sent.
import { createCipheriv, createDecipheriv, hkdfSync } from "node:crypto";
import { x25519 } from "@noble/curves/ed25519.js";
import { concatBytes } from "../common/bytes.js";

const KEY_BYTES = 32;
const TAG_BYTES = 16;
/** Each message has a key of its own. */
const NONCE = new Uint8Array(12);

export function newChannelSecret(): Uint8Array {
  return x25519.utils.randomSecretKey();
}

export function channelKey(secret: Uint8Array): Uint8Array {
  return x25519.getPublicKey(secret);
}

/** Throws for a key that nobody could encrypt to. */
export function checkChannelKey(key: Uint8Array): void {
  x25519.getSharedSecret(newChannelSecret(), key);
}

function messageKey(shared: Uint8Array, ephemeral: Uint8Array, context: string): Uint8Array {
  return new Uint8Array(hkdfSync("sha256", shared, ephemeral, context, KEY_BYTES));
}

export function seal(key: Uint8Array, context: string, plaintext: Uint8Array): Uint8Array {
  const secret = newChannelSecret();
  const ephemeral = channelKey(secret);
  const cipher = createCipheriv(
    "aes-256-gcm",
    messageKey(x25519.getSharedSecret(secret, key), ephemeral, context),
    NONCE,
  );
  return concatBytes([ephemeral, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
}

export function unseal(secret: Uint8Array, context: string, sealed: Uint8Array): Uint8Array {
  try {
    const ephemeral = sealed.subarray(0, KEY_BYTES);
    const key = messageKey(x25519.getSharedSecret(secret, ephemeral), ephemeral, context);
    const cipher = createDecipheriv("aes-256-gcm", key, NONCE, { authTagLength: TAG_BYTES });
    cipher.setAuthTag(sealed.subarray(-TAG_BYTES));
    return concatBytes([cipher.update(sealed.subarray(KEY_BYTES, -TAG_BYTES)), cipher.final()]);
  } catch {
    throw new Error("its direct message cannot be decrypted");
  }
}
