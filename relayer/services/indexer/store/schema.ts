// Every table replaces rows by their key, and every read says FINAL, so writing something twice never counts it twice.
// Consensus amounts are gwei, and execution amounts wei.
import { UserError } from "../../../core/common/errors.js";
import type { Warehouse } from "./warehouse.js";

interface Table {
  name: string;
  columns: string;
  /** A data-skipping index, which only a table that holds rows can have. */
  index?: string;
  key: string;
  /** Rows with one key must land on one shard. */
  shardBy: string;
  partitionBy?: string;
  /** Of two rows with one key, the one in which this is higher stays. */
  version?: string;
}

/** What is added up over epochs, in the order of the columns. */
export const SUMS = [
  "attestation_reward",
  "sync_reward",
  "proposal_reward",
  "max_reward",
  "execution_reward",
  "attestations_due",
  "attestations_included",
  "sync_signed",
  "sync_missed",
  "blocks_proposed",
  "blocks_missed",
  "mev_blocks",
] as const;

const PACKED = "CODEC(ZSTD(1))";
const RISING = "CODEC(Delta, ZSTD(1))";
const figures = (counter: string): string =>
  [
    `balance UInt64 ${RISING}, effective_balance UInt64 ${PACKED}`,
    ...SUMS.map((name, at) => `${name} ${at < 4 ? "Int64" : at === 4 ? "UInt128" : counter} ${PACKED}`),
  ].join(", ");

const NOTES: Table = {
  name: "notes",
  columns: "key String, value String, version UInt64",
  key: "key",
  shardBy: "0",
  version: "version",
};

/** Entry i takes the store from version i to i + 1. Released entries are never edited, and each can be run twice. */
const MIGRATIONS: Table[][] = [
  [
    {
      name: "epochs",
      columns: `epoch UInt32, active_validators UInt32, effective_balance UInt64, attestations_due UInt32,
        attestations_included UInt32, blocks_proposed UInt8, blocks_missed UInt8, reward Int64, max_reward Int64`,
      ...{ key: "epoch", shardBy: "0" },
    },
    { name: "days", columns: "day UInt32, epochs UInt32", key: "day", shardBy: "0", version: "epochs" },
    {
      name: "slots",
      columns: `slot UInt64, proposer UInt32, proposed Bool, graffiti String, fee_recipient String, block_number UInt64,
        attestations UInt16, transactions UInt32, blobs UInt16, gas_used UInt64, consensus_reward Int64,
        execution_reward UInt128, mev Bool`,
      ...{ key: "slot", shardBy: "proposer" },
    },
    {
      name: "transactions",
      columns: `slot UInt64, position UInt32, hash String ${PACKED}, sender String ${PACKED}, recipient String ${PACKED},
        value UInt256 ${PACKED}, gas_used UInt64, gas_price UInt128 ${PACKED}, blobs UInt8, succeeded Bool`,
      ...{ key: "slot, position", shardBy: "slot" },
    },
    {
      name: "withdrawals",
      columns: "validator UInt32, withdrawal_index UInt64, slot UInt64, address String, amount UInt64",
      ...{ key: "validator, withdrawal_index", shardBy: "validator" },
    },
    {
      name: "deposits",
      columns: "pubkey String, slot UInt64, position UInt32, deposit_index Int64, credentials String, amount UInt64",
      ...{ key: "pubkey, slot, position", shardBy: "cityHash64(pubkey)" },
    },
    {
      name: "validators",
      columns: `validator UInt32, epoch UInt32, pubkey String ${PACKED}, status LowCardinality(String), slashed Bool,
        credentials String ${PACKED}, activation_epoch UInt64, exit_epoch UInt64, withdrawable_epoch UInt64`,
      index: "by_key pubkey TYPE bloom_filter(0.001) GRANULARITY 1",
      ...{ key: "validator", shardBy: "validator", version: "epoch" },
    },
    {
      name: "validator_epochs",
      columns: `validator UInt32 ${RISING}, epoch UInt32 ${RISING}, day UInt32 ${PACKED}, ${figures("UInt16")}`,
      ...{ key: "validator, epoch", shardBy: "validator", partitionBy: "day" },
    },
    {
      name: "validator_days",
      columns: `validator UInt32 ${RISING}, day UInt32 ${RISING}, first_epoch UInt32 ${RISING}, last_epoch UInt32 ${RISING},
        epochs UInt32 ${PACKED}, ${figures("UInt32")}`,
      ...{ key: "validator, day", shardBy: "validator", partitionBy: "intDiv(day, 128)", version: "epochs" },
    },
    {
      name: "depositors",
      columns: "pubkey String, block_number UInt64, log_index UInt32, depositor String",
      ...{ key: "pubkey, block_number, log_index", shardBy: "cityHash64(pubkey)" },
    },
    {
      name: "labels",
      columns:
        "generation UInt32, source LowCardinality(String), subject String, name String, first_day UInt32, last_day UInt32",
      ...{ key: "source, subject, name, first_day", shardBy: "cityHash64(subject)", partitionBy: "generation" },
    },
    {
      name: "tags",
      columns:
        "generation UInt32, kind LowCardinality(String), name String, validator UInt32, first_day UInt32, last_day UInt32",
      ...{ key: "kind, name, validator, first_day", shardBy: "validator", partitionBy: "generation" },
    },
  ],
  [
    // One for each block under Gloas. The builder of a self-built one is -1.
    {
      name: "bids",
      columns: "slot UInt64, proposer UInt32, builder Int64, amount UInt64, payload_counted Bool",
      ...{ key: "proposer, slot", shardBy: "proposer" },
    },
  ],
];

