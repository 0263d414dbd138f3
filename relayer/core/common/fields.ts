// Schemas for the values people type into files and flags. Each takes text; those for numbers take JSON numbers too.
import { getAddress } from "ethers/address";
import { z } from "zod";
import { fromHex } from "./bytes.js";
import { errorMessage } from "./errors.js";

const scalar = z
  .union([z.string(), z.number()], { error: ({ input }) => (input === undefined ? "is missing" : "must be a number") })
  .transform((value) => String(value).trim());

/** A transform step that reports what `parse` throws as the field's fault. */
export function parsedBy<In, Out>(parse: (value: In) => Out): (value: In, context: z.RefinementCtx) => Out {
  return (value, context) => {
    try {
      return parse(value);
    } catch (error) {
      context.addIssue({ code: "custom", message: errorMessage(error) });
      return z.NEVER;
    }
  };
}

export const text = z.string().trim().min(1, "is empty");

export function hexBytes(length?: number): z.ZodType<Uint8Array, string> {
  return z.string().transform(
    parsedBy((value) => {
      const bytes = fromHex(value.trim());
      if (length !== undefined && bytes.length !== length)
        throw new Error(`must be ${length} bytes, not ${bytes.length}`);
      return bytes;
    }),
  );
}

/** Gives the checksummed form. Mixed case is taken as a checksum and must be right. */
export const address = z.string().transform(
  parsedBy((value) => {
    const digits = value.trim().replace(/^0x/i, "");
    if (!/^[0-9a-f]{40}$/i.test(digits)) throw new Error("must be an address: 0x and 40 hex digits");
    try {
      return getAddress(`0x${digits}`);
    } catch {
      throw new Error(`0x${digits} has a wrong checksum: look for a mistyped character`);
    }
  }),
);

/** A whole number of any size, such as an amount in wei. */
export const bigInteger = scalar.transform(
  parsedBy((value) => {
    if (!/^\d{1,78}$/.test(value))
      throw new Error(`must be a whole number in plain digits, not "${value.slice(0, 80)}"`);
    return BigInt(value);
  }),
);

export function integer(min = 0, max = Number.MAX_SAFE_INTEGER): z.ZodType<number, string | number> {
  return bigInteger.transform(
    parsedBy((value) => {
      if (value < min) throw new Error(`must be at least ${min}, not ${value}`);
      if (value > max) throw new Error(`must be at most ${max}, not ${value}`);
      return Number(value);
    }),
  );
}

/** A decimal such as `1.5`, scaled to a whole number: `decimal(18)` takes tokens and gives wei. */
export function decimal(places: number): z.ZodType<bigint, string | number> {
  return scalar.transform(
    parsedBy((value) => {
      const [, whole, fraction = ""] = /^(\d{1,60})(?:\.(\d+))?$/.exec(value) ?? [];
      if (whole === undefined) {
        throw new Error(
          `must be plain digits with an optional decimal point, such as 1.5, not "${value.slice(0, 80)}"`,
        );
      }
      if (fraction.length > places) throw new Error(`has more than ${places} decimal places`);
      return BigInt(whole + fraction.padEnd(places, "0"));
    }),
  );
}

export const boolean = z.union([z.boolean(), z.string().trim().pipe(z.stringbool())], {
  error: "must be true or false",
});

export const port = integer(0, 65_535);

export const httpUrl = text.pipe(z.url({ protocol: /^https?$/, error: "must be an http:// or https:// URL" }));

export function oneOf<const T extends readonly [string, ...string[]]>(choices: T): z.ZodType<T[number], string> {
  return z
    .string()
    .trim()
    .toLowerCase()
    .pipe(z.enum(choices, `must be one of ${choices.join(", ")}`));
}

/** A list, given as one or as comma-separated text. */
export function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  const split = (entry: unknown): unknown[] =>
    typeof entry === "string" ? entry.split(",").filter((part) => part.trim() !== "") : [entry];
  return z.preprocess(
    (value) => (value === undefined ? value : [value].flat().flatMap(split)),
    z.array(item).min(1, "is empty"),
  );
}
