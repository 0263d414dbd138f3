import { existsSync } from "node:fs";
import { generateKeyPair, privateKeyFromRaw } from "@libp2p/crypto/keys";
import type { PrivateKey } from "@libp2p/interface";
import { peerIdFromPrivateKey } from "@libp2p/peer-id";
import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import { errorCode } from "../../core/common/errors.js";
import { hexBytes, integer, parsedBy } from "../../core/common/fields.js";
import { readJson } from "../files/json.js";
import { createFile, toJson } from "../files/write.js";

export type { PrivateKey as NetworkKey };

const VERSION = 1;
const MAX_FILE_BYTES = 4096;

function toKey(secret: Uint8Array): PrivateKey {
  try {
    return privateKeyFromRaw(secret);
  } catch {
    throw new Error("is not a secp256k1 key");
  }
}

const KeyFile = z.object({
  version: integer().refine((version) => version === VERSION, `this release reads version ${VERSION}`),
  secp256k1: hexBytes(32).transform(parsedBy(toKey)),
});

export function generateNetworkKey(): Promise<PrivateKey> {
  return generateKeyPair("secp256k1");
}

/** The key behind a node's peer id, made on first use. It signs no duty, so it is kept without a password. */
export async function loadNetworkKey(file: string): Promise<PrivateKey> {
  if (!existsSync(file)) {
    const content = toJson({ version: VERSION, secp256k1: toHex((await generateNetworkKey()).raw) });
    try {
      createFile(file, content);
    } catch (error) {
      const madeMeanwhile = error instanceof Error && errorCode(error.cause) === "EEXIST";
      if (!madeMeanwhile) throw error;
    }
  }
  return readJson(file, KeyFile, MAX_FILE_BYTES).secp256k1;
}

export function peerIdOf(key: PrivateKey): string {
  return peerIdFromPrivateKey(key).toString();
}
