import { randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  statSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { fileError } from "./text.js";

export function toJson(value: unknown): string {
  return `${JSON.stringify(value, (_key, item: unknown) => (typeof item === "bigint" ? String(item) : item), 2)}\n`;
}

/** Writes `file` whole or not at all, replacing what was there. */
export function replaceFile(file: string, content: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileAtomic.sync(file, content);
  } catch (error) {
    throw fileError(file, error);
  }
}

/** Writes `file` whole or not at all, readable by its owner alone, and never over an existing one: for key material. */
export function createFile(file: string, content: string | Uint8Array): void {
  const draft = `${file}.${randomUUID()}.tmp`;
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    try {
      writeFileSync(draft, content, { mode: 0o600, flush: true });
      // Unlike a rename, a link fails when its target exists.
      linkSync(draft, file);
    } finally {
      rmSync(draft, { force: true });
    }
    syncFolder(dirname(file));
  } catch (error) {
    throw fileError(file, error);
  }
}

/** Makes `folder` with all of `files` (by relative path) or not at all, and never over one that has anything in it. */
export function createFolder(folder: string, files: Iterable<readonly [path: string, content: string]>): void {
  const draft = `${resolve(folder)}.${randomUUID()}.tmp`;
  try {
    for (const [path, content] of files) createFile(join(draft, path), content);
    renameSync(draft, folder);
    syncFolder(dirname(draft));
  } catch (error) {
    throw fileError(folder, error);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** Has `fill` make a folder's content, and only then puts it in the place of what was there. */
export function replaceFolder<T>(folder: string, fill: (draft: string) => T): T {
  const draft = `${resolve(folder)}.${randomUUID()}.tmp`;
  try {
    mkdirSync(draft, { recursive: true });
    const result = fill(draft);
    if (existsSync(folder)) renameSync(folder, `${draft}.old`);
    renameSync(draft, folder);
    rmSync(`${draft}.old`, { recursive: true, force: true });
    return result;
  } catch (error) {
    throw fileError(folder, error);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** For a check before slow work. It is `createFile` and `createFolder` that make sure. */
export function requireFree(path: string): void {
  const found = statSync(path, { throwIfNoEntry: false });
  if (found && (!found.isDirectory() || readdirSync(path).length > 0)) throw fileError(path, systemError("EEXIST"));
}

function systemError(code: string): Error {
  return Object.assign(new Error(code), { code });
}

function syncFolder(folder: string): void {
  if (process.platform === "win32") return;
  const descriptor = openSync(folder, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export type Files = (readonly [path: string, content: string])[];
