// A request fixes everything about one run. Its hash is the ceremony's id, which every message is signed under.
import { z } from "zod";
import { sha256 } from "../../core/common/bytes.js";
import { UserError } from "../../core/common/errors.js";
import { integer } from "../../core/common/fields.js";
import { MOST_PARTIES } from "../../core/rounds/message.js";
import type { Protocol } from "../../core/rounds/protocol.js";
import type { Ceremony } from "../../core/rounds/session.js";
import { validate } from "../../io/files/validate.js";
import { shortfall } from "./check-terms.js";
import type { Context } from "./protocols/context.js";
import { createIdentity, signWithIdentity } from "./protocols/identity.js";
import { createLock } from "./protocols/lock.js";
import { generate, reshare, resign } from "./protocols/validators.js";
import { holdersOf, termsSchema, type Terms, type TermsOf } from "./terms.js";

export const WIRE_VERSION = 1;

const PROTOCOLS = { generate, resign, reshare, cluster: createLock, identity: createIdentity, sign: signWithIdentity };

export type OutputOf<Kind extends Terms["kind"]> =
  ReturnType<(typeof PROTOCOLS)[Kind]> extends Protocol<infer Output> ? Output : never;

const requestSchema = z.object({
  version: z.literal(WIRE_VERSION, `must be ${WIRE_VERSION}`),
  salt: z.string().max(64),
  terms: z.string(),
  /** The owner's signature, where the terms need one. */
  consent: z
    .string()
    .max(10_000)
    .regex(/^(0x([0-9a-f]{2})+)?$/i, "must be hex"),
  /** Who takes part. A ticket is from that operator's answer to a ping. */
  parties: z.array(z.object({ id: integer(1), ticket: z.string().max(100) })).max(MOST_PARTIES),
});

export type CeremonyRequest = z.output<typeof requestSchema>;

export interface CeremonyPlan {
  request: CeremonyRequest;
  terms: Terms;
  ceremony: Ceremony;
}

function parse<T>(name: string, schema: z.ZodType<T>, text: string): T {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new UserError(`${name}: not valid JSON`);
  }
  return validate(name, schema, value);
}

export function ceremonyId(requestText: string): Uint8Array {
  return sha256(Buffer.from(requestText));
}

export function readRequest(text: string): CeremonyPlan {
  const request = parse("request", requestSchema, text);
  const terms = parse("terms", termsSchema, request.terms);
  const ids = request.parties.map(({ id }) => id);
  const present = holdersOf(terms).filter(({ id }) => ids.includes(id));
  const fault = present.length === ids.length ? shortfall(terms, ids) : "they are not those of the terms";
  if (fault !== undefined) throw new UserError(`request: parties: ${fault}`);
  return {
    request,
    terms,
    ceremony: { id: ceremonyId(text), parties: new Map(present.map(({ id, key }) => [id, key])) },
  };
}

/** Without `self`, an observer's. */
export function protocolOf<Kind extends Terms["kind"]>(
  { terms, ceremony }: Pick<CeremonyPlan, "ceremony"> & { terms: TermsOf<Kind> },
  self?: Context["self"],
): Protocol<OutputOf<Kind>> {
  const start = PROTOCOLS[terms.kind] as (context: Context, terms: Terms) => Protocol<OutputOf<Kind>>;
  return start({ ceremony: ceremony.id, parties: [...ceremony.parties.keys()], self }, terms);
}