/** On a cluster, the table is a distributed one over a replicated `<name>_local` on each shard. */
function create(table: Table, cluster: string | undefined): string[] {
  const { name, columns, index, key, shardBy, partitionBy, version } = table;
  const stored = index === undefined ? columns : `${columns}, INDEX ${index}`;
  const layout = `${partitionBy ? `PARTITION BY ${partitionBy}` : ""} ORDER BY (${key}) SETTINGS fsync_after_insert = 1, index_granularity = 2048`;
  if (cluster === undefined)
    return [`CREATE TABLE IF NOT EXISTS ${name} (${stored}) ENGINE = ReplacingMergeTree(${version ?? ""}) ${layout}`];
  const replication = [
    `'/clickhouse/tables/{shard}/{database}/${name}'`,
    "'{replica}'",
    ...(version ? [version] : []),
  ].join(", ");
  return [
    `CREATE TABLE IF NOT EXISTS ${name}_local ON CLUSTER ${cluster} (${stored}) ENGINE = ReplicatedReplacingMergeTree(${replication}) ${layout}`,
    // The columns are repeated because, with ON CLUSTER, `AS <table>` can look in each server's default database.
    `CREATE TABLE IF NOT EXISTS ${name} ON CLUSTER ${cluster} (${columns}) ENGINE = Distributed(${cluster}, currentDatabase(), ${name}_local, ${shardBy})`,
  ];
}

export async function migrate(warehouse: Warehouse): Promise<void> {
  const { engine } = warehouse;
  const apply = async (tables: Table[]): Promise<void> => {
    for (const sql of tables.flatMap((table) => create(table, engine.cluster))) await engine.command(sql);
  };
  await apply([NOTES]);
  const stored = Number((await warehouse.note("schema")) ?? 0);
  if (stored > MIGRATIONS.length) {
    throw new UserError(
      `the index has format version ${stored} and this release reads up to ${MIGRATIONS.length}; upgrade Braid`,
    );
  }
  for (const [at, tables] of MIGRATIONS.entries()) {
    if (at < stored) continue;
    await apply(tables);
    await warehouse.setNote("schema", String(at + 1));
  }
}
