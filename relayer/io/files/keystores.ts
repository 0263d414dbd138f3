// Many EIP-2335 keystores at once. Each takes about a second to open or write, on a thread of its own.
import { existsSync, readdirSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import type { SecretKey } from "@chainsafe/blst";
import pMap from "p-map";
import { UserError } from "../../core/common/errors.js";
import type { Progress } from "../../core/common/progress.js";
import { readValidatorKey } from "./key-files.js";
import { fileError, readPassword } from "./text.js";

const NOT_KEYSTORES = /^(\.|deposit[-_]data|keyshares|proofs|cluster-)/i;
const naturally = new Intl.Collator("en", { numeric: true });

/** A file, or the keystores in a folder, with `keystore-2` before `keystore-10`. */
export function listKeystores(path: string): string[] {
  try {
    if (!statSync(path).isDirectory()) return [path];
    const names = readdirSync(path).filter((name) => /\.json$/i.test(name) && !NOT_KEYSTORES.test(name));
    if (names.length === 0) throw new UserError(`${path}: holds no keystores, whose names end in .json`);
    return names.sort((a, b) => naturally.compare(a, b)).map((name) => join(path, name));
  } catch (error) {
    throw fileError(path, error);
  }
}

export async function inParallel<In, Out>(
  title: string,
  items: readonly In[],
  progress: Progress,
  map: (item: In, at: number) => Promise<Out>,
): Promise<Out[]> {
  const bar = progress(title, items.length);
  try {
    const counted = (item: In, at: number): Promise<Out> => map(item, at).finally(() => bar.step());
    return await pMap(items, counted, { concurrency: availableParallelism() });
  } finally {
    bar.stop();
  }
}

/** A keystore with a `.txt` of the same name beside it, as Charon writes them, has its password there. */
export async function readKeystores(
  files: readonly string[],
  password: () => Promise<string>,
  progress: Progress,
): Promise<SecretKey[]> {
  const besideOf = (file: string): string | undefined =>
    [file.replace(/\.json$/i, ".txt")].find((it) => it !== file && existsSync(it));
  const shared = files.every(besideOf) ? "" : await password();
  const keys = await inParallel("Opening keystores", files, progress, (file) => {
    const beside = besideOf(file);
    return readValidatorKey(file, () => Promise.resolve(beside === undefined ? shared : readPassword(beside)));
  });
  const publicKeys = keys.map((key) => key.toPublicKey().toHex());
  files.forEach((file, at) => {
    const first = publicKeys.indexOf(publicKeys[at] ?? "");
    if (first < at) throw new UserError(`${file}: holds the same key as ${String(files[first])}`);
  });
  return keys;
}
