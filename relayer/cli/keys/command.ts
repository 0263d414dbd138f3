import type { Command } from "commander";
import { required } from "../../core/common/errors.js";
import { integer, text } from "../../core/common/fields.js";
import { printing } from "../shared/actions.js";
import { depositSettings, lookupSettings, operatorKeySettings, ownershipSettings } from "../shared/key-settings.js";
import { flagsOnly, type SettingTable } from "../shared/settings.js";

const deriving = () => import("./derive.js");
const splitting = () => import("./split.js");
const recovering = () => import("./recover.js");

const out = (value: string, about: string) => flagsOnly({ out: { value, about, type: text } });
/** The setting of this name is the password of an existing keystore. New keys are never put under it unasked. */
const newPassword = (about: string) =>
  flagsOnly({
    passwordFile: {
      value: "<file>",
      about: `${about}; asked for if absent, and never taken from BRAID_PASSWORD_FILE or --config`,
      type: text.optional(),
    },
  });
const keystores = {
  ...flagsOnly({
    keystore: { value: "<file>", about: "EIP-2335 validator keystore, or a folder of them", type: text },
  }),
  passwordFile: { value: "<file>", about: "its password; asked for if absent", type: text.optional() },
};

export const tables = {
  derive: {
    ...flagsOnly({
      mnemonicFile: { value: "<file>", about: "BIP-39 mnemonic; asked for if absent", type: text.optional() },
      passphraseFile: { value: "<file>", about: "the mnemonic's passphrase, if it has one", type: text.optional() },
      first: { value: "<index>", about: "index of the first key", type: integer(0, 2 ** 31), default: "0" },
      count: { value: "<n>", about: "how many keys", type: integer(1, 10_000), default: "1" },
    }),
    ...depositSettings,
    ...newPassword("password for the new keystores"),
    ...out("<dir>", "folder to create"),
    ...lookupSettings,
  },
  depositData: { ...keystores, ...depositSettings, ...out("<file>", "file to create"), ...lookupSettings },
  split: {
    ...keystores,
    ...flagsOnly({
      operators: { value: "<ids or file>", about: "ids to look up, or a JSON list of {id, operatorKey}", type: text },
    }),
    ...ownershipSettings,
    ...out("<file>", "keyshares file to create"),
    ...lookupSettings,
  },
  exportShares: { ...operatorKeySettings, ...out("<dir>", "folder to create") },
  recover: {
    ...flagsOnly({
      shares: { value: "<dir>", about: "one operator's exported shares", type: text.array(), repeatable: true },
    }),
    ...newPassword("password for the recovered keystores"),
    ...out("<dir>", "folder to create"),
  },
} satisfies Record<string, SettingTable>;

export function register(program: Command): void {
  const keys = program.command("keys").description("Derive, split, check and recover validator keys");
  const add = (name: string, about: string): Command => keys.command(name).description(about);
  const fileOf = (command: Command): string => required(command.args[0], "file");

  printing(add("mnemonic", "Write a new 24-word mnemonic"), out("<file>", "file to create"), async (settings) =>
    (await deriving()).writeMnemonic(settings.out),
  );
  printing(add("derive", "Write keystores and deposit data from a mnemonic"), tables.derive, async (settings) =>
    (await deriving()).derive(settings),
  );
  const isShared = (command: Command): boolean => command.getOptionValue("passwordFile") === undefined;
  const depositData = add("deposit-data", "Write deposit data for existing keystores");
  printing(depositData, tables.depositData, async (settings) =>
    (await deriving()).writeDepositData({ ...settings, isShared: isShared(depositData) }),
  );
  const split = add("split", "Split keystores into shares encrypted to their operators");
  printing(split, tables.split, async (settings) =>
    (await splitting()).split({ ...settings, isShared: isShared(split) }),
  );
  const verify = add("verify <file>", "Check a keyshares or deposit data file before anything is spent on it");
  printing(verify, {}, async () => (await splitting()).verify(fileOf(verify)));
  const exporting = add(
    "export-shares <file>",
    "As an operator, write your shares in a keyshares or proofs file as keystores",
  );
  printing(exporting, tables.exportShares, async (settings) =>
    (await recovering()).exportShares(fileOf(exporting), settings),
  );
  const recover = add(
    "recover <file>",
    "Rebuild the keys of a keyshares file or cluster lock from a threshold of shares",
  );
  printing(recover, tables.recover, async (settings) => (await recovering()).recover(fileOf(recover), settings));
}
