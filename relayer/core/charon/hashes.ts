// Charon's three hashes, as hex. `config_hash` leaves out what the operators fill in when they accept.
import { fromHex, toHex } from "../common/bytes.js";
import { required } from "../common/errors.js";
import {
  MOST_DEPOSITS,
  MOST_OPERATORS,
  MOST_SIGNATURES,
  MOST_VALIDATORS,
  SIGNATURE_BYTES,
  type Definition,
} from "./definition.js";
import { minorOf } from "./fields.js";
import { container, fixed, list, raw, textList, uint, uintList, type Leaves } from "./leaves.js";
import type { Lock, LockDeposit, LockValidator, BuilderRegistration } from "./lock.js";

const rawText = (text: string): Leaves => raw(Buffer.from(text));
const rawHex = (hex: string): Leaves => raw(fromHex(hex));

export function rootOf([root]: Leaves): Uint8Array {
  return required(root, "root");
}

/** v1.0 to v1.2. */
function earlyDefinition(definition: Definition, full: boolean): Leaves {
  const minor = minorOf(definition);
  const { fee_recipient_address, withdrawal_address } = required(definition.validators[0], "addresses");
  const operators = definition.operators.map(({ address, enr, config_signature, enr_signature }) =>
    full
      ? container(rawText(address), rawText(enr), minor < 2 && uint(0), rawHex(config_signature), rawHex(enr_signature))
      : rawText(address),
  );
  return container(
    ...[definition.uuid, definition.name, definition.version].map(rawText),
    uint(definition.num_validators),
    uint(definition.threshold),
    ...[fee_recipient_address, withdrawal_address, definition.dkg_algorithm, definition.fork_version].map(rawText),
    list(operators),
    (!full || minor > 0) && rawText(definition.timestamp),
  );
}

function definitionLeaves(definition: Definition, full: boolean): Leaves {
  const minor = minorOf(definition);
  if (minor < 3) return earlyDefinition(definition, full);
  const sized = (hex: string, size: number): Leaves => (minor < 5 ? rawHex(hex) : fixed(hex, size));
  const signature = (hex: string): Leaves | false => {
    if (!full) return false;
    if (minor < 11) return sized(hex, SIGNATURE_BYTES);
    return list((hex.slice(2).match(/.{130}/g) ?? []).map(rawHex), MOST_SIGNATURES);
  };
  const addresses = (pair: Definition["validators"][number]): Leaves[] => [
    sized(pair.fee_recipient_address, 20),
    sized(pair.withdrawal_address, 20),
  ];
  const { creator, validators } = definition;
  const operators = definition.operators.map(({ address, enr, config_signature, enr_signature }) =>
    container(sized(address, 20), full && textList(enr, 1024), signature(config_signature), signature(enr_signature)),
  );
  return container(
    textList(definition.uuid, 64),
    textList(definition.name, 256),
    textList(definition.version, 16),
    textList(definition.timestamp, 32),
    uint(definition.num_validators),
    uint(definition.threshold),
    ...(minor < 5 ? addresses(required(validators[0], "addresses")) : []),
    textList(definition.dkg_algorithm, 32),
    fixed(definition.fork_version, 4),
    list(operators, MOST_OPERATORS),
    minor >= 4 && container(sized(creator.address, 20), signature(creator.config_signature)),
    minor >= 5 &&
      list(
        validators.map((pair) => container(...addresses(pair))),
        MOST_VALIDATORS,
      ),
    minor >= 8 && uintList(definition.deposit_amounts, MOST_DEPOSITS),
    minor >= 9 && textList(definition.consensus_protocol, 256),
    minor >= 10 && uint(definition.target_gas_limit),
    minor >= 10 && uint(definition.compounding),
    full && definitionLeaves(definition, false),
  );
}

export function configHash(definition: Definition): string {
  return toHex(rootOf(definitionLeaves(definition, false)));
}

export function definitionHash(definition: Definition): string {
  return toHex(rootOf(definitionLeaves(definition, true)));
}

export function withHashes(definition: Definition): Definition {
  return { ...definition, config_hash: configHash(definition), definition_hash: definitionHash(definition) };
}

export function registrationLeaves({
  fee_recipient,
  gas_limit,
  timestamp,
  pubkey,
}: BuilderRegistration["message"]): Leaves {
  return container(fixed(fee_recipient, 20), uint(gas_limit), uint(timestamp), fixed(pubkey, 48));
}

function depositFields({ pubkey, withdrawal_credentials, amount, signature }: LockDeposit): Leaves[] {
  return [fixed(pubkey, 48), fixed(withdrawal_credentials, 32), uint(amount), fixed(signature, 96)];
}

function validatorLeaves(validator: LockValidator, minor: number): Leaves {
  const { distributed_public_key: key, public_shares: shares, builder_registration: registration } = validator;
  if (minor < 3) return container(rawText(key), list(shares.map(rawHex)));
  const deposits = validator.deposits.map(depositFields);
  const nested = deposits.map((fields) => container(...fields));
  return container(
    fixed(key, 48),
    list(
      shares.map((share) => fixed(share, 48)),
      MOST_OPERATORS,
    ),
    ...(minor === 6 ? deposits.flat() : minor === 7 ? nested : []),
    minor >= 8 && list(nested, MOST_DEPOSITS),
    minor >= 7 && container(registrationLeaves(registration.message), fixed(registration.signature, 96)),
  );
}

export function lockHash(lock: Pick<Lock, "cluster_definition" | "distributed_validators">): string {
  const minor = minorOf(lock.cluster_definition);
  const validators = lock.distributed_validators.map((validator) => validatorLeaves(validator, minor));
  const all = list(validators, minor < 3 ? validators.length : MOST_VALIDATORS);
  return toHex(rootOf(container(definitionLeaves(lock.cluster_definition, true), all)));
}
