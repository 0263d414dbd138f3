import { z } from "zod";
import { UserError } from "../../../core/common/errors.js";
import { address, text } from "../../../core/common/fields.js";
import { readCsv } from "../../../io/files/csv.js";
import { hexKey } from "../../../io/http/fields.js";
import type { Label } from "./tags.js";

const entity = text.max(100);

function toLabels(
  file: string,
  source: Label["source"],
  rows: { line: number; subject: string; name: string }[],
): Label[] {
  const names = new Map<string, string>();
  for (const { line, subject, name } of rows) {
    const earlier = names.get(subject) ?? name;
    if (earlier !== name) throw new UserError(`${file}: line ${line}: ${subject} is listed as "${earlier}" already`);
    names.set(subject, name);
  }
  return Array.from(names, ([subject, name]) => ({ source, subject, name }));
}

/** With the columns `depositor` and `entity`. */
export function readDepositorList(file: string): Label[] {
  const rows = readCsv(file, z.object({ depositor: address, entity }));
  return toLabels(
    file,
    "depositor",
    rows.map(({ line, row }) => ({ line, subject: row.depositor.toLowerCase(), name: row.entity })),
  );
}

/** With the columns `pubkey` and `entity`. */
export function readKeyList(file: string): Label[] {
  const rows = readCsv(file, z.object({ pubkey: hexKey(48), entity }));
  return toLabels(
    file,
    "key",
    rows.map(({ line, row }) => ({ line, subject: row.pubkey, name: row.entity })),
  );
}
