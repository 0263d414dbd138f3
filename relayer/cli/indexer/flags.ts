import { z } from "zod";
import { address, httpUrl, integer, listOf, oneOf, port, text } from "../../core/common/fields.js";
import { beaconSettings, logSettings, outputSettings } from "../shared/common-settings.js";
import { lookupSettings } from "../shared/key-settings.js";
import { toggle, type SettingTable } from "../shared/settings.js";

const registry = text
  .transform((typed) => typed.split(":"))
  .pipe(z.tuple([oneOf(["operators", "minipools"]), text, address], "must be kind:name:address"))
  .transform(([kind, name, address]) => ({ kind, name, address }));

export const indexerSettings = {
  ...beaconSettings,
  ...lookupSettings,
  indexDir: { value: "<dir>", about: "folder for the embedded store", type: text, default: "braid-data/indexer" },
  clickhouseUrl: { value: "<url>", about: "ClickHouse server and database to use instead", type: httpUrl.optional() },
  clickhouseCluster: {
    value: "<name>",
    about: "cluster to shard and replicate over",
    type: text.regex(/^\w+$/, "must be letters, digits and _").optional(),
  },
  fromEpoch: {
    value: "<n>",
    about: "first epoch; the latest settled one if absent",
    type: integer(0, 2 ** 31).optional(),
  },
  toEpoch: {
    value: "<n>",
    about: "stop after this epoch, in place of following and serving",
    type: integer().optional(),
    flagOnly: true,
  },
  indexWorkers: { value: "<n>", about: "epochs to read at once", type: integer(1, 64), default: "2" },
  indexMetrics: {
    value: "<groups>",
    about: "of blocks, validators, rewards and transactions",
    type: listOf(oneOf(["blocks", "validators", "rewards", "transactions"])),
    default: "blocks,validators,rewards",
  },
  indexValidators: { value: "<which>", about: "all or braid", type: oneOf(["all", "braid"]), default: "all" },
  epochsPerDay: { value: "<n>", about: "length of a day; 24 hours if absent", type: integer(1, 100_000).optional() },
  keepDays: {
    value: "<n>",
    about: "days for which to keep each validator's epochs; daily sums stay",
    type: integer().optional(),
  },
  readDepositors: toggle("read who sent each deposit, for depositor lists and whales"),
  depositorList: { value: "<file>", about: "CSV of depositor,entity", type: text.optional() },
  keyList: { value: "<file>", about: "CSV of pubkey,entity", type: text.optional() },
  poolRegistry: {
    value: "<kind:name:address>",
    about: "on-chain list of a pool's keys",
    type: listOf(registry).optional(),
    repeatable: true,
  },
  whaleThreshold: {
    value: "<n>",
    about: "validators that make a depositor a whale",
    type: integer(1, 2 ** 31),
    default: "100",
  },
  indexerHost: { value: "<host>", about: "address for the API", type: text, default: "127.0.0.1" },
  indexerPort: { value: "<port>", about: "port for the API", type: port, default: "16200" },
  tokenFile: {
    value: "<file>",
    about: "bearer tokens, one to a line; without it the API is open",
    type: text.optional(),
  },
  requestsPerMinute: { value: "<n>", about: "for each token or address", type: integer(1), default: "360" },
  ...logSettings,
  ...outputSettings,
} satisfies SettingTable;
