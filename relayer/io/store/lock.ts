import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { errorMessage, UserError } from "../../core/common/errors.js";

const SQLITE_BUSY = 5;

/** A lock must outlive every reference its caller holds: a collected connection would release it. */
const held = new Set<DatabaseSync>();

/**
 * Creates `folder` if needed and takes it for this process until the returned function is called. The lock is the
 * operating system's, taken through SQLite, so a killed process never leaves a stale one.
 */
export function lockFolder(folder: string): () => void {
  let lock: DatabaseSync | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    lock = new DatabaseSync(join(folder, "lock"));
    lock.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
  } catch (error) {
    lock?.close();
    const isBusy = error instanceof Error && "errcode" in error && error.errcode === SQLITE_BUSY;
    const cause = isBusy ? "another Braid process is using this data folder; stop it first" : errorMessage(error);
    throw new UserError(`${folder}: ${cause}`, { cause: error });
  }
  held.add(lock);
  return () => {
    if (held.delete(lock)) lock.close();
  };
}
