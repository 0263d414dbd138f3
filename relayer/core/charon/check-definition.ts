import { findChain } from "../keys/chains.js";
import { FULL_DEPOSIT_GWEI, GWEI_PER_ETH } from "../keys/deposit.js";
import type { SignatureCheck } from "../keys/signature-check.js";
import { creatorApproval, digestOf, enrApproval, operatorApproval, type TypedMessage } from "./approvals.js";
import type { Definition } from "./definition.js";
import { check, inField } from "./fault.js";
import { minorOf } from "./fields.js";
import { configHash, definitionHash } from "./hashes.js";
import { enrKey } from "./node-key.js";

export function checkDefinitionHashes(definition: Definition): void {
  const hashes = { config_hash: configHash(definition), definition_hash: definitionHash(definition) };
  for (const field of ["config_hash", "definition_hash"] as const) {
    check(definition[field] === hashes[field], field, `does not match the content, whose hash is ${hashes[field]}`);
  }
}

/** In gwei: the amounts for which a ceremony signs deposits. */
export function depositAmounts(definition: Definition): bigint[] {
  if (minorOf(definition) < 8) return [FULL_DEPOSIT_GWEI];
  if (definition.deposit_amounts.length > 0) return [...new Set(definition.deposit_amounts)];
  return (definition.compounding ? [1n, 8n, 32n, 256n] : [1n, 32n]).map((eth) => eth * GWEI_PER_ETH);
}

function checkTerms(definition: Definition): void {
  const { operators, threshold, validators, deposit_amounts: amounts, compounding } = definition;
  inField("fork_version", () => findChain(definition.fork_version));
  check(
    threshold >= 2 && threshold <= operators.length,
    "threshold",
    `must be from 2 to the ${operators.length} operators`,
  );
  check(validators.length === definition.num_validators, "validators", "must have num_validators entries");
  const most = compounding ? 2048n : 32n;
  const isAllowed = (amount: bigint): boolean => amount >= GWEI_PER_ETH && amount <= most * GWEI_PER_ETH;
  check(amounts.every(isAllowed), "deposit_amounts", `each must be 1 to ${most} ETH, in gwei`);
  const sum = amounts.reduce((total, amount) => total + amount, 0n);
  check(amounts.length === 0 || sum >= FULL_DEPOSIT_GWEI, "deposit_amounts", "must add up to at least 32 ETH");
}

/** Apart from `checkDefinition`, because early files hold signed ENRs that are only placeholders. */
export function checkNodeKeys({ operators }: Definition): void {
  const keys = operators.flatMap(({ enr }, at) => (enr ? [inField(`operators[${at}].enr`, () => enrKey(enr))] : []));
  check(new Set(keys).size === keys.length, "operators", "two have the same node key");
}

/** The positions of the operators that have yet to accept. None, and the definition is sealed. */
export function awaited({ operators }: Definition): number[] {
  return operators.flatMap(({ address, enr, config_signature, enr_signature }, at) =>
    enr === "" || (address !== "" && !(config_signature && enr_signature)) ? [at] : [],
  );
}

/**
 * Checks the hashes, the terms and every signature. Operators that have not yet accepted are let pass only in a
 * `proposal`. Where one party runs all the nodes, operators have no addresses and sign nothing.
 */
export async function checkDefinition(
  definition: Definition,
  isSigned: SignatureCheck,
  { proposal = false } = {},
): Promise<void> {
  checkDefinitionHashes(definition);
  checkTerms(definition);
  const { operators, creator } = definition;
  const minor = minorOf(definition);
  const isSolo = minor < 3 || operators.every(({ address }) => address === "");
  const approve = async (field: string, address: string, message: TypedMessage, signature: string): Promise<void> => {
    check(address !== "", field, "has no address beside it");
    check(signature !== "", field, `is missing: ${address} has not signed`);
    check(await isSigned(address, digestOf(message), signature), field, `is not by ${address}`);
  };

  for (const [at, { address, enr, config_signature, enr_signature }] of operators.entries()) {
    const isBlank = config_signature === "" && enr_signature === "";
    if (isSolo) check(isBlank, `operators[${at}]`, "has a signature that cannot be checked");
    if (isSolo || (proposal && isBlank && enr === "" && address !== "")) continue;
    await approve(`operators[${at}].config_signature`, address, operatorApproval(definition), config_signature);
    await approve(`operators[${at}].enr_signature`, address, enrApproval(definition, enr), enr_signature);
  }
  if (minor < 4 || (isSolo && creator.address === "" && creator.config_signature === "")) return;
  await approve("creator.config_signature", creator.address, creatorApproval(definition), creator.config_signature);
}
