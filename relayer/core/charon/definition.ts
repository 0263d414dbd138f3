// Charon's `cluster-definition.json`, of every version, in one shape. A field that a version lacks is empty.
import { z } from "zod";
import { bigInteger, boolean, integer, parsedBy, text } from "../common/fields.js";
import { findChain } from "../keys/chains.js";
import { byVersion, bytes, limitedText, minorOf, optionalAddress, orEmpty, version, writeBytes } from "./fields.js";

export const MOST_OPERATORS = 256;
export const MOST_VALIDATORS = 65_536;
export const MOST_DEPOSITS = 256;
export const SIGNATURE_BYTES = 65;
export const MOST_SIGNATURES = 32;

export const gwei = bigInteger.refine((value) => value < 2n ** 64n, "is too large");

/** From v1.11 a Safe may give several, joined together. */
export function signatureField(minor: number): z.ZodType<string> {
  if (minor < 11) return bytes(SIGNATURE_BYTES, minor);
  const isWhole = (hex: string): boolean => hex.slice(2).length % (2 * SIGNATURE_BYTES) === 0;
  return bytes(SIGNATURE_BYTES * MOST_SIGNATURES).refine(isWhole, "is not a whole number of 65-byte signatures");
}

const forkVersion = text.transform(
  parsedBy((typed) =>
    /^(0x)?[0-9a-f]{8}$/i.test(typed) ? `0x${typed.slice(-8).toLowerCase()}` : findChain(typed).forkVersion,
  ),
);

export function definitionOf(minor: number) {
  /** A field that the version does not hash is dropped, so that nobody can slip it into a signed file. */
  const since = <T>(first: number, schema: z.ZodType<T>, empty: unknown): z.ZodType<T> =>
    z.preprocess((value) => (minor >= first ? (value ?? empty) : empty), schema);
  const addresses = { fee_recipient_address: optionalAddress, withdrawal_address: optionalAddress };
  const signed = { address: optionalAddress, config_signature: signatureField(minor) };
  const operator = z.object({ ...signed, enr: limitedText(1024), enr_signature: signatureField(minor) });

  return z
    .object({
      name: limitedText(256),
      creator: since(4, z.object(signed), {}),
      operators: orEmpty(z.array(operator).max(MOST_OPERATORS), []),
      uuid: limitedText(64),
      version,
      timestamp: limitedText(32),
      num_validators: integer(1, MOST_VALIDATORS),
      threshold: integer(0),
      ...addresses,
      validators: since(5, z.array(z.object(addresses)).max(MOST_VALIDATORS), []),
      dkg_algorithm: limitedText(32),
      fork_version: forkVersion,
      deposit_amounts: since(8, z.array(gwei).max(MOST_DEPOSITS), []),
      consensus_protocol: since(9, limitedText(256), ""),
      target_gas_limit: since(10, integer(), 0),
      compounding: since(10, boolean, false),
      config_hash: bytes(32, minor),
      definition_hash: bytes(32, minor),
    })
    .transform(({ fee_recipient_address, withdrawal_address, ...rest }) => {
      const pair = { fee_recipient_address, withdrawal_address };
      return minor >= 5 ? rest : { ...rest, validators: Array.from({ length: rest.num_validators }, () => pair) };
    });
}

export type Definition = z.output<ReturnType<typeof definitionOf>>;

/** Checks the form alone. */
export const definitionSchema = byVersion(z.object({ version }), definitionOf);

export function definitionToJson(definition: Definition): object {
  const minor = minorOf(definition);
  const { name, creator, operators, uuid, version, timestamp, num_validators, threshold, validators } = definition;
  return {
    name,
    ...(minor >= 4 && { creator }),
    operators: operators.map(({ address, enr, config_signature, enr_signature }) => ({
      ...{ address, enr, ...(minor < 2 && { nonce: 0 }) },
      config_signature: writeBytes(config_signature, minor),
      enr_signature: writeBytes(enr_signature, minor),
    })),
    ...{ uuid, version, timestamp, num_validators, threshold },
    ...(minor >= 5 ? { validators } : validators[0]),
    dkg_algorithm: definition.dkg_algorithm,
    fork_version: definition.fork_version,
    ...(minor >= 8 && { deposit_amounts: definition.deposit_amounts.map(String) }),
    ...(minor >= 9 && { consensus_protocol: definition.consensus_protocol }),
    ...(minor >= 10 && { target_gas_limit: definition.target_gas_limit, compounding: definition.compounding }),
    config_hash: writeBytes(definition.config_hash, minor),
    definition_hash: writeBytes(definition.definition_hash, minor),
  };
}
