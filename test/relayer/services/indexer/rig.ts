import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { Session } from "chdb";
import { Figures } from "../../../../relayer/services/indexer/figures.js";
import { Calendar } from "../../../../relayer/services/indexer/scope.js";
import { embeddedEngine } from "../../../../relayer/services/indexer/store/engines.js";
import { migrate } from "../../../../relayer/services/indexer/store/schema.js";
import { Warehouse } from "../../../../relayer/services/indexer/store/warehouse.js";
import { tempDir, tempFile } from "../../../support/temp.js";

export const NO_PROGRESS = () => ({ step: () => undefined, stop: () => undefined });

/** A cluster whose only shard is the embedded engine itself. Nothing listens on the port, and nothing connects to it. */
const ONE_SHARD = `<clickhouse><tcp_port>1</tcp_port><remote_servers><main><shard>
  <replica><host>127.0.0.1</host><port>1</port></replica>
</shard></main></remote_servers></clickhouse>`;

/** Runs a cluster's statements on that shard, without the two things that need a Keeper: ON CLUSTER and replication. */
export const asCluster = (engine) => ({
  ...engine,
  cluster: "main",
  command: (sql, parameters) =>
    engine.command(
      sql.replace(" ON CLUSTER main", "").replace(/Replicated(\w+)\('[^']+', '\{replica\}'(, )?/, "$1("),
      parameters,
    ),
});

/** Gives the suite one embedded ClickHouse, and a function that empties it. */
export function useWarehouse() {
  let engine;
  let count = 0;
  before(async () => {
    // The first session on a folder configures the engine for those that join it.
    const [folder, config] = [tempDir(), tempFile(ONE_SHARD, "config.xml")];
    const first = new Session(join(folder, "clickhouse"), { connectionArgs: [`--config-file=${config}`] });
    engine = await embeddedEngine(folder);
    first.close();
  });
  after(() => engine.close());
  return async (scope = {}, through = async (embedded) => embedded) => {
    await engine.command(`CREATE DATABASE test${++count}`);
    await engine.command(`USE test${count}`);
    const warehouse = new Warehouse(await through(engine));
    await migrate(warehouse);
    const defaults = {
      chain: "0x00",
      genesisTime: 0,
      slotSeconds: 12,
      slotsPerEpoch: 8,
      epochsPerDay: 2,
      validators: "all",
      execution: false,
    };
    const calendar = new Calendar({ ...defaults, metrics: ["blocks", "validators", "rewards"], ...scope });
    return { warehouse, calendar, figures: new Figures(warehouse, calendar) };
  };
}

/** ClickHouse's HTTP interface, as far as its client uses it, in front of the embedded engine. */
export async function serveOverHttp(engine, onRequest = () => undefined) {
  const server = createServer(async (request, response) => {
    const [query, body] = [new URL(request.url, "http://localhost").searchParams, await buffer(request)];
    onRequest(Object.fromEntries(query));
    const literals = [...query].filter(([name]) => name.startsWith("param_"));
    const parse = (text) => (text.startsWith("[") ? JSON.parse(text.replaceAll("'", '"')) : text);
    const parameters = Object.fromEntries(literals.map(([name, text]) => [name.slice(6), parse(text)]));
    const table = /^INSERT INTO (\w+)/.exec(query.get("query") ?? "")?.[1];
    try {
      response.end(
        table
          ? await engine.insert(table, body)
          : await engine.select(String(body).replace(/FORMAT \w+\s*$/, ""), parameters),
      );
    } catch (error) {
      response.writeHead(500).end(error.message);
    }
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}
