// What a ceremony is to do. Terms travel as text, so that the owner and every operator hash the same bytes.
import { getAddress } from "ethers";
import { z } from "zod";
import { definitionSchema, definitionToJson } from "../../core/charon/definition.js";
import { sha256, toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import { address, bigInteger, hexBytes, integer, parsedBy, text } from "../../core/common/fields.js";
import { findChain } from "../../core/keys/chains.js";
import { operatorSchema, operatorsSchema, operatorsToJson } from "../../core/keys/keyshares.js";
import { proofsSchema, proofsToJson } from "../../core/keys/proof.js";
import type { ShareHolder } from "../../core/keys/shares.js";
import { MAX_COMMITTEE_SIZE } from "../../core/protocol/committee.js";
import { identitySchema, identityToJson } from "./identity-file.js";
import { MOST_KEYS } from "./protocols/dealing.js";

export const MOST_MESSAGE_BYTES = 65_536;

const registration = {
  operators: operatorsSchema,
  owner: address,
  nonce: integer(0, 2 ** 48),
  chain: text.transform(parsedBy(findChain)),
  deposit: z.object({ withdrawalCredentials: hexBytes(32), amountGwei: bigInteger }).optional(),
};
const proofs = proofsSchema.refine(({ length }) => length <= MOST_KEYS, `has more than ${MOST_KEYS} validators`);

export const termsSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("generate"), ...registration, count: integer(1, MOST_KEYS) }),
  z.object({ kind: z.literal("resign"), ...registration, proofs }),
  z.object({ kind: z.literal("reshare"), ...registration, proofs, oldOperators: operatorsSchema }),
  z.object({
    kind: z.literal("cluster"),
    definition: definitionSchema,
    operators: z.array(operatorSchema).max(MAX_COMMITTEE_SIZE),
    /** Each node key's signature on its operator key. Without them, an initiator could play the other operators. */
    bindings: z.array(z.string().max(132)).max(MAX_COMMITTEE_SIZE),
  }),
  z.object({ kind: z.literal("identity"), operators: operatorsSchema, owner: address }),
  z.object({
    kind: z.literal("sign"),
    identity: identitySchema,
    message: hexBytes().refine(({ length }) => length <= MOST_MESSAGE_BYTES, `is over ${MOST_MESSAGE_BYTES} bytes`),
  }),
]);

export type Terms = z.output<typeof termsSchema>;
export type TermsOf<Kind extends Terms["kind"]> = Extract<Terms, { kind: Kind }>;

/** The same terms always give the same text. */
export function termsToText(terms: Terms): string {
  const json = {
    ...terms,
    ...("operators" in terms && { operators: operatorsToJson(terms.operators) }),
    ...("oldOperators" in terms && { oldOperators: operatorsToJson(terms.oldOperators) }),
    ...("chain" in terms && { chain: terms.chain.name }),
    ...("proofs" in terms && { proofs: terms.proofs.map(proofsToJson) }),
    ...("definition" in terms && { definition: definitionToJson(terms.definition) }),
    ...("identity" in terms && { identity: identityToJson(terms.identity) }),
  };
  return JSON.stringify(json, function (this: Record<string, unknown>, key, value: unknown) {
    // Read from the holder, since a Buffer has been turned into an object by now.
    const original = this[key];
    return original instanceof Uint8Array ? toHex(original) : typeof value === "bigint" ? String(value) : value;
  });
}

/** All whom the terms name, ascending. */
export function holdersOf(terms: Terms): ShareHolder[] {
  if (terms.kind === "sign") return terms.identity.operators;
  const old = terms.kind === "reshare" ? terms.oldOperators : [];
  const leaving = old.filter(({ id }) => !terms.operators.some((it) => it.id === id));
  return [...leaving, ...terms.operators].sort((a, b) => a.id - b.id);
}

export interface Consent {
  owner: string;
  /** For the owner to sign as a personal message (EIP-191). */
  text: string;
}

/** Nothing for a ceremony that makes new keys, which anyone may ask for. */
export function consentTo(terms: Terms, termsText = termsToText(terms)): Consent | undefined {
  const closing = `Terms: ${toHex(sha256(Buffer.from(termsText)))}`;
  if (terms.kind === "sign") {
    const { owner, publicKey } = terms.identity;
    return { owner, text: `Braid: sign a message with the shared key ${toHex(publicKey)}.\n${closing}` };
  }
  if (terms.kind !== "resign" && terms.kind !== "reshare") return undefined;
  const first = required(terms.proofs[0]?.[0], "proof");
  const lines = [
    `Braid: ${terms.kind === "reshare" ? "reshare" : "re-sign"} validator keys on ${terms.chain.name}.`,
    `Validators: ${terms.proofs.length}, starting with ${toHex(first.validator)}`,
    `Operators: ${terms.operators.map(({ id }) => id).join(", ")}`,
    `Owner: ${terms.owner}, from nonce ${terms.nonce}`,
    `Deposits: ${terms.deposit ? `withdrawing to ${toHex(terms.deposit.withdrawalCredentials)}` : "none"}`,
  ];
  return { owner: getAddress(toHex(first.owner)), text: [...lines, closing].join("\n") };
}

/** What a node key signs to say that an operator key is its own. */
export function bindingDigest({ key }: Pick<ShareHolder, "key">): Uint8Array {
  return sha256(Buffer.from(`braid node key binding/${key.toString()}`));
}
