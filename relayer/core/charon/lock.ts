// Charon's `cluster-lock.json`, of every version, in one shape.
import { z } from "zod";
import { integer } from "../common/fields.js";
import { definitionOf, definitionToJson, gwei, MOST_DEPOSITS, MOST_OPERATORS, MOST_VALIDATORS } from "./definition.js";
import { byVersion, bytes, minorOf, orEmpty, version, writeBytes } from "./fields.js";

const deposit = z.object({
  pubkey: bytes(48),
  withdrawal_credentials: bytes(32),
  amount: orEmpty(gwei, 0),
  signature: bytes(96),
});

const registration = z.object({
  message: orEmpty(
    z.object({
      fee_recipient: bytes(20),
      gas_limit: orEmpty(integer(), 0),
      timestamp: orEmpty(integer(), 0),
      pubkey: bytes(48),
    }),
    {},
  ),
  signature: bytes(96),
});

function lockOf(minor: number) {
  const validator = z
    .object({
      distributed_public_key: bytes(48),
      public_shares: orEmpty(z.array(bytes(48, minor)).max(MOST_OPERATORS), []),
      deposit_data: orEmpty(deposit, {}),
      partial_deposit_data: orEmpty(z.array(deposit).max(MOST_DEPOSITS), []),
      builder_registration: orEmpty(registration, {}),
    })
    .transform(({ deposit_data, partial_deposit_data, ...rest }) => ({
      ...rest,
      deposits: minor >= 8 ? partial_deposit_data : minor >= 6 ? [deposit_data] : [],
    }));
  return z.object({
    cluster_definition: definitionOf(minor),
    distributed_validators: z.array(validator).max(MOST_VALIDATORS),
    signature_aggregate: bytes(96, minor),
    lock_hash: bytes(32, minor),
    node_signatures: orEmpty(z.array(bytes(65)).max(MOST_OPERATORS), []),
  });
}

export type Lock = z.output<ReturnType<typeof lockOf>>;
export type LockValidator = Lock["distributed_validators"][number];
export type LockDeposit = z.output<typeof deposit>;
export type BuilderRegistration = z.output<typeof registration>;

/** Checks the form alone. */
export const lockSchema = byVersion(
  z.object({ cluster_definition: z.object({ version }) }).transform((lock) => lock.cluster_definition),
  lockOf,
);

export function lockToJson(lock: Lock): object {
  const minor = minorOf(lock.cluster_definition);
  const validators = lock.distributed_validators.map((validator) => {
    const deposits = validator.deposits.map((each) => ({ ...each, amount: String(each.amount) }));
    return {
      distributed_public_key: validator.distributed_public_key,
      public_shares: validator.public_shares.map((share) => writeBytes(share, minor)),
      ...(minor >= 8 ? { partial_deposit_data: deposits } : minor >= 6 && { deposit_data: deposits[0] }),
      ...(minor >= 7 && { builder_registration: validator.builder_registration }),
    };
  });
  return {
    cluster_definition: definitionToJson(lock.cluster_definition),
    distributed_validators: validators,
    signature_aggregate: writeBytes(lock.signature_aggregate, minor),
    lock_hash: writeBytes(lock.lock_hash, minor),
    ...(minor >= 7 && { node_signatures: lock.node_signatures }),
  };
}
