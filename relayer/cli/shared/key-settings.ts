import { address, decimal, integer, text } from "../../core/common/fields.js";
import { chainSettings } from "./common-settings.js";
import { flagsOnly, optional, toggle, type SettingTable } from "./settings.js";

export const lookupSettings = optional(chainSettings);

export const knownChainSetting = flagsOnly({
  chain: {
    value: "<name>",
    about: "mainnet, hoodi, sepolia or devnet; the deployment's if absent",
    type: text.optional(),
  },
} satisfies SettingTable);

export const depositSettings = {
  ...knownChainSetting,
  ...flagsOnly({
    withdrawalAddress: {
      value: "<address>",
      about: "where the stake and its rewards are paid, for ever",
      type: address,
    },
    compounding: toggle("use 0x02 credentials, whose rewards stay staked, up to 2048 ETH"),
    amount: { value: "<eth>", about: "deposit for each validator", type: decimal(9), default: "32" },
  } satisfies SettingTable),
};

export const ownershipSettings = flagsOnly({
  owner: { value: "<address>", about: "account that will register the validators", type: address },
  nonce: {
    value: "<n>",
    about: "number of the owner's earlier registrations; looked up if absent",
    type: integer(0, 2 ** 48).optional(),
  },
} satisfies SettingTable);

export const endpointSettings = {
  endpoints: {
    value: "<file>",
    about: "JSON list of {id, url, operatorKey}; keys are looked up if absent",
    type: text,
  },
} satisfies SettingTable;

export const operatorKeySettings = {
  operatorKey: { value: "<file>", about: "encrypted operator key", type: text },
  operatorPasswordFile: { value: "<file>", about: "its password; asked for if absent", type: text.optional() },
} satisfies SettingTable;
