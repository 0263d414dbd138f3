import { decimal, httpUrl, listOf, oneOf, text } from "../../core/common/fields.js";
import { toggle, type SettingTable } from "./settings.js";

export const outputSettings = { json: toggle("print the result as JSON", true) } satisfies SettingTable;

export const chainSettings = {
  deployment: { value: "<file>", about: "address record of the network", type: text },
  executionUrl: {
    value: "<url>",
    about: "execution node; several are tried in order",
    type: listOf(httpUrl),
    repeatable: true,
  },
} satisfies SettingTable;

export const beaconSettings = {
  beaconUrl: {
    value: "<url>",
    about: "beacon node; several are tried in order",
    type: listOf(httpUrl),
    repeatable: true,
  },
} satisfies SettingTable;

export const walletSettings = {
  keystore: { value: "<file>", about: "encrypted Ethereum account that signs transactions", type: text },
  passwordFile: { value: "<file>", about: "password of the keystore; asked for if absent", type: text.optional() },
} satisfies SettingTable;

export const gasSettings = {
  maxGasPrice: {
    value: "<gwei>",
    about: "most to pay for a unit of gas, tip included",
    type: decimal(9),
    default: "200",
  },
} satisfies SettingTable;

export const logSettings = {
  logLevel: {
    value: "<level>",
    about: "debug, info, warn, error or silent",
    type: oneOf(["debug", "info", "warn", "error", "silent"]),
    default: "info",
  },
} satisfies SettingTable;

/** Of the development chains. */
export const LONGEST_SLOT_SECONDS = 60;
