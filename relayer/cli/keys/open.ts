import type { SecretKey } from "@chainsafe/blst";
import { UserError } from "../../core/common/errors.js";
import { listKeystores, readKeystores } from "../../io/files/keystores.js";
import { obtainPassword } from "../shared/password.js";
import { progressBar } from "../shared/progress.js";

export interface KeystoreSource {
  keystore: string;
  passwordFile: string | undefined;
  /** Set if `passwordFile` is from the environment or the settings file, and so serves other commands too. */
  isShared?: boolean;
}

/** A shared password is most often that of the owner's account. If it opens nothing here, the right one is asked for. */
export async function openKeystores({ keystore, passwordFile, isShared }: KeystoreSource): Promise<SecretKey[]> {
  const files = listKeystores(keystore);
  const openWith = (file: string | undefined): Promise<SecretKey[]> =>
    readKeystores(files, () => obtainPassword(keystore, file), progressBar);
  try {
    return await openWith(passwordFile);
  } catch (error) {
    if (!isShared || passwordFile === undefined || !(error instanceof UserError)) throw error;
    if (!error.message.endsWith("wrong password") && !error.message.startsWith(`${passwordFile}: `)) throw error;
    const trouble = `${error.message} (BRAID_PASSWORD_FILE or the settings file names ${passwordFile})`;
    if (!process.stdin.isTTY) throw new UserError(`${trouble}; give the keystore's own with --password-file`);
    console.error(trouble);
    return openWith(undefined);
  }
}
