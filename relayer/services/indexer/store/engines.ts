import { join } from "node:path";
import { Readable } from "node:stream";
import type { ClickHouseSettings } from "@clickhouse/client";
import { errorMessage, UserError } from "../../../core/common/errors.js";
import type { SqlEngine } from "./warehouse.js";

/** ClickHouse in this process. It is 550 MB and optional, so it is loaded only here. */
export async function embeddedEngine(dataDir: string): Promise<SqlEngine> {
  const { Session } = await import("chdb").catch((error: unknown) => {
    const cause = errorMessage(error).split("\n")[0] ?? "";
    throw new UserError(`the embedded ClickHouse cannot be loaded (${cause}); install chdb, or give --clickhouse-url`);
  });
  const session = new Session(join(dataDir, "clickhouse"), { installSignalHandlers: false });
  session.query("CREATE DATABASE IF NOT EXISTS braid");
  session.query("USE braid");
  // A session runs one statement at a time.
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(run: () => Promise<T>): Promise<T> => {
    const result = last.then(run);
    last = result.catch(() => undefined);
    return result;
  };
  const select: SqlEngine["select"] = (sql, parameters) =>
    inTurn(async () => (await session.queryBindAsync(sql, parameters, { format: "JSONEachRow" })).text());
  return {
    cluster: undefined,
    select,
    command: (sql, parameters = {}) => select(sql, parameters).then(() => undefined),
    insert: (table, values) =>
      inTurn(() => session.insert({ table, values, format: "TabSeparated" })).then(() => undefined),
    close: () => inTurn(() => Promise.try(() => session.close())),
  };
}

/**
 * A day is summed from rows just written, and those are then pruned, so a read must see every earlier write. By default
 * ClickHouse sends rows to shards later, and reads from any replica that is less than five minutes behind.
 */
const READ_OWN_WRITES = {
  distributed_foreground_insert: 1,
  load_balancing: "in_order",
  prefer_localhost_replica: 0,
  max_replica_delay_for_distributed_queries: "1",
  fallback_to_stale_replicas_for_distributed_queries: 0,
} satisfies ClickHouseSettings;

/** `url` may hold a user, a password and a database, which must exist. */
export async function remoteEngine(url: string, cluster: string | undefined): Promise<SqlEngine> {
  const { createClient, ClickHouseLogLevel } = await import("@clickhouse/client");
  const client = createClient({
    url,
    request_timeout: 600_000,
    log: { level: ClickHouseLogLevel.OFF },
    clickhouse_settings: cluster === undefined ? {} : READ_OWN_WRITES,
  });
  const { origin } = new URL(url);
  const blame = (error: unknown): never => {
    throw new UserError(`ClickHouse at ${origin}: ${errorMessage(error)}`);
  };
  return {
    cluster,
    command: (query, query_params) => client.command({ query, query_params }).then(() => undefined, blame),
    select: async (query, query_params) =>
      (await client.query({ query, query_params, format: "JSONEachRow" }).catch(blame)).text(),
    async insert(table, rows) {
      const values = Readable.from([rows], { objectMode: false });
      await client.insert({ table, values, format: "TabSeparated" }).catch(blame);
    },
    close: () => client.close(),
  };
}
