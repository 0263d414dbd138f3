import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { tempDir } from "./temp.js";

/** A file with all that Braid 0.1 wrote in one of those in `released/`. */
export function releasedDatabase(name: string) {
  const file = join(tempDir(), `${name}.sqlite`);
  using database = new DatabaseSync(file);
  database.exec(readFileSync(new URL(`released/${name}.sql`, import.meta.url), "utf8"));
  return file;
}
