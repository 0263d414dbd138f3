import { closeSync, openSync, readSync } from "node:fs";
import { errorCode, errorMessage, UserError } from "../../core/common/errors.js";

const MIB = 2 ** 20;
const CHUNK_BYTES = MIB / 4;
const DEFAULT_LIMIT = 64 * MIB;

const CAUSES: Record<string, string> = {
  ENOENT: "no such file or folder",
  EISDIR: "this is a folder, not a file",
  ENOTDIR: "part of the path is not a folder",
  EACCES: "permission denied",
  ENOSPC: "the disk is full",
  EEXIST: "already exists, and is not overwritten",
  ENOTEMPTY: "already exists, and is not overwritten",
};

export function fileError(file: string, error: unknown): UserError {
  if (error instanceof UserError) return error;
  return new UserError(`${file}: ${CAUSES[errorCode(error) ?? ""] ?? errorMessage(error)}`, { cause: error });
}

/** Reads in chunks, because a pipe or a device has no size to check beforehand. */
function readBounded(file: string, limit: number): Buffer {
  const descriptor = openSync(file, "r");
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= limit;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    throw new UserError(`${file}: larger than the limit of ${limit >= MIB ? `${limit / MIB} MiB` : `${limit} bytes`}`);
  } finally {
    closeSync(descriptor);
  }
}

function detectEncoding([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

export function readBytes(file: string, limit = DEFAULT_LIMIT): Buffer {
  try {
    return readBounded(file, limit);
  } catch (error) {
    throw fileError(file, error);
  }
}

/** The text of a user's file, saved as UTF-8 or UTF-16, without its byte-order mark and with LF line ends. */
export function readText(file: string, limit = DEFAULT_LIMIT): string {
  return decodeText(file, readBytes(file, limit));
}

export function decodeText(file: string, bytes: Buffer): string {
  try {
    return new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    throw new UserError(`${file}: not UTF-8 or UTF-16 text; save it as UTF-8`);
  }
}

/** The one line of a password file. Spaces are kept, since they can be part of a password. */
export function readPassword(file: string): string {
  const password = readText(file, 4096).replace(/^\n+|\n\s*$/g, "");
  if (password.trim() === "") throw new UserError(`${file}: the password is empty`);
  if (password.includes("\n")) throw new UserError(`${file}: a password file holds one line, and this has several`);
  return password;
}
