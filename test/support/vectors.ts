import { execFileSync } from "node:child_process";
import { globSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { tempDir } from "./temp.js";

const root = process.env.BRAID_VECTORS;

/** A suite over one folder of `$BRAID_VECTORS`. Without the variable it is skipped, and says so. */
export function describeVectors(title: string, folder: string, define: (directory: string) => void) {
  if (root) {
    describe(title, () => define(resolve(root, folder)));
  } else {
    console.log(`${title}: skipped, because BRAID_VECTORS is not set`);
    it.skip(title);
  }
}

/** The files that match, sorted. Finding none is an error, so that a moved folder cannot pass as an empty suite. */
export function discover(directory: string, pattern: string) {
  const files = globSync(pattern, { cwd: directory }).sort();
  if (files.length === 0) throw new Error(`no vectors match ${pattern} in ${directory}`);
  return files.map((name) => ({ name, path: join(directory, name) }));
}

export function readJson(path: string) {
  return JSON.parse(readFileSync(path, "utf8"));
}

/** Unpacks an archive into a temporary folder and returns the folder. */
export function unpack(archive: string) {
  const folder = tempDir();
  execFileSync("tar", ["-xzf", archive, "-C", folder]);
  return folder;
}
