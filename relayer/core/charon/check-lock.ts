import { aggregateSerializedPublicKeys } from "@chainsafe/blst";
import { fromHex, toHex } from "../common/bytes.js";
import { required } from "../common/errors.js";
import { addressCredentials, depositSigningRoot, type SignedDeposit } from "../keys/deposit.js";
import type { SignatureCheck } from "../keys/signature-check.js";
import { signingRoot } from "../keys/signing-root.js";
import { sharesMatchKey, verifySignature } from "../keys/threshold.js";
import { checkDefinition, checkDefinitionHashes, checkNodeKeys } from "./check-definition.js";
import type { Definition } from "./definition.js";
import { check } from "./fault.js";
import { minorOf } from "./fields.js";
import { lockHash, registrationLeaves, rootOf } from "./hashes.js";
import type { Lock, LockDeposit, LockValidator, BuilderRegistration } from "./lock.js";
import { isSignedByNode } from "./node-key.js";

export function registrationSigningRoot(
  message: BuilderRegistration["message"],
  { fork_version }: Definition,
): Uint8Array {
  return signingRoot(rootOf(registrationLeaves(message)), "builder", fromHex(fork_version));
}

export function toSignedDeposit({ pubkey, withdrawal_credentials, amount, signature }: LockDeposit): SignedDeposit {
  const withdrawalCredentials = fromHex(withdrawal_credentials);
  return { publicKey: fromHex(pubkey), withdrawalCredentials, amountGwei: amount, signature: fromHex(signature) };
}

/** Charon numbers shares by position, from 1. */
export function sharesByPosition({ public_shares }: LockValidator): Map<number, Uint8Array> {
  return new Map(public_shares.map((share, at) => [at + 1, fromHex(share)]));
}

export function checkLockHashes(lock: Lock): void {
  checkDefinitionHashes(lock.cluster_definition);
  const hash = lockHash(lock);
  check(lock.lock_hash === hash, "lock_hash", `does not match the content, whose hash is ${hash}`);
}

function checkValidator(definition: Definition, validator: LockValidator, at: number): void {
  const field = `distributed_validators[${at}]`;
  const { distributed_public_key: key, public_shares: shares, builder_registration: registration } = validator;
  const { fee_recipient_address, withdrawal_address } = required(definition.validators[at], "addresses");
  const isOneEach = shares.length === definition.operators.length && new Set(shares).size === shares.length;
  check(isOneEach, `${field}.public_shares`, "must hold a different share for each operator");
  const isOnCurve = sharesMatchKey(sharesByPosition(validator), definition.threshold, fromHex(key));
  check(isOnCurve, `${field}.public_shares`, "do not interpolate to the validator key");

  // Charon hashes deposits without checking them. They decide who gets the stake back, so they are checked here.
  const credentials = toHex(addressCredentials(withdrawal_address, definition.compounding));
  for (const deposit of validator.deposits.filter(({ pubkey, signature }) => pubkey || signature)) {
    const isOurs = deposit.pubkey === key && deposit.withdrawal_credentials === credentials;
    check(isOurs, field, "has a deposit for another key or withdrawal address than the definition's");
    const root = depositSigningRoot(toSignedDeposit(deposit), fromHex(definition.fork_version));
    check(
      verifySignature(fromHex(key), root, fromHex(deposit.signature)),
      field,
      "has a deposit with a wrong signature",
    );
  }

  if (minorOf(definition) < 7) return;
  const { message, signature } = registration;
  const isAgreed = message.pubkey === key && message.fee_recipient === fee_recipient_address.toLowerCase();
  check(isAgreed, `${field}.builder_registration`, "names another key or fee recipient than the definition's");
  const isSigned = verifySignature(fromHex(key), registrationSigningRoot(message, definition), fromHex(signature));
  check(isSigned, `${field}.builder_registration.signature`, "is not by the validator");
}

export async function checkLock(lock: Lock, isSigned: SignatureCheck): Promise<void> {
  const { cluster_definition: definition, distributed_validators: validators, node_signatures } = lock;
  const minor = minorOf(definition);
  const digest = fromHex(lock.lock_hash);
  checkLockHashes(lock);
  await checkDefinition(definition, isSigned);
  check(validators.length === definition.num_validators, "distributed_validators", "must have num_validators entries");
  const keys = new Set(validators.map((validator) => validator.distributed_public_key));
  check(keys.size === validators.length, "distributed_validators", "a validator key is given twice");

  checkNodeKeys(definition);
  const nodes = minor >= 7 ? definition.operators : [];
  check(node_signatures.length === nodes.length, "node_signatures", `must have ${nodes.length} entries`);
  nodes.forEach(({ enr }, at) => {
    check(
      isSignedByNode(enr, digest, node_signatures[at] ?? ""),
      `node_signatures[${at}]`,
      "is not by that node's key",
    );
  });
  validators.forEach((validator, at) => checkValidator(definition, validator, at));

  if (minor < 2 && lock.signature_aggregate === "") return;
  const sum = aggregateSerializedPublicKeys(validators.flatMap(({ public_shares }) => public_shares.map(fromHex)));
  const isAggregate = verifySignature(sum.toBytes(), digest, fromHex(lock.signature_aggregate));
  check(isAggregate, "signature_aggregate", "is not by all the shares");
}
