import { randomBytes } from "node:crypto";
import type { SecretKey } from "@chainsafe/blst";
import { toHex } from "../../core/common/bytes.js";
import { UserError } from "../../core/common/errors.js";
import { encryptKeystore } from "../../core/keys/keystore.js";
import type { OperatorPrivateKey } from "../../core/keys/operator-key.js";
import { recoverSecret } from "../../core/keys/shamir.js";
import { readOperatorKey } from "../../io/files/key-files.js";
import { inParallel, listKeystores, readKeystores } from "../../io/files/keystores.js";
import { createFolder, requireFree, toJson } from "../../io/files/write.js";
import { readOwnShares, readSharings, type Sharing } from "../../services/obol/share-files.js";
import type { Printed } from "../shared/actions.js";
import type { operatorKeySettings } from "../shared/key-settings.js";
import { obtainKeystorePassword, obtainPassword } from "../shared/password.js";
import { progressBar } from "../shared/progress.js";
import type { Settings } from "../shared/settings.js";
import type { tables } from "./flags.js";

export function openOperatorKey({
  operatorKey,
  operatorPasswordFile,
}: Settings<typeof operatorKeySettings>): Promise<OperatorPrivateKey> {
  return readOperatorKey(operatorKey, () => obtainPassword(operatorKey, operatorPasswordFile));
}

/** In the layout of Charon's `validator_keys`. */
export async function exportShares(file: string, settings: Settings<typeof tables.exportShares>): Promise<Printed> {
  const { out } = settings;
  requireFree(out);
  const shares = readOwnShares(file, await openOperatorKey(settings));
  const files = await inParallel("Writing keystores", shares, progressBar, async ({ secret }, at) => {
    const password = randomBytes(16).toString("hex");
    const keystore = toJson(await encryptKeystore(secret, password));
    return [[`keystore-${at}.json`, keystore] as const, [`keystore-${at}.txt`, password] as const];
  });
  createFolder(out, files.flat());
  const words = `Wrote ${shares.length} shares to ${out}. Each has its password beside it, so keep the folder secret.`;
  return { result: { validators: shares.map(({ publicKey }) => publicKey), out }, words };
}

function recoverOne(
  file: string,
  { publicKey, threshold, shareKeys }: Sharing,
  held: Map<string, SecretKey>,
): SecretKey {
  const shares = [...shareKeys].flatMap(([x, key]) =>
    [held.get(toHex(key)) ?? []].flat().map((secret) => [x, secret] as const),
  );
  if (shares.length < threshold)
    throw new UserError(`--shares: ${publicKey} needs ${threshold} shares, and these hold ${shares.length}`);
  const key = recoverSecret(new Map(shares));
  if (key.toPublicKey().toHex() !== publicKey)
    throw new UserError(`${file}: the shares of ${publicKey} give another key`);
  return key;
}

export async function recover(
  file: string,
  { shares, passwordFile, out }: Settings<typeof tables.recover>,
): Promise<Printed> {
  const sharings = readSharings(file);
  requireFree(out);
  const files = shares.flatMap(listKeystores);
  const secrets = await readKeystores(files, () => obtainPassword("the shares", passwordFile), progressBar);
  const held = new Map(secrets.map((secret) => [secret.toPublicKey().toHex(), secret]));
  const keys = sharings.map((sharing) => recoverOne(file, sharing, held));

  const password = await obtainKeystorePassword("the recovered keystores", passwordFile);
  const written = await inParallel("Writing keystores", keys, progressBar, async (key, at) => {
    return [`keystore-${at}.json`, toJson(await encryptKeystore(key, password))] as const;
  });
  createFolder(out, written);
  const words = `Recovered ${keys.length} keys into ${out}. They are slashed if they run while their operators still sign.`;
  return { result: { validators: sharings.map(({ publicKey }) => publicKey), out }, words };
}
