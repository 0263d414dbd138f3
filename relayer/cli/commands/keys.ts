import type { Command } from "commander";
import { toHex } from "../../common/bytes.js";
import { address, integer, text } from "../../common/fields.js";
import { readJson } from "../../files/json.js";
import { createFile, toJson } from "../../files/write.js";
import { outputSettings } from "../common-settings.js";
import { printResult } from "../output.js";
import { obtainPassword } from "../password.js";
import { defineSettings } from "../settings.js";

function registerSplit(keys: Command): void {
  const command = keys
    .command("split")
    .description("Split a validator keystore into shares encrypted to its operators");
  const settings = defineSettings(command, {
    keystore: { value: "<file>", about: "EIP-2335 validator keystore", type: text, flagOnly: true },
    passwordFile: {
      value: "<file>",
      about: "its password; asked for if absent",
      type: text.optional(),
      flagOnly: true,
    },
    operators: { value: "<file>", about: "JSON list of {id, operatorKey}", type: text, flagOnly: true },
    owner: { value: "<address>", about: "account that will register the validator", type: address, flagOnly: true },
    nonce: { value: "<n>", about: "number of the owner's earlier registrations", type: integer(), flagOnly: true },
    out: { value: "<file>", about: "keyshares file to create", type: text, flagOnly: true },
    ...outputSettings,
  });
  command.action(async () => {
    const { keystore, passwordFile, operators, owner, nonce, out, json } = await settings();
    const { readValidatorKey } = await import("../../files/key-files.js");
    const { keysharesToJson, operatorsSchema, splitKey } = await import("../../keys/keyshares.js");

    const holders = readJson(operators, operatorsSchema);
    const key = await readValidatorKey(keystore, () => obtainPassword(keystore, passwordFile));
    const keyshare = splitKey(key, holders, { owner, nonce });
    createFile(out, toJson(keysharesToJson([keyshare], new Date())));

    const result = {
      publicKey: toHex(keyshare.publicKey),
      operatorIds: holders.map(({ id }) => id),
      owner,
      nonce,
      out,
    };
    printResult(json, result, `Split ${result.publicKey} among operators ${result.operatorIds.join(", ")} into ${out}`);
  });
}

function registerVerify(keys: Command): void {
  const command = keys.command("verify <file>").description("Check a keyshares file before gas is spent on it");
  const settings = defineSettings(command, outputSettings);
  command.action(async (file: string) => {
    const { json } = await settings();
    const { keysharesSchema } = await import("../../keys/keyshares.js");
    const validators = readJson(file, keysharesSchema).map(({ publicKey, owner, nonce, operators }) => ({
      publicKey: toHex(publicKey),
      owner,
      nonce,
      operatorIds: operators.map(({ id }) => id),
    }));
    printResult(json, { valid: true, validators }, [
      ...validators.map(
        (it) => `${it.publicKey}: owner ${it.owner}, nonce ${it.nonce}, operators ${it.operatorIds.join(", ")}`,
      ),
      "Valid: the owner signatures hold and the shares match their validator keys.",
    ]);
  });
}

export function register(program: Command): void {
  const keys = program.command("keys").description("Split validator keys and check keyshares files");
  registerSplit(keys);
  registerVerify(keys);
}
