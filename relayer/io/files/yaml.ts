import { LineCounter, parseDocument } from "yaml";
import type { z } from "zod";
import { errorMessage, UserError } from "../../core/common/errors.js";
import { readText } from "./text.js";
import { validate } from "./validate.js";

const LIMIT = 16 * 2 ** 20;

/** Text copied from a web page has no-break spaces, which YAML takes for letters. Those within a value are kept. */
function withPlainSpaces(text: string): string {
  return text.replace(/^[ \u00a0-]*(?:[\w-]+:[ \u00a0]+)?/gm, (start) => start.replaceAll("\u00a0", " "));
}

/**
 * Every scalar reaches `schema` as the text that was typed. YAML's own typing would turn an unquoted address into a
 * rounded number.
 */
export function readYaml<T>(file: string, schema: z.ZodType<T>): T {
  const lineCounter = new LineCounter();
  const document = parseDocument(withPlainSpaces(readText(file, LIMIT)), {
    schema: "failsafe",
    merge: true,
    lineCounter,
    prettyErrors: false,
  });
  const [fault] = document.errors;
  if (fault) throw new UserError(`${file}: line ${lineCounter.linePos(fault.pos[0]).line}: ${fault.message}`);

  let value: unknown;
  try {
    value = document.toJS();
  } catch (error) {
    throw new UserError(`${file}: ${errorMessage(error)}`);
  }
  return validate(file, schema, value === null || value === "" ? {} : value);
}
