import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { UserError } from "../core/common/errors.js";

export interface Wanted {
  /** Its name on `PATH`. */
  name: string;
  /** Where a setting says that it is. */
  file?: string | undefined;
  /** What to do if it is not found. */
  remedy: string;
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

function locate({ name, file }: Wanted): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return (file === undefined ? folders.map((folder) => resolve(folder, name)) : [resolve(file)]).find(isExecutable);
}

/** Gives each program's absolute path, or names all that are missing. */
export function findBinaries<Key extends string>(wanted: Record<Key, Wanted>): Record<Key, string> {
  const results = Object.entries<Wanted>(wanted).map(([key, each]) => ({ ...each, key, path: locate(each) }));
  const missing = results
    .filter(({ path }) => path === undefined)
    .map(({ name, file, remedy }) => {
      const cause = file === undefined ? "is not on PATH" : `${file} is not an executable file`;
      return `\n  ${name}: ${cause}; ${remedy}`;
    });
  if (missing.length > 0) throw new UserError(`these programs are missing:${missing.join("")}`);
  return Object.fromEntries(results.map(({ key, path }) => [key, path])) as Record<Key, string>;
}
