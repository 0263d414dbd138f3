import { expect } from "chai";
import { parse } from "csv-parse/sync";
import { z } from "zod";
import { listen } from "../../../../relayer/io/http/server.js";
import { createIndexerApi } from "../../../../relayer/services/indexer/api/server.js";
import { syncDepositors } from "../../../../relayer/services/indexer/entities/depositors.js";
import { IndexService } from "../../../../relayer/services/indexer/service.js";
import { remoteEngine } from "../../../../relayer/services/indexer/store/engines.js";
import { braid, braidJson, startBraid } from "../../../support/cli.js";
import { Committee, publicKeyOf, slotOf } from "../../../support/committee.js";
import { deposit, DEPOSIT_CONTRACT, validatorKey } from "../../../support/dev-beacon.js";
import { silent } from "../../../support/evm.js";
import { rejection } from "../../../support/rejection.js";
import { tempDir } from "../../../support/temp.js";
import { waitFor } from "../../../support/wait.js";
import { asCluster, NO_PROGRESS, serveOverHttp, useWarehouse } from "./rig.js";

const LAST = 6;
const GWEI = 10n ** 9n;
const LAYOUTS = Object.entries({ plain: undefined, distributed: asCluster });
const never = new AbortController().signal;
const sum = (rows, field) => rows.reduce((total, row) => total + BigInt(row[field]), 0n);

