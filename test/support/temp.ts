import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

let root: string | undefined;

/** A new empty folder, removed when the test process ends. */
export function tempDir() {
  if (root === undefined) {
    const created = (root = mkdtempSync(join(tmpdir(), "braid-test-")));
    process.on("exit", () => rmSync(created, { recursive: true, force: true }));
  }
  return mkdtempSync(join(root, "case-"));
}
