import type { SecretKey } from "@chainsafe/blst";
import { errorMessage, UserError } from "../../core/common/errors.js";
import {
  decryptKeystore,
  decryptOperatorKey,
  keystoreSchema,
  operatorKeyFileSchema,
} from "../../core/keys/keystore.js";
import type { OperatorPrivateKey } from "../../core/keys/operator-key.js";
import { readJson } from "./json.js";

const LIMIT = 2 ** 20;

/** Called only once the file has been read, so that nobody types a password for a file that is not there. */
type PasswordSource = () => Promise<string>;

function blame(file: string): (error: unknown) => never {
  return (error) => {
    throw new UserError(`${file}: ${errorMessage(error)}`);
  };
}

export async function readValidatorKey(file: string, password: PasswordSource): Promise<SecretKey> {
  return decryptKeystore(readJson(file, keystoreSchema, LIMIT), await password()).catch(blame(file));
}

export async function readOperatorKey(file: string, password: PasswordSource): Promise<OperatorPrivateKey> {
  return decryptOperatorKey(readJson(file, operatorKeyFileSchema, LIMIT), await password()).catch(blame(file));
}