// Validators 0 and 1 are a committee's, one of whose operators stops. Validator 2 is offline, so its slots are empty.
describe("the indexer, on the development chain", () => {
  const fresh = useWarehouse();
  let world, history;
  before(async function () {
    this.timeout(300_000);
    world = await Committee.start({ validators: 3, registered: 2, bridged: true });
    await deposit(world.owner, validatorKey(0), 2n);
    await deposit(world.owner, validatorKey(50), 32n);
    await world.chain.beacon.bridge.sync();
    await world.runTo(slotOf(1));
    await world.stopNode(4);
    history = world.nodes[1].parts.registry.validatorHistory();
    await world.runTo(slotOf(4));
    for (const name of Object.keys(world.nodes)) await world.stopNode(name);
    await world.runTo(slotOf(LAST + 5, 1), 0.5);
  });
  after(() => world.stop());

  function serviceOn(store, changes = {}) {
    const { client: source, clock } = world.chain;
    const settings = { firstEpoch: 0, lastEpoch: LAST, workers: 3, listed: [], registries: [], whaleThreshold: 2 };
    return new IndexService({
      ...store,
      ...settings,
      source,
      clock,
      log: silent,
      progress: NO_PROGRESS,
      readBraid: async () => history,
      ...changes,
    });
  }
  const everything = ({ figures }) =>
    figures.buckets({
      subject: { validators: [...Array(17).keys()] },
      granularity: "day",
      firstEpoch: 0,
      lastEpoch: LAST,
      limit: 99,
    });

  for (const [tables, through] of LAYOUTS)
    describe(`with every validator, in ${tables} tables`, () => {
      let store, app, url;
      const ask = (path, token = "s3cret", more = {}) =>
        fetch(url + path, { ...more, headers: { authorization: `Bearer ${token}`, ...more.headers } });
      const get = async (path) => (await ask(path)).json();
      const table = async (path) => parse(await (await ask(`${path}format=csv`)).text(), { columns: true });
      const rewards = (index, from, to, granularity) =>
        `/v1/beacon/validators/rewards/index/${index}?rangeType=epoch&rangeFrom=${from}&rangeTo=${to}&granularity=${granularity}&`;

      before(async () => {
        store = await fresh({ genesisTime: world.chain.client.genesis.time }, through);
        await syncDepositors(store.warehouse, world.provider, DEPOSIT_CONTRACT, never, 0);
        const listed = [{ source: "depositor", subject: world.owner.address.toLowerCase(), name: "Tab\there' --" }];
        expect(await serviceOn(store, { listed }).catchUp(never)).to.equal(LAST + 1);
        app = await createIndexerApi(store.figures, { tokens: ["s3cret", "other"], requestsPerMinute: 200 }, silent);
        url = await listen(app, { host: "127.0.0.1", port: 0 });
      });
      after(() => app.close());

      it("adds each validator's rewards, deposits and withdrawals up to its balance, to the gwei", async () => {
        const states = await world.chain.client.validators([...Array(17).keys()], slotOf(LAST + 1) - 1);
        expect(states).to.have.length(17);
        for (const { index, balanceGwei } of states) {
          const epochs = await table(rewards(index, 0, LAST, "epoch"));
          // An epoch's attestations are paid two epochs later.
          const [unpaid] = await store.figures.buckets({
            subject: { validators: [index] },
            granularity: "all",
            firstEpoch: LAST - 1,
            lastEpoch: LAST,
            limit: 1,
          });
          const [deposits, withdrawals] = await Promise.all(
            ["deposits", "withdrawals"].map((it) => table(`/v1/beacon/validators/${it}/index/${index}?`)),
          );
          const atGenesis = index < 16 ? 32n * GWEI * GWEI : 0n;
          const change =
            sum(epochs, "consensusReward") -
            unpaid.attestation_reward * GWEI +
            sum(deposits, "amount") -
            sum(withdrawals, "amount");
          expect(atGenesis + change, `validator ${index}`).to.equal(balanceGwei * GWEI);
          expect((await get(`/v1/beacon/validators/details/index/${index}`)).balance.actual).to.equal(
            String(balanceGwei * GWEI),
          );
        }
      });

      it("counts the attestations and blocks that the chain's own ledger does", async () => {
        const report = world.chain.report();
        const blocks = report.blocks.filter(({ slot }) => slot < slotOf(LAST + 1));
        expect(blocks.filter(({ proposed }) => !proposed)).to.not.have.length(0);
        const slots = await store.warehouse.select(z.any(), "SELECT proposer, proposed FROM slots FINAL ORDER BY slot");
        expect(slots).to.deep.equal(blocks.map(({ proposer, proposed }) => ({ proposer, proposed })));
        for (const index of [0, 1, 2]) {
          const [all] = (await get(rewards(index, 0, LAST, "month"))).data;
          const own = blocks.filter(({ proposer }) => proposer === index);
          const included = world.attestedEpochs(index).length;
          expect(all).to.include({
            attestationsIncluded: included,
            attestationsMissed: LAST + 1 - included,
            missedBlocks: own.filter((it) => !it.proposed).length,
          });
        }
      });

      it("rates a validator that does everything at 100, and one that is offline at 0", async () => {
        const rating = async (path) => (await get(`/v0/eth/${path}/effectiveness?from=0`)).data[0];
        expect(await rating("validators/2")).to.include({ effectiveness: 0, uptime: 0 });
        for (const it of [await rating("validators/5"), await rating("validators/0")])
          expect(it.effectiveness).to.be.within(85, 100);
        const [first, second, group] = await Promise.all(
          [`validators/${publicKeyOf(0)}`, "validators/1", "operators/4"].map(rating),
        );
        expect([group.validatorCount, BigInt(group.consensusRewards)]).to.deep.equal([
          2,
          sum([first, second], "consensusRewards"),
        ]);
        for (const path of [`clusters/${history[0].clusterId}`, "entities/braid-1-2-3-4"])
          expect(await rating(path)).to.deep.equal(group);
        const body = JSON.stringify({ pubkeys: [publicKeyOf(0)] });
        const windows = await (
          await ask("/v1/effectiveness", "s3cret", {
            method: "POST",
            body,
            headers: { "content-type": "application/json" },
          })
        ).json();
        expect([windows.oneDay, windows.all > 0]).to.deep.equal([0, true]);
      });

      it("pages backwards from the last full day, and cuts a range inside a day exactly", async () => {
        const first = await get("/v0/eth/validators/0/effectiveness?size=2");
        const second = await get(first.next);
        expect([first.total, second.next, ...[...first.data, ...second.data].map((it) => it.startDay)]).to.deep.equal([
          3,
          null,
          2,
          1,
          0,
        ]);
        const days = await get(`${rewards(0, 1, 4, "day")}limit=2&offset=1`);
        expect(days).to.include({ offset: 1, limit: 2, totalRows: 3, pages: 2 });
        expect(days.data.map((it) => [it.epochStart, it.epochEnd])).to.deep.equal([
          [2, 3],
          [4, 4],
        ]);
        expect(await get(`${rewards(0, 1, 4, "day")}offset=9`)).to.deep.include({ data: [], totalRows: 3 });
      });

      it("names entities in order of priority", async () => {
        const entities = [0, 16, 5].map(
          async (index) => (await get(`/v1/beacon/validators/details/index/${index}`)).entity,
        );
        expect(await Promise.all(entities)).to.deep.equal(["braid-1-2-3-4", "Tab\there' --", "solo"]);
        expect((await ask(`/v0/eth/entities/${encodeURIComponent("Tab\there' --")}/effectiveness`)).status).to.equal(
          200,
        );
      });

      it("refuses what is wrong, unknown, unauthorised or too frequent, and describes itself", async () => {
        for (const path of [
          rewards(0, 5, 4, "day"),
          rewards(0, 0, 82_126, "day"),
          `${rewards(0, 0, 1, "day")}limit=11`,
          rewards(0, 0, 1, "hour"),
          rewards(-1, 0, 1, "day"),
        ]) {
          expect((await ask(path)).status, path).to.equal(400);
        }
        expect((await get("/v1/beacon/validators/details/index/99")).error).to.equal(
          "Validator not found for index 99",
        );
        expect(await (await ask("/v1/status", "wrong")).json()).to.deep.equal({ message: "Unauthorized" });
        const { paths } = await get("/openapi.json");
        expect(
          paths["/v1/beacon/validators/rewards/pubkey/{pubkey}"].get.parameters.map(({ name }) => name),
        ).to.include.members(["rangeFrom", "pubkey"]);
        const statuses = [];
        for (let count = 0; count <= 200; count++) statuses.push((await ask("/v1/status", "other")).status);
        expect([statuses.at(-2), statuses.at(-1), (await ask("/v1/status")).status]).to.deep.equal([200, 429, 200]);
      });
    });

  for (const [tables, through] of LAYOUTS)
    it(`reaches the same sums in ${tables} tables when it is cut off again and again, prunes, and then fills in earlier epochs`, async () => {
      const calm = await fresh();
      await serviceOn(calm).catchUp(never);
      const expected = await everything(calm);
      expect(expected).to.have.length(4);

      const store = await fresh({}, through);
      const { engine } = store.warehouse;
      let writesLeft = 0;
      const failing =
        (write) =>
        (...args) =>
          writesLeft-- > 0 ? write(...args) : Promise.reject(new Error("killed"));
      Object.defineProperty(store.warehouse, "engine", {
        value: { ...engine, insert: failing(engine.insert), command: failing(engine.command) },
      });
      let kills = 0;
      for (const firstEpoch of [1, 0]) {
        for (let allowed = 2, isDone = false; !isDone; allowed += 2) {
          writesLeft = allowed;
          isDone = await serviceOn(store, { firstEpoch, keepDays: 1 })
            .catchUp(never)
            .then(
              () => true,
              (error) => (expect(error.message).to.equal("killed"), kills++, false),
            );
        }
      }
      expect(kills).to.be.above(6);
      expect(await everything(store)).to.deep.equal(expected);
      expect(
        await store.warehouse.select(z.any(), "SELECT DISTINCT day FROM validator_epochs ORDER BY day"),
      ).to.deep.equal([{ day: 2 }, { day: 3 }]);
    });

  it("covers Braid's validators alone on request, through ClickHouse's HTTP client", async () => {
    const store = await fresh({ validators: "braid", genesisTime: world.chain.client.genesis.time }, async (engine) =>
      remoteEngine(await serveOverHttp(engine)),
    );
    await serviceOn(store, { lastEpoch: 2 }).catchUp(never);
    expect((await everything(store)).map(({ validators }) => validators)).to.deep.equal([2, 2]);
    await store.warehouse.engine.close();
  });

  it("records nothing for an epoch whose block the beacon node has lost", async () => {
    const store = await fresh();
    const { slot: lost } = world.chain.report().blocks.find(({ slot, proposed }) => proposed && slot > slotOf(3));
    const source = Object.create(world.chain.client);
    source.block = (id) => (id === lost ? Promise.resolve(undefined) : world.chain.client.block(id));
    expect(await rejection(serviceOn(store, { source, firstEpoch: 3, lastEpoch: 3 }).catchUp(never))).to.contain(
      "does not have the parent",
    );
    expect(store.figures.coverage.lastEpoch).to.equal(undefined);
  });

  it("runs as a command, which resumes after SIGKILL and keeps to the scope that it began with", async () => {
    const flags = [
      "indexer",
      "--beacon-url",
      world.chain.url,
      "--index-dir",
      tempDir(),
      "--from-epoch=0",
      "--epochs-per-day=2",
      "--indexer-port=0",
    ];
    const running = startBraid(flags);
    await waitFor("the API", () => running.output.stdout || running.child.exitCode !== null);
    running.child.kill("SIGKILL");
    expect((await running.ended).stdout, running.output.stderr).to.contain("http://127.0.0.1");
    expect((await braidJson([...flags, "--to-epoch=2"])).lastEpoch).to.equal(2);
    expect((await braidJson([...flags, "--to-epoch=2"])).epochs).to.equal(0);
    expect((await braid([...flags, "--to-epoch=2", "--index-metrics=blocks"])).stderr).to.contain(
      "was made with metrics blocks,validators,rewards",
    );
  });
});
