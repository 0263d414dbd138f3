import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import { hexBytes, listOf } from "../../core/common/fields.js";

const LONGEST_LIST = 1000;

/** As lower-case hex with `0x`. */
export const hexKey = (bytes: number): z.ZodType<string, string> => hexBytes(bytes).transform((key) => toHex(key));

/** A filter that is absent or empty matches everything. */
export function filterOf<T>(item: z.ZodType<T>): z.ZodType<T[] | undefined> {
  const list = listOf(item).refine(({ length }) => length <= LONGEST_LIST, `has more than ${LONGEST_LIST} entries`);
  const isEmpty = (value: unknown): boolean =>
    value === null || value === "" || (Array.isArray(value) && value.length === 0);
  return z.preprocess((value) => (isEmpty(value) ? undefined : value), list.optional());
}

/** The API writes hex without a prefix. */
export function bare(hex: string): string {
  return hex.slice(2).toLowerCase();
}
