import type { Command } from "commander";
import { required } from "../../core/common/errors.js";
import { address, httpUrl, listOf, text } from "../../core/common/fields.js";
import { printing } from "../shared/actions.js";
import { beaconSettings, chainSettings, gasSettings, walletSettings } from "../shared/common-settings.js";
import { flagsOnly, optional, type SettingTable } from "../shared/settings.js";

const offline = () => import("./offline.js");
const posted = () => import("./posted.js");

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

export function register(program: Command): void {
  const rewards = program.command("rewards").description("Calculate, check and claim rewards");
  const add = (name: string, about: string): Command => rewards.command(name).description(about);

  printing(add("sync", "Read the plan's days from the chains"), tables.sync, async (it) =>
    (await import("./sync.js")).sync(it),
  );
  printing(add("calc", "Calculate every synced round into tables"), tables.calc, async (it) =>
    (await offline()).calc(it),
  );
  const merkle = add(
    "merkle <file>",
    "Build the Merkle root and every proof from a JSON object of address to cumulative wei",
  );
  printing(merkle, tables.merkle, async (it) => (await offline()).merkle(required(merkle.args[0], "file"), it));
  printing(add("verify", "Recompute a posted root, and explain an amount"), tables.verify, async (it) =>
    (await posted()).verify(it),
  );
  printing(add("claim", "Claim all that is unclaimed"), tables.claim, async (it) => (await posted()).claim(it));
}
