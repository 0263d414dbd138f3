import { integer, text } from "../../core/common/fields.js";
import { depositSettings, lookupSettings, operatorKeySettings, ownershipSettings } from "../shared/key-settings.js";
import { flagsOnly, type SettingTable } from "../shared/settings.js";

export const out = (value: string, about: string) => flagsOnly({ out: { value, about, type: text } });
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
