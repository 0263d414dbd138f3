// The values in Charon's files. In memory, bytes are lower-case hex with `0x`, and absent ones are "".
import { z } from "zod";
import { fromHex, toHex } from "../common/bytes.js";
import { address, parsedBy } from "../common/fields.js";

export const LATEST_VERSION = "v1.11.0";
const LATEST_MINOR = 11;

export const version = z
  .string()
  .trim()
  .toLowerCase()
  .refine(
    (typed) => /^v1\.\d+\.0$/.test(typed) && minorOf({ version: typed }) <= LATEST_MINOR,
    `this release reads v1.0.0 to ${LATEST_VERSION}`,
  );

export function minorOf({ version }: { version: string }): number {
  return Number(version.split(".")[1]);
}

/** Go writes what is empty as null, or leaves it out. */
export function orEmpty<T>(schema: z.ZodType<T>, empty: unknown): z.ZodType<T> {
  return z.preprocess((value) => value ?? empty, schema);
}

/** It is hashed, so it is kept exactly. */
export function limitedText(mostBytes: number): z.ZodType<string> {
  const fits = (value: string): boolean => Buffer.byteLength(value) <= mostBytes;
  return orEmpty(z.string().refine(fits, `is longer than ${mostBytes} bytes`), "");
}

/** Versions before v1.3 hash an address as text, so its letter case is kept. */
export const optionalAddress = orEmpty(
  z.string().transform(
    parsedBy((typed) => {
      if (typed.trim() === "") return "";
      const checked = address.safeParse(typed);
      if (!checked.success) throw new Error(checked.error.issues[0]?.message);
      return `0x${typed.trim().slice(-40)}`;
    }),
  ),
  "",
);

/** Hex, or base64 where `minor` is below 2. */
export function bytes(mostBytes: number, minor = LATEST_MINOR): z.ZodType<string> {
  const decode = (typed: string): string => {
    const isBase64 = minor < 2 && !/^0x[0-9a-f]*$/i.test(typed);
    if (isBase64 && !z.base64().safeParse(typed).success) throw new Error("is not base64");
    const value = isBase64 ? Buffer.from(typed, "base64") : fromHex(typed);
    if (value.length > mostBytes) throw new Error(`is longer than ${mostBytes} bytes`);
    return value.length === 0 ? "" : toHex(value);
  };
  return orEmpty(z.string().trim().transform(parsedBy(decode)), "");
}

export function writeBytes(hex: string, minor: number): string {
  return minor < 2 ? Buffer.from(fromHex(hex)).toString("base64") : hex;
}

/** Picks the schema by the version that `probe` finds in the value. */
export function byVersion<T>(
  probe: z.ZodType<{ version: string }>,
  schemaOf: (minor: number) => z.ZodType<T>,
): z.ZodType<T> {
  return z.unknown().transform((value, context) => {
    const options = { error: ({ input }: { input?: unknown }) => (input === undefined ? "is missing" : undefined) };
    const found = probe.safeParse(value, options);
    const result = found.success ? schemaOf(minorOf(found.data)).safeParse(value, options) : found;
    if (result.success) return result.data;
    for (const { path, message } of result.error.issues) context.addIssue({ code: "custom", path, message });
    return z.NEVER;
  });
}
