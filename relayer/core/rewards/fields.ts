// The values of a plan. Each has one spelling once parsed, so that equal plans hash alike.
import { z } from "zod";
import { parsedBy } from "../common/fields.js";

const quoted = (value: string): string => JSON.stringify(value.slice(0, 120));

/** Lower-case with `0x`. Existing plans use any letter case, so mixed case is not taken for a checksum. */
function hexOf(what: string, digits: number): z.ZodType<string, string> {
  const pattern = new RegExp(`^(0x)?[0-9a-f]{${digits}}$`);
  return z.string().transform(
    parsedBy((typed) => {
      const value = typed.trim().toLowerCase();
      if (!pattern.test(value)) throw new Error(`must be ${what}: 0x and ${digits} hex digits, not ${quoted(typed)}`);
      return value.length === digits ? `0x${value}` : value;
    }),
  );
}

export const account = hexOf("an address", 40);
export const validatorKey = hexOf("a validator's public key", 96);
export const hash = hexOf("a hash", 64);

export const period = z
  .string()
  .trim()
  .regex(/^[2-9]\d{3}-(0[1-9]|1[0-2])$/, "must be a year and month, such as 2026-03");

const NUMBER = /^\+?(?=\.?\d)(\d{0,40})(?:\.(\d{0,60}))?(?:e([+-]?\d{1,2}))?$/i;

/** A decimal that is not negative, as plain digits without needless zeros. */
export const decimalText = z.string().transform(
  parsedBy((typed) => {
    const [matched, whole = "", fraction = "", exponent = "0"] =
      NUMBER.exec(typed.trim().replace(/(?<=\d)_(?=\d)/g, "")) ?? [];
    if (!matched) throw new Error(`must be a number such as 0.035, with no sign, comma or unit, not ${quoted(typed)}`);
    const places = fraction.length - Number(exponent);
    const digits = (whole + fraction + "0".repeat(Math.max(-places, 0))).padStart(places + 1, "0");
    const point = digits.length - Math.max(places, 0);
    return `${BigInt(digits.slice(0, point))}.${digits.slice(point)}`.replace(/\.?0*$/, "");
  }),
);

export const positiveDecimal = decimalText.refine((value) => value !== "0", "must be above 0");

/** YAML's ways to leave a value out. */
export function omissible<T>(schema: z.ZodType<T>): z.ZodType<T | undefined> {
  const isBlank = (value: unknown): boolean =>
    value === null || (typeof value === "string" && /^(~|null)?$/i.test(value));
  return z.preprocess((value) => (isBlank(value) ? undefined : value), schema.optional()).optional();
}

/** From an owner or a validator to the address that is paid in its place, ascending by key. */
export type Redirects = Readonly<Record<string, string>>;

export function toRedirects(entries: Iterable<[string, string]>): Redirects {
  return Object.fromEntries(sortedBy([...entries], ([from]) => from));
}

export function redirects(from: z.ZodType<string, string>): z.ZodType<Redirects> {
  return z.record(z.string(), account, "must be a list of `from: to` lines").transform((typed, context) => {
    const entries = new Map<string, string>();
    for (const [key, to] of Object.entries(typed)) {
      const { data, error } = from.safeParse(key);
      const message = data === undefined ? error.issues[0]?.message : entries.has(data) && "is given twice";
      if (message) context.addIssue({ code: "custom", path: [key], message });
      else if (data) entries.set(data, to);
    }
    return toRedirects(entries);
  });
}

/** Sorts by code unit, which unlike `localeCompare` is the same on every machine. */
export function sortedBy<T>(items: readonly T[], key: (item: T) => string): T[] {
  return items
    .map((item) => ({ item, key: key(item) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ item }) => item);
}
