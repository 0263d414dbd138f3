import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import { UserError } from "../../core/common/errors.js";
import { hexBytes } from "../../core/common/fields.js";
import { keysharesSchema, operatorKeyField } from "../../core/keys/keyshares.js";
import type { OperatorPublicKey } from "../../core/keys/operator-key.js";
import { readJson } from "./json.js";
import { readText } from "./text.js";
import { validate } from "./validate.js";

const validatorKey = hexBytes(48).transform((bytes) => toHex(bytes));

/** From a keyshares file, a JSON list, or text with a key on each line, an optional heading and `#` comments. */
export function readValidatorKeys(file: string): string[] {
  const content = readText(file);
  const opening = content.trimStart()[0];
  if (opening === "{") return readJson(file, keysharesSchema).map(({ publicKey }) => toHex(publicKey));
  if (opening === "[") return readJson(file, z.array(validatorKey).min(1, "holds no validator keys"));

  const lines = content
    .split("\n")
    .map((line, at) => ({ at, cells: line.replace(/#.*/, "").match(/[^\s,;"']+/g) ?? [] }))
    .filter(({ cells }) => cells.length > 0);
  const hasHeading = lines[0]?.cells.every((cell) => /^[a-z_-]+$/i.test(cell) && cell.length < 32);
  const keys = lines
    .slice(hasHeading ? 1 : 0)
    .flatMap(({ at, cells }) => cells.map((cell) => validate(`${file}: line ${at + 1}`, validatorKey, cell)));
  if (keys.length === 0) throw new UserError(`${file}: holds no validator keys`);
  return keys;
}

/** From the node's encrypted key file, which needs no password for this, or from a file with the key string alone. */
export function readOperatorPublicKey(file: string): OperatorPublicKey {
  const limit = 2 ** 20;
  const content = readText(file, limit);
  if (!content.trimStart().startsWith("{")) return validate(file, operatorKeyField, content);
  const { pubkey, pubKey } = readJson(
    file,
    z.object({ pubkey: operatorKeyField, pubKey: operatorKeyField }).partial(),
    limit,
  );
  const key = pubkey ?? pubKey;
  if (key === undefined) throw new UserError(`${file}: pubkey: is missing; give a file with the public key string`);
  return key;
}
