import { join } from "node:path";
import { getAddress } from "ethers";
import { toHex } from "../../core/common/bytes.js";
import { errorMessage, required, UserError } from "../../core/common/errors.js";
import type { KnownChain } from "../../core/keys/chains.js";
import { proofsSchema } from "../../core/keys/proof.js";
import { readJson } from "../../io/files/json.js";
import { readBytes } from "../../io/files/text.js";
import { createFile, toJson } from "../../io/files/write.js";
import { checkHoldings } from "../../services/ceremony/check-terms.js";
import { clusterTerms } from "../../services/ceremony/cluster-terms.js";
import { identitySchema, identityToJson } from "../../services/ceremony/identity-file.js";
import { runCeremony, type Initiator } from "../../services/ceremony/initiator.js";
import { lockFiles, validatorFiles } from "../../services/ceremony/output.js";
import { MOST_KEYS } from "../../services/ceremony/protocols/dealing.js";
import type { CeremonyValidator } from "../../services/ceremony/protocols/validators.js";
import { consentTo, MOST_MESSAGE_BYTES, type Terms } from "../../services/ceremony/terms.js";
import { blamingFile, readClusterFile } from "../../services/obol/files.js";
import { depositTerms } from "../keys/derive.js";
import type { Printed } from "../shared/actions.js";
import type { Settings } from "../shared/settings.js";
import { Venue } from "../shared/venue.js";
import { openWallet } from "../shared/wallet.js";
import type { tables } from "./flags.js";

type Of<Name extends keyof typeof tables> = Settings<(typeof tables)[Name]>;

function given<T>(value: T | undefined, flag: string): T {
  if (value === undefined) throw new UserError(`${flag}: is missing`);
  return value;
}

function saveValidators(venue: Venue, validators: readonly CeremonyValidator[], chain: KnownChain): Printed {
  const folder = venue.save(validatorFiles(validators, chain, new Date()));
  const keys = validators.map(({ keyshare }) => toHex(keyshare.publicKey));
  const words = [...keys, `Wrote ${folder}. Back up its proofs.json: without it these keys can never be reshared.`];
  return { result: { folder, validators: keys }, words };
}

async function initCluster(venue: Venue, file: string): Promise<Printed> {
  const { definition } = await readClusterFile(file, venue.lookup.isSigned);
  const { terms, urls } = await blamingFile(file, () => clusterTerms(definition, venue.listed, venue.initiator));
  const result = await venue.keepingEvidence(runCeremony(terms, { ...venue.initiator, urls }));
  const folder = venue.save(lockFiles(result));
  const validators = result.lock.distributed_validators.map((it) => it.distributed_public_key);
  const next =
    "Deposit only once every operator has taken its shares from proofs.json with `braid keys export-shares`.";
  return {
    result: { folder, validators, lockHash: result.lock.lock_hash },
    words: [...validators, `Wrote ${folder}. ${next}`],
  };
}

export async function init(settings: Of<"init">): Promise<Printed> {
  using venue = new Venue(settings);
  if (settings.definition !== undefined) return await initCluster(venue, settings.definition);
  const owner = given(settings.owner, "--owner");
  const deposit = depositTerms({
    ...settings,
    withdrawalAddress: given(settings.withdrawalAddress, "--withdrawal-address"),
  });
  const chain = venue.lookup.knownChain(settings.chain);
  const [operators, first] = [await venue.committee(), await venue.lookup.nonce(settings.nonce, owner)];

  const made: CeremonyValidator[] = [];
  while (made.length < settings.validators) {
    const [count, nonce] = [Math.min(settings.validators - made.length, MOST_KEYS), first + made.length];
    const terms = { kind: "generate" as const, operators, owner, nonce, chain, deposit, count };
    made.push(...(await venue.keepingEvidence(runCeremony(terms, venue.initiator))));
  }
  return saveValidators(venue, made, chain);
}

/** The way to the owner's signature, or what to print if the owner is to sign elsewhere first. */
function arrangeConsent(
  terms: Terms,
  settings: Pick<Of<"sign">, "messageOut" | "signature" | "keystore" | "passwordFile">,
): Printed | Required<Pick<Initiator, "sign">> {
  const { messageOut, signature, keystore, passwordFile } = settings;
  const { owner, text } = required(consentTo(terms), "consent");
  if (messageOut !== undefined) {
    createFile(messageOut, text);
    const words = `Have ${owner} sign the text of ${messageOut} as a personal message, then run this again with --signature.`;
    return { result: { owner, message: text }, words };
  }
  if (signature) return { sign: () => Promise.resolve(toHex(signature)) };
  if (keystore === undefined)
    throw new UserError(`this needs the consent of ${owner}: give --keystore, or --message-out and then --signature`);
  return { sign: async () => (await openWallet(keystore, passwordFile)).signMessage(text) };
}

/** A reshare if there are old operators, and otherwise a re-sign. */
export async function transfer(settings: Of<"resign"> & { oldOperators?: number[] }): Promise<Printed> {
  const { withdrawalAddress, proofs: file } = settings;
  using venue = new Venue(settings);
  const proofs = readJson(file, proofsSchema);
  if (proofs.length > MOST_KEYS)
    throw new UserError(`${file}: has ${proofs.length} validators, and one ceremony takes ${MOST_KEYS}`);
  const operators = await venue.committee();
  const oldOperators =
    settings.oldOperators && (await venue.lookup.committee("--old-operators", settings.oldOperators, venue.listed));
  try {
    checkHoldings(proofs, oldOperators ?? operators);
  } catch (error) {
    throw new UserError(`${file}: ${errorMessage(error)}`);
  }

  const owner = settings.owner ?? getAddress(toHex(required(proofs[0]?.[0], "proof").owner));
  const chain = venue.lookup.knownChain(settings.chain);
  const deposit = withdrawalAddress === undefined ? undefined : depositTerms({ ...settings, withdrawalAddress });
  const shared = { operators, owner, nonce: await venue.lookup.nonce(settings.nonce, owner), chain, deposit, proofs };
  const terms = oldOperators
    ? { kind: "reshare" as const, ...shared, oldOperators }
    : { kind: "resign" as const, ...shared };
  const consent = arrangeConsent(terms, settings);
  if (!("sign" in consent)) return consent;
  return saveValidators(
    venue,
    await venue.keepingEvidence(runCeremony(terms, { ...venue.initiator, ...consent })),
    chain,
  );
}

export async function identity(settings: Of<"identity">): Promise<Printed> {
  using venue = new Venue(settings);
  const terms = { kind: "identity" as const, operators: await venue.committee(), owner: settings.owner };
  const made = await venue.keepingEvidence(runCeremony(terms, venue.initiator));
  const file = join(venue.save([["identity.json", toJson(identityToJson(made))]]), "identity.json");
  const publicKey = toHex(made.publicKey);
  return {
    result: { file, publicKey },
    words: [publicKey, `Wrote ${file}. Back it up: the key cannot sign without it.`],
  };
}

export async function sign(settings: Of<"sign">): Promise<Printed> {
  using venue = new Venue(settings);
  const identity = readJson(settings.identity, identitySchema);
  const terms = { kind: "sign" as const, identity, message: readBytes(settings.message, MOST_MESSAGE_BYTES) };
  const consent = arrangeConsent(terms, settings);
  if (!("sign" in consent)) return consent;
  const signature = toHex(await venue.keepingEvidence(runCeremony(terms, { ...venue.initiator, ...consent })));
  return { result: { publicKey: toHex(identity.publicKey), signature }, words: signature };
}
