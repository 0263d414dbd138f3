import { decryptKeystoreJson, isError, isKeystoreJson, Wallet } from "ethers";
import { errorMessage, UserError } from "../../core/common/errors.js";
import { readText } from "../../io/files/text.js";
import { obtainPassword } from "./password.js";

/** Opens an Ethereum account in the Web3 Secret Storage format that Geth, Foundry and ethers write. */
export async function openWallet(keystore: string, passwordFile: string | undefined): Promise<Wallet> {
  const json = readText(keystore, 2 ** 20);
  if (!isKeystoreJson(json)) throw new UserError(`${keystore}: not an Ethereum account keystore (JSON, version 3)`);
  const password = await obtainPassword(keystore, passwordFile);
  for (const candidate of new Set([password, password.trim()])) {
    try {
      return new Wallet((await decryptKeystoreJson(json, candidate)).privateKey);
    } catch (error) {
      if (isError(error, "INVALID_ARGUMENT") && error.argument === "password") continue;
      throw new UserError(`${keystore}: damaged keystore: ${errorMessage(error).replace(/ \(.*/s, "")}`);
    }
  }
  throw new UserError(`${keystore}: wrong password`);
}
