import { address, httpUrl, listOf, text } from "../../core/common/fields.js";
import { beaconSettings, chainSettings, gasSettings, walletSettings } from "../shared/common-settings.js";
import { flagsOnly, optional, type SettingTable } from "../shared/settings.js";

const plan = { rewardsPlan: { value: "<file>", about: "rewards.yaml", type: text } } satisfies SettingTable;
const cache = {
  rewardsDir: { value: "<dir>", about: "folder for the synced days", type: text, default: "braid-data/rewards" },
} satisfies SettingTable;
const members = {
  oraclePeer: {
    value: "<url>",
    about: "HTTP API of an oracle member; it need not be trusted",
    type: listOf(httpUrl),
    repeatable: true,
  },
} satisfies SettingTable;

export const tables = {
  sync: {
    ...plan,
    ...cache,
    dataDir: { value: "<dir>", about: "data folder of a node that records decided duties", type: text.optional() },
    ...chainSettings,
    ...beaconSettings,
  },
  calc: {
    ...plan,
    ...cache,
    ...flagsOnly({ out: { value: "<dir>", about: "folder of results, replaced on each run", type: text } }),
  },
  merkle: flagsOnly({ out: { value: "<file>", about: "where to write {root, data}", type: text } }),
  verify: {
    ...flagsOnly({
      round: {
        value: "<yyyy-mm>",
        about: "the newest root if absent, pending or not",
        type: text
          .regex(/^\d{4}-?\d\d$/, "must be a month, such as 2026-03")
          .transform((it) => Number(it.replace("-", "")))
          .optional(),
      },
      address: { value: "<address>", about: "explain this address's amount", type: address.optional() },
    }),
    ...members,
    ...optional(plan),
    ...cache,
    ...chainSettings,
  },
  claim: {
    ...flagsOnly({
      address: {
        value: "<address>",
        about: "whose rewards, paid to them; the keystore's if absent",
        type: address.optional(),
      },
    }),
    ...members,
    ...walletSettings,
    ...gasSettings,
    ...chainSettings,
  },
} satisfies Record<string, SettingTable>;
