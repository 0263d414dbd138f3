import type { Wallet } from "ethers";
import { z } from "zod";
import { termsApproval } from "../../core/charon/approvals.js";
import { awaited, checkDefinition, checkNodeKeys } from "../../core/charon/check-definition.js";
import { definitionSchema, definitionToJson, type Definition } from "../../core/charon/definition.js";
import { lockToJson } from "../../core/charon/lock.js";
import { NodeKey } from "../../core/charon/node-key.js";
import { UserError } from "../../core/common/errors.js";
import { validate } from "../../io/files/validate.js";
import { createFile, replaceFile, requireFree, toJson } from "../../io/files/write.js";
import { callApi } from "../../io/http/client.js";
import { hexKey } from "../../io/http/fields.js";
import { blamingFile, readClusterFile, readLock } from "../../services/obol/files.js";
import { propose as proposeDefinition, signAcceptance, withAcceptance } from "../../services/obol/propose.js";
import { openOperatorKey } from "../keys/recover.js";
import type { Printed } from "../shared/actions.js";
import { Lookup } from "../shared/lookup.js";
import type { Settings } from "../shared/settings.js";
import { openWallet } from "../shared/wallet.js";
import type { tables } from "./flags.js";

type Of<Name extends keyof typeof tables> = Settings<(typeof tables)[Name]>;

/** All that a signature on it agrees to. */
function describe(definition: Definition): Printed {
  const {
    config_hash: configHash,
    definition_hash: definitionHash,
    version,
    operators,
    threshold,
    validators,
  } = definition;
  const waiting = awaited(definition).map((at) => operators[at]?.address || `operator ${at + 1}`);
  const distinct = (field: keyof (typeof validators)[number]): string =>
    [...new Set(validators.map((it) => it[field]))].join(", ");
  const words = [
    `Definition ${configHash} (${version}): ${validators.length} validators, ${threshold} of ${operators.length} operators`,
    `  Withdrawals to ${distinct("withdrawal_address") || "nobody"}; fees to ${distinct("fee_recipient_address") || "nobody"}`,
    waiting.length > 0 ? `  Waiting for ${waiting.join(", ")}` : "  Sealed: every operator is in",
  ];
  return { result: { version, configHash, definitionHash, waiting }, words };
}

export async function verify(file: string, settings: Of<"verify">): Promise<Printed> {
  using lookup = new Lookup(settings);
  const { definition, lock } = await readClusterFile(file, settings.hashesOnly ? undefined : lookup.isSigned);
  const { result, words } = describe(definition);
  const verdict = settings.hashesOnly
    ? "The hashes match. No signature was checked."
    : "Valid: the hashes and every signature hold.";
  return {
    result: { valid: true, ...result, lockHash: lock?.lock_hash },
    words: [words, lock ? `Lock ${lock.lock_hash}` : [], verdict].flat(),
  };
}

async function signTerms(api: string, wallet: Wallet): Promise<void> {
  const { hash, version } = await callApi(
    api,
    "/v1/termsAndConditions",
    z.object({ hash: hexKey(32), version: z.int() }),
  );
  const token = await wallet.signTypedData(...termsApproval(hash, version));
  const body = { address: wallet.address, version, terms_and_conditions_hash: hash };
  await callApi(api, "/v1/termsAndConditions", z.unknown(), { body, token });
}

export async function propose(settings: Of<"propose">): Promise<Printed> {
  const { members, withdrawalAddress, feeRecipient = withdrawalAddress, amounts, out, clusterApi: api } = settings;
  using lookup = new Lookup(settings);
  const chain = lookup.knownChain(settings.chain);
  requireFree(out);
  const wallet = await openWallet(settings.keystore, settings.passwordFile);
  const proposal = { ...settings, chain, operators: members, feeRecipient, depositAmountsGwei: amounts };
  const json = definitionToJson(await proposeDefinition(proposal, wallet, new Date()));
  const definition = validate("the definition", definitionSchema, json);
  await checkDefinition(definition, lookup.isSigned, { proposal: true });
  if (api !== undefined) {
    if (settings.acceptTerms) await signTerms(api, wallet);
    await callApi(api, "/v1/definition", z.unknown(), { body: json, token: definition.creator.config_signature });
  }
  createFile(out, toJson(json));
  return describe(definition);
}

/** A server is not trusted to give back the definition that was asked for. */
async function checked(api: string, definition: Definition, configHash: string, lookup: Lookup): Promise<Definition> {
  if (definition.config_hash !== configHash) throw new UserError(`${api}: gave another definition than ${configHash}`);
  await blamingFile(api, () => checkDefinition(definition, lookup.isSigned, { proposal: true }));
  return definition;
}

export async function accept(file: string, settings: Of<"accept">): Promise<Printed> {
  const { clusterApi: api } = settings;
  using lookup = new Lookup(settings);
  const { definition, lock } = await readClusterFile(file, lookup.isSigned, { proposal: true });
  if (lock) throw new UserError(`${file}: is a lock, whose ceremony is over`);
  const wallet = await openWallet(settings.keystore, settings.passwordFile);
  const acceptance = await signAcceptance(definition, wallet, new NodeKey(await openOperatorKey(settings)).enr);
  let accepted = await blamingFile(file, () => withAcceptance(definition, acceptance));
  await blamingFile(file, () => checkNodeKeys(accepted));
  if (api !== undefined) {
    if (settings.acceptTerms) await signTerms(api, wallet);
    const { config_hash: hash, version, fork_version } = definition;
    const request = {
      method: "PUT",
      body: { ...acceptance, version, fork_version },
      token: acceptance.config_signature,
    };
    accepted = await checked(
      api,
      await callApi(api, `/v1/definition/${hash}`, definitionSchema, request),
      hash,
      lookup,
    );
  }
  replaceFile(file, toJson(definitionToJson(accepted)));
  return describe(accepted);
}

export async function fetchDefinition(typed: string, settings: Of<"fetch">): Promise<Printed> {
  const { clusterApi: api, out } = settings;
  using lookup = new Lookup(settings);
  const hash = validate("config-hash", hexKey(32), typed);
  const definition = await checked(api, await callApi(api, `/v1/definition/${hash}`, definitionSchema), hash, lookup);
  createFile(out, toJson(definitionToJson(definition)));
  return describe(definition);
}

export async function publish(file: string, { clusterApi }: Of<"publish">): Promise<Printed> {
  const lock = await readLock(file);
  await callApi(clusterApi, "/v1/lock", z.unknown(), { body: lockToJson(lock) });
  return { result: { lockHash: lock.lock_hash }, words: `Published lock ${lock.lock_hash}.` };
}
