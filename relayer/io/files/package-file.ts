import { findPackageJSON } from "node:module";
import { dirname, join } from "node:path";
import { required } from "../../core/common/errors.js";

/** The path of a file that ships with Braid, whether this runs from the source or from `dist/`. */
export function packageFile(path: string): string {
  return join(dirname(required(findPackageJSON(import.meta.url), "package.json")), path);
}
