import { address, decimal, integer, listOf, port, text } from "../../core/common/fields.js";
import {
  beaconSettings,
  chainSettings,
  gasSettings,
  logSettings,
  outputSettings,
  walletSettings,
} from "../shared/common-settings.js";
import { endpointSettings } from "../shared/key-settings.js";
import { flagsOnly, optional, toggle, type SettingTable } from "../shared/settings.js";

export const sendSettings = { ...walletSettings, ...gasSettings, ...chainSettings };
const positive = decimal(18).refine((wei) => wei > 0n, "must be more than 0");
const amount = (unit: string) =>
  flagsOnly({
    amount: { value: `<${unit}>`, about: "how much", type: positive.optional() },
    all: toggle("all that the account holds"),
  });
const poolOperator = flagsOnly({
  poolOperator: { value: "<id>", about: "your number in the pool's registry", type: integer() },
});

export const tables = {
  status: {
    ...flagsOnly({
      address: { value: "<address>", about: "also show what this account holds", type: address.optional() },
    }),
    ...chainSettings,
    ...optional(beaconSettings),
  },
  checkFees: {
    ...flagsOnly({
      fromEpoch: { value: "<epoch>", about: "a day before the last if absent", type: integer().optional() },
      toEpoch: { value: "<epoch>", about: "the last that is final if absent", type: integer().optional() },
    }),
    ...chainSettings,
    ...beaconSettings,
  },
  stake: {
    ...flagsOnly({
      amount: { value: "<eth>", about: "how much", type: positive },
      to: { value: "<address>", about: "who gets the tokens; this account if absent", type: address.optional() },
      referral: { value: "<address>", about: "logged with the deposit", type: address.optional() },
    }),
    ...sendSettings,
  },
  amount: { ...amount("tokens"), ...sendSettings },
  claim: {
    ...flagsOnly({
      request: { value: "<ids>", about: "all that are ready if absent", type: listOf(integer(1)).optional() },
    }),
    ...sendSettings,
  },
  addKeys: {
    ...poolOperator,
    ...flagsOnly({
      validators: {
        value: "<n>",
        about: "in a distributed module: how many to generate by ceremony",
        type: integer(1, 50),
        default: "1",
      },
      out: { value: "<dir>", about: "where to make that ceremony's folder", type: text, default: "." },
      depositData: {
        value: "<file>",
        about: "in a curated module: deposits of 1 ETH to the pool's vault",
        type: text.optional(),
      },
    }),
    ...optional(endpointSettings),
    ...sendSettings,
  },
  rewardAddress: {
    ...poolOperator,
    ...flagsOnly({ address: { value: "<address>", about: "the new one", type: address } }),
    ...sendSettings,
  },
  leave: { ...poolOperator, yes: toggle("go ahead without asking", true), ...sendSettings },
  maintainer: {
    once: toggle("do what is due now, and stop", true),
    passIntervalMs: { value: "<ms>", about: "pause between passes", type: integer(100, 86_400_000), default: "60000" },
    requireProofs: toggle("drop a distributed key that comes without its ceremony's proofs"),
    rateFeed: { value: "<address>", about: "have this rate feed send each report's rate", type: address.optional() },
    metricsPort: { value: "<port>", about: "serve /metrics here", type: port.optional() },
    metricsHost: { value: "<host>", about: "address to serve them on", type: text, default: "127.0.0.1" },
    ...sendSettings,
    ...beaconSettings,
    ...logSettings,
    ...outputSettings,
  },
  keysApi: {
    keysDir: { value: "<dir>", about: "folder for its database", type: text, default: "braid-data/keys-api" },
    keysHost: { value: "<host>", about: "address to serve on", type: text, default: "127.0.0.1" },
    keysPort: { value: "<port>", about: "0 takes a free one", type: port, default: "16300" },
    pollIntervalMs: {
      value: "<ms>",
      about: "pause between looks for a new block",
      type: integer(10, 600_000),
      default: "4000",
    },
    ...chainSettings,
    ...optional(beaconSettings),
    ...logSettings,
  },
} satisfies Record<string, SettingTable>;
