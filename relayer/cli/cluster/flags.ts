import { address, decimal, httpUrl, integer, listOf, port, text } from "../../core/common/fields.js";
import { beaconSettings, logSettings, walletSettings } from "../shared/common-settings.js";
import { depositSettings, knownChainSetting, lookupSettings, operatorKeySettings } from "../shared/key-settings.js";
import { flagsOnly, optional, toggle, type SettingTable } from "../shared/settings.js";

const api = {
  clusterApi: { value: "<url>", about: "cluster API to work through", type: httpUrl },
} satisfies SettingTable;
const acceptTerms = toggle("sign the API's terms and conditions, which are at /v1/termsAndConditions", true);
const out = (about: string) => flagsOnly({ out: { value: "<file>", about, type: text } });

export const tables = {
  verify: { hashesOnly: toggle("check the form and the hashes, and no signature", true), ...lookupSettings },
  propose: {
    ...flagsOnly({
      name: { value: "<text>", about: "name of the cluster", type: text, default: "cluster" },
      members: { value: "<addresses>", about: "the operators' accounts, in order", type: listOf(address) },
      validators: { value: "<n>", about: "how many", type: integer(1, 100), default: "1" },
      feeRecipient: { value: "<address>", about: "the withdrawal address if absent", type: address.optional() },
      amounts: {
        value: "<eth>",
        about: "deposits to sign for each validator",
        type: listOf(decimal(9)),
        default: "32",
      },
      gasLimit: { value: "<gas>", about: "for builder registrations", type: integer(1), default: "36000000" },
    }),
    withdrawalAddress: depositSettings.withdrawalAddress,
    compounding: depositSettings.compounding,
    ...knownChainSetting,
    ...out("definition file to create"),
    ...walletSettings,
    ...optional(api),
    acceptTerms,
    ...lookupSettings,
  },
  accept: { ...walletSettings, ...operatorKeySettings, ...optional(api), acceptTerms, ...lookupSettings },
  fetch: { ...api, ...out("file to write"), ...lookupSettings },
  publish: api,
  exit: {
    ...flagsOnly({
      proofs: { value: "<file>", about: "proofs.json of the cluster's ceremony", type: text },
      epoch: {
        value: "<n>",
        about: "earliest epoch of the exit; the same for all operators",
        type: integer(),
        default: "0",
      },
    }),
    ...out("where to write the exits that are complete"),
    ...operatorKeySettings,
    ...api,
    ...beaconSettings,
  },
  serve: {
    ...flagsOnly({
      dataDir: { value: "<dir>", about: "folder for its database", type: text, default: "braid-data/cluster-api" },
      host: { value: "<host>", about: "address to serve on", type: text, default: "127.0.0.1" },
      port: { value: "<port>", about: "0 takes a free one", type: port, default: "16100" },
      terms: { value: "<file>", about: "text that accounts must accept first", type: text.optional() },
      termsVersion: { value: "<n>", about: "its version", type: integer(1), default: "1" },
    }),
    ...optional(beaconSettings),
    indexerUrl: { value: "<url>", about: "indexer to take effectiveness from", type: httpUrl.optional() },
    ...lookupSettings,
    ...logSettings,
  },
} satisfies Record<string, SettingTable>;

/** Adds the commands for Charon's files to `braid cluster`. */
