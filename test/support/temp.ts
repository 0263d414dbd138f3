import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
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

/** A new file holding `content`: text and bytes as they are, anything else as JSON. */
export function tempFile(content: unknown, name = "input.json") {
  const file = join(tempDir(), name);
  writeFileSync(file, typeof content === "string" || content instanceof Uint8Array ? content : JSON.stringify(content));
  return file;
}
