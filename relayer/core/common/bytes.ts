import { hash } from "node:crypto";

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Lower-case hex without a prefix. */
export function toBareHex(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("hex");
}

/** Lower-case hex with `0x`: the form that keys and roots take as map keys, in databases and in logs. */
export function toHex(bytes: Uint8Array): string {
  return `0x${toBareHex(bytes)}`;
}

/** Decodes hex in any letter case, with or without `0x`. Throws where `Buffer.from` would silently stop short. */
export function fromHex(text: string): Uint8Array {
  const digits = text.replace(/^0x/i, "");
  const bytes = Buffer.from(digits, "hex");
  if (bytes.length * 2 !== digits.length || /[^0-9a-f]/i.test(digits)) throw new Error("not whole bytes of hex");
  // Copied, because a small Buffer is a view of a shared pool and its `slice` does not copy.
  return new Uint8Array(bytes);
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  return new Uint8Array(Buffer.concat(parts));
}

export function sha256(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(hash("sha256", bytes, "buffer"));
}
