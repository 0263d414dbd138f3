import type { SecretKey } from "@chainsafe/blst";
import { fromHex } from "../../core/common/bytes.js";
import { errorMessage, UserError } from "../../core/common/errors.js";
import type { KnownChain } from "../../core/keys/chains.js";
import {
  addressCredentials,
  checkDepositTerms,
  depositSigningRoot,
  depositToJson,
  type Deposit,
} from "../../core/keys/deposit.js";
import { encryptKeystore } from "../../core/keys/keystore.js";
import { deriveKey, mnemonicToSeed, newMnemonic, signingPath } from "../../core/keys/mnemonic.js";
import { inParallel } from "../../io/files/keystores.js";
import { readPassword, readText } from "../../io/files/text.js";
import { createFile, createFolder, requireFree, toJson } from "../../io/files/write.js";
import type { Printed } from "../shared/actions.js";
import type { depositSettings } from "../shared/key-settings.js";
import { Lookup } from "../shared/lookup.js";
import { obtainKeystorePassword, obtainPassword } from "../shared/password.js";
import { progressBar } from "../shared/progress.js";
import type { Settings } from "../shared/settings.js";
import type { tables } from "./flags.js";
import { openKeystores, type KeystoreSource } from "./open.js";

type DepositTerms = Omit<Deposit, "publicKey">;

export function depositTerms({
  withdrawalAddress,
  compounding,
  amount,
}: Omit<Settings<typeof depositSettings>, "chain">): DepositTerms {
  const terms = { withdrawalCredentials: addressCredentials(withdrawalAddress, compounding), amountGwei: amount };
  try {
    checkDepositTerms(terms);
  } catch (error) {
    throw new UserError(`--withdrawal-address and --amount: ${errorMessage(error)}`);
  }
  return terms;
}

function depositData(keys: readonly SecretKey[], terms: DepositTerms, chain: KnownChain): string {
  const entries = keys.map((key) => {
    const deposit = { ...terms, publicKey: key.toPublicKey().toBytes() };
    const signature = key.sign(depositSigningRoot(deposit, fromHex(chain.forkVersion))).toBytes();
    return depositToJson({ ...deposit, signature }, chain);
  });
  return toJson(entries);
}

const publicKeysOf = (keys: readonly SecretKey[]): string[] => keys.map((key) => key.toPublicKey().toHex());

export function writeMnemonic(out: string): Printed {
  createFile(out, `${newMnemonic()}\n`);
  return { result: { out }, words: `Wrote ${out}. Keep it offline: whoever has it has every key derived from it.` };
}

async function readSeed({ mnemonicFile, passphraseFile }: Settings<typeof tables.derive>): Promise<Uint8Array> {
  const passphrase = passphraseFile === undefined ? "" : readPassword(passphraseFile);
  if (mnemonicFile === undefined && !process.stdin.isTTY)
    throw new UserError("--mnemonic-file: is missing, and there is no terminal to ask at");
  const typed =
    mnemonicFile === undefined
      ? await obtainPassword("the mnemonic (all its words)", undefined)
      : readText(mnemonicFile, 4096);
  try {
    return mnemonicToSeed(typed, passphrase);
  } catch (error) {
    throw new UserError(`${mnemonicFile ?? "typed"}: ${errorMessage(error)}`);
  }
}

export async function derive(settings: Settings<typeof tables.derive>): Promise<Printed> {
  const { first, count, out } = settings;
  using lookup = new Lookup(settings);
  const [chain, terms] = [lookup.knownChain(settings.chain), depositTerms(settings)];
  requireFree(out);
  const seed = await readSeed(settings);
  const password = await obtainKeystorePassword("the new keystores", settings.passwordFile);

  const paths = Array.from({ length: count }, (_, at) => signingPath(first + at));
  const made = await inParallel("Writing keystores", paths, progressBar, async (path) => {
    const key = deriveKey(seed, path);
    return {
      key,
      file: [`keystore-${path.replaceAll("/", "_")}.json`, toJson(await encryptKeystore(key, password, path))] as const,
    };
  });
  const keys = made.map(({ key }) => key);
  createFolder(out, [...made.map(({ file }) => file), ["deposit_data.json", depositData(keys, terms, chain)]]);
  const words = [...publicKeysOf(keys), `Wrote the keystores and their deposit data for ${chain.name} to ${out}`];
  return { result: { validators: publicKeysOf(keys), chain: chain.name, out }, words };
}

export async function writeDepositData(
  settings: Settings<typeof tables.depositData> & KeystoreSource,
): Promise<Printed> {
  const { out } = settings;
  using lookup = new Lookup(settings);
  const [chain, terms] = [lookup.knownChain(settings.chain), depositTerms(settings)];
  requireFree(out);
  const keys = await openKeystores(settings);
  createFile(out, depositData(keys, terms, chain));
  const words = [...publicKeysOf(keys), `Wrote their deposit data for ${chain.name} to ${out}`];
  return { result: { validators: publicKeysOf(keys), chain: chain.name, out }, words };
}
