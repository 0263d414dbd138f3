// released-index.json has every table that Braid 0.1 wrote for two epochs of the development chain, and its API's replies.
import { readFileSync } from "node:fs";
import { expect } from "chai";
import { z } from "zod";
import { listen } from "../../../../relayer/io/http/server.js";
import { createIndexerApi } from "../../../../relayer/services/indexer/api/server.js";
import { bindScope } from "../../../../relayer/services/indexer/scope.js";
import { Warehouse } from "../../../../relayer/services/indexer/store/warehouse.js";
import { silent } from "../../../support/evm.js";
import { useWarehouse } from "./rig.js";

const { scope, tables, replies } = JSON.parse(readFileSync(new URL("released-index.json", import.meta.url), "utf8"));

describe("an index that Braid 0.1 wrote", () => {
  const open = useWarehouse();

  it("is migrated, answers as it did, and has its proposals", async () => {
    const { warehouse, calendar, figures } = await open(scope, async (engine) => {
      const old = new Warehouse(engine);
      for (const [name, { create, rows }] of Object.entries(tables)) {
        await engine.command(create);
        await old.insertLines(name, rows);
      }
      expect(await old.note("schema")).to.equal("1");
      return engine;
    });
    expect(await warehouse.note("schema")).to.equal("2");
    expect(await warehouse.select(z.any(), "SELECT * FROM bids")).to.deep.equal([]);
    await bindScope(warehouse, calendar.scope);
    await figures.refresh();

    const app = await createIndexerApi(figures, { tokens: [], requestsPerMinute: 200 }, silent);
    try {
      const url = await listen(app, { host: "127.0.0.1", port: 0 });
      const get = async (path) => (await fetch(url + path)).json();
      for (const [path, reply] of Object.entries(replies)) expect(await get(path), path).to.deep.equal(reply);
      const { data } = await get("/v1/beacon/validators/proposals/index/1");
      expect(data.map(({ status, bid }) => [status, bid])).to.deep.equal(Array(2).fill(["full", null]));
    } finally {
      await app.close();
    }
  });
});
