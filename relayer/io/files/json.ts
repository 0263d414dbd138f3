import type { z } from "zod";
import { errorMessage, UserError } from "../../core/common/errors.js";
import { readText } from "./text.js";
import { validate } from "./validate.js";

/** A number that a double may not hold exactly stays the text that was typed, so it is never rounded. */
function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  const isExact = typeof value !== "number" || (String(value) === context?.source && value <= Number.MAX_SAFE_INTEGER);
  return isExact ? value : context?.source;
}

function endOfString(text: string, opening: number): number {
  let at = opening + 1;
  while (text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at;
}

/** `JSON.parse` keeps the last of two equal keys without a word. `text` must be valid JSON. */
function refuseRepeatedKeys(file: string, text: string): void {
  const open: Set<string>[] = [];
  let [start, end] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') [start, end] = [at, (at = endOfString(text, at))];
    else if (character === "{") open.push(new Set());
    else if (character === "}") open.pop();
    else if (character === ":") {
      const key = String(JSON.parse(text.slice(start, end + 1)));
      if (open.at(-1)?.has(key)) {
        throw new UserError(`${file}: line ${text.slice(0, at).split("\n").length}: "${key}" is given twice`);
      }
      open.at(-1)?.add(key);
    }
  }
}

export function readJson<T>(file: string, schema: z.ZodType<T>, limit?: number): T {
  return parseJson(file, readText(file, limit), schema);
}

export function parseJson<T>(file: string, text: string, schema: z.ZodType<T>): T {
  if (text.trim() === "") throw new UserError(`${file}: the file is empty`);
  let value: unknown;
  try {
    value = JSON.parse(text, keepDigits);
  } catch (error) {
    // The parser quotes the text round the fault, which would leak a password file given in the wrong place.
    const cause = errorMessage(error).replace(/(, )?(\.\.\.)?".*is not valid JSON$/s, "");
    throw new UserError(`${file}: not valid JSON${cause === "" ? "" : `: ${cause}`}`);
  }
  refuseRepeatedKeys(file, text);
  return validate(file, schema, value);
}
