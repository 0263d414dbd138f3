import type { z } from "zod";
import { UserError } from "../../core/common/errors.js";

const MOST_ISSUES_SHOWN = 5;

export function fieldPath(path: readonly PropertyKey[]): string {
  return path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`))
    .join("")
    .replace(/^\./, "");
}

/** Checks `value` against `schema`. The error names `source` (a file or a flag), each field at fault and the cause. */
export function validate<T>(source: string, schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value, { error: (issue) => (issue.input === undefined ? "is missing" : undefined) });
  if (result.success) return result.data;

  const lines = result.error.issues.map(({ path, message }) =>
    [source, fieldPath(path), message].filter((part) => part !== "").join(": "),
  );
  const hidden = lines.splice(MOST_ISSUES_SHOWN).length;
  throw new UserError([...lines, ...(hidden > 0 ? [`and ${hidden} more`] : [])].join("\n"));
}
