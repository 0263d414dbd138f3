import { expect } from "chai";
import * as fc from "fast-check";
import { z } from "zod";
import { braidLabels } from "../../../../relayer/services/indexer/entities/braid.js";
import { readDepositorList } from "../../../../relayer/services/indexer/entities/lists.js";
import { registryAbi, RegistryReader } from "../../../../relayer/services/indexer/entities/registries.js";
import { EVER, retag } from "../../../../relayer/services/indexer/entities/tags.js";
import { readExecution } from "../../../../relayer/io/chain/execution/block-income.js";
import { readList } from "../../../../relayer/services/indexer/read/json-list.js";
import { bindScope } from "../../../../relayer/services/indexer/scope.js";
import { remoteEngine } from "../../../../relayer/services/indexer/store/engines.js";
import { migrate } from "../../../../relayer/services/indexer/store/schema.js";
import { Warehouse } from "../../../../relayer/services/indexer/store/warehouse.js";
import { startEvm } from "../../../support/evm.js";
import { rejection } from "../../../support/rejection.js";
import { tempFile } from "../../../support/temp.js";
import { serveOverHttp, useWarehouse } from "./rig.js";

const key = (n) => `0x${String(n).padStart(96, "0")}`;

describe("the indexer's parts", () => {
  const fresh = useWarehouse();

  async function readAll(text, size) {
    const bytes = Buffer.from(text);
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
      bytes.subarray(at * size, (at + 1) * size),
    );
    return (await Array.fromAsync(readList(chunks, () => undefined))).flat();
  }

  it("reads a list in chunks of any size as JSON.parse does, and refuses one that is cut short", async () => {
    const lists = fc.array(fc.dictionary(fc.string(), fc.jsonValue()));
    const property = fc.asyncProperty(lists, fc.integer({ min: 1, max: 50 }), fc.nat(2), async (data, size, indent) => {
      const text = JSON.stringify({ note: '["]\\', data, finalized: true }, null, indent);
      expect(await readAll(text, size)).to.deep.equal(JSON.parse(text).data);
      await rejection(readAll(text.slice(0, text.lastIndexOf("]")), size));
    });
    await fc.assert(property, { seed: 6 });
    const data = Array.from({ length: 100_000 }, (_, index) => ({ index, nested: { key: key(index) } }));
    expect((await readAll(JSON.stringify({ data }), 65_536)).every(({ index }, at) => index === at)).to.equal(true);
  });

  it("takes a block's tips as its reward, or the builder's payment where there is one", async () => {
    const evm = await startEvm();
    try {
      const [user, builder] = [await evm.account("user"), await evm.account("builder")];
      await evm.provider.send("hardhat_setCoinbase", [builder.address]);
      const send = async (from, to) =>
        (await (await from.sendTransaction({ to, value: 777, maxPriorityFeePerGas: 5, maxFeePerGas: 1e10 })).wait())
          .blockHash;
      expect(await readExecution(evm.provider, await send(user, builder))).to.include({
        reward: 5n * 21_000n,
        mev: false,
      });
      expect(await readExecution(evm.provider, await send(builder, user))).to.include({ reward: 777n, mev: true });
    } finally {
      await evm.stop();
    }
  });

  it("ranks the sources of an entity, and finds whales among the rest by their first deposits", async () => {
    const { warehouse } = await fresh();
    const depositors = ["a", "a", "a", "a", "a", "w", "w", "w", "s", "s"];
    await warehouse.insert(
      "validators",
      depositors.map((_, at) => [at, 0, key(at), "active_ongoing", 0, "", 0, 0, 0]),
    );
    await warehouse.insert("depositors", [...depositors.map((who, at) => [key(at), 1, at, who]), [key(8), 2, 0, "w"]]);
    const sources = ["pool-operator", "committee", "registry", "key"];
    const labels = sources.flatMap((source, rank) =>
      [0, 1, 2, 3].slice(0, rank + 1).map((at) => ({ source, subject: key(at), name: source })),
    );
    labels.push({ source: "depositor", subject: "a", name: "listed" }, { source: "key", subject: key(9), name: "key" });
    for (let run = 0; run < 3; run++) await retag(warehouse, labels, 2);
    const tags = await warehouse.select(z.any(), "SELECT name FROM tags WHERE generation = 3 ORDER BY validator");
    expect(tags.map(({ name }) => name)).to.deep.equal([
      ...sources,
      "listed",
      "whale-w",
      "whale-w",
      "whale-w",
      "solo",
      "key",
    ]);
  });

  it("counts a validator for an operator only on the days when it served, and each day once", async () => {
    const { calendar } = await fresh();
    const day = calendar.timeOfEpoch(2);
    const history = [
      { publicKey: key(1), operatorIds: [1, 2], clusterId: "x", from: day, until: 5 * day },
      { publicKey: key(1), operatorIds: [2, 3], clusterId: "y", from: 5 * day + 1, until: undefined },
    ];
    const served = braidLabels(history, calendar).filter(({ source }) => source === "operator");
    expect(served.map(({ name, firstDay, lastDay }) => [name, firstDay, lastDay])).to.deep.equal([
      ["1", 1, 5],
      ["2", 1, EVER],
      ["3", 5, EVER],
    ]);
  });

  it("reads a minipool registry's keys once each", async () => {
    const asked = [];
    let total = 2;
    const call = async ({ data }) => {
      const { name, args } = registryAbi.parseTransaction({ data });
      asked.push(name);
      const answers = {
        getMinipoolCount: () => total,
        getMinipoolAt: () => key(args[0]).replace(/0{56}/, ""),
        getMinipoolPubkey: () => key(BigInt(args[0])),
      };
      return registryAbi.encodeFunctionResult(name, [answers[name]()]);
    };
    const reader = new RegistryReader({ call }, { kind: "minipools", name: "rp", address: "" });
    await reader.labels();
    total = 3;
    expect(
      (await reader.labels()).filter(({ source }) => source === "registry").map(({ subject }) => subject),
    ).to.deep.equal([0, 1, 2].map(key));
    expect(asked.filter((name) => name === "getMinipoolPubkey")).to.have.length(3);
  });

  it("reads a depositor list as a spreadsheet saves it, and refuses one that contradicts itself", () => {
    const text = `\ufeffOur list\r\nEntity;Depositor\r\n Kraken ;${"AB".repeat(20)}\r\n;\r\n`;
    expect(readDepositorList(tempFile(text))).to.deep.equal([
      { source: "depositor", subject: `0x${"ab".repeat(20)}`, name: "Kraken" },
    ]);
    expect(() => readDepositorList(tempFile(`${text}Other;0x${"ab".repeat(20)}`))).to.throw("line 5: 0xabab");
  });

  it("refuses an index of a later format, or of another chain", async () => {
    const { warehouse, calendar } = await fresh();
    await bindScope(warehouse, calendar.scope);
    expect(await rejection(bindScope(warehouse, { ...calendar.scope, chain: "0x01" }))).to.contain(
      "chain 0x00, not 0x01",
    );
    await warehouse.setNote("schema", "3");
    expect(await rejection(migrate(warehouse))).to.contain("format version 3");
  });

  it("defines, for a cluster, replicated and distributed tables that ClickHouse can parse", async () => {
    const { warehouse } = await fresh();
    const statements = [];
    const command = async (sql) =>
      void (
        sql.startsWith("CREATE") &&
        statements.push(await warehouse.engine.select("SELECT formatQuerySingleLine({sql:String})", { sql }))
      );
    await migrate(new Warehouse({ cluster: "main", command, select: async () => "" }));
    expect(statements.join()).to.contain("Distributed(main, currentDatabase(), validator_epochs_local, validator)");
    expect(statements.filter((sql) => sql.includes("ReplicatedReplacingMergeTree"))).to.have.length(
      statements.length / 2,
    );
    expect(statements.filter((sql) => / AS \w+_local/.test(sql))).to.deep.equal([]);
  });

  it("has a cluster read from the replica that it wrote to, or from none that lags, and passes on the URL's settings", async () => {
    const { warehouse } = await fresh();
    const requests = [];
    const url = await serveOverHttp(warehouse.engine, (settings) => requests.push(settings));
    const remote = new Warehouse(await remoteEngine(`${url}?ch_insert_quorum=auto`, "main"));
    await remote.insert("notes", [["key", "value", 9]]);
    expect(await remote.note("key")).to.equal("value");
    await remote.engine.close();
    expect(requests).to.have.length(2);
    for (const settings of requests) {
      expect(settings).to.include({
        distributed_foreground_insert: "1",
        load_balancing: "in_order",
        prefer_localhost_replica: "0",
        max_replica_delay_for_distributed_queries: "1",
        fallback_to_stale_replicas_for_distributed_queries: "0",
        insert_quorum: "auto",
      });
    }
  });
});
