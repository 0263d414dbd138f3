import { expect } from "chai";
import { execFileSync } from "node:child_process";
import { inspect } from "node:util";
import { toHex } from "../../../../../relayer/core/common/bytes.js";
import { BeaconClient } from "../../../../../relayer/io/chain/beacon/client.js";
import { readChainSpec } from "../../../../../relayer/io/chain/beacon/discover.js";
import { rejection } from "../../../../support/rejection.js";
import { failing, FAR_FUTURE, hex, SLOT_MS, startStandardBeacon } from "../../../../support/standard-beacon.js";
import { waitFor } from "../../../../support/wait.js";
import { useRig } from "./rig.js";

const whoAnswers = (client) =>
  client.request("/eth/v1/node/version", undefined, async (reply) => (await reply.json()).data.version);

describe("beacon client: which chain, which endpoint", () => {
  const rig = useRig();

  it("reads the preset without loading Lodestar", () => {
    const script = `
      await import("./relayer/io/chain/beacon/discover.ts");
      process.env.LODESTAR_PRESET = "minimal";
      console.log((await import("@lodestar/params")).ACTIVE_PRESET);`;
    const env = { ...process.env, LODESTAR_PRESET: "mainnet" };
    const output = execFileSync(process.execPath, ["--import=tsx", "--input-type=module", "-e", script], { env });
    expect(output.toString().trim()).to.equal("minimal");
  });

  it("tolerates unknown keys, values of other shapes and unknown forks", async () => {
    Object.assign(rig.first.spec, {
      PRESET_BASE: undefined,
      SECONDS_PER_SLOT: undefined,
      SLOT_DURATION_MS: "6000",
      GAS_LIMIT_SCHEDULE: [],
      BLOB_SCHEDULE: [{ EPOCH: "20", MAX_BLOBS_PER_BLOCK: "15" }],
      TERMINAL_TOTAL_DIFFICULTY: null,
      EIP7594_FORK_EPOCH: FAR_FUTURE,
      ZETA_FORK_EPOCH: "900",
      ZETA_FORK_VERSION: "0x0900ab00",
    });
    const { spec, config } = await rig.connect();
    expect(spec).to.include({ preset: "minimal", slotMs: 6000, slotsPerEpoch: 8, depositChainId: 77 });
    expect(spec.forks.slice(-3).map(({ name }) => name)).to.eql(["electra", "fulu", "zeta"]);
    expect([config.getForkName(159), config.getForkName(160)]).to.eql(["electra", "fulu"]);
    expect(toHex(config.getForkVersion(160))).to.equal("0x0600ab00");
    expect(rig.logged.join()).to.include("update Braid before this fork").and.include("fork schedules differ");

    await rig.client.check();
    rig.clock.advanceTo(rig.client.slots.timeOf(900 * 8));
    await rig.client.check();
    expect((await rig.client.check())[0].reason).to.include("zeta fork, which this version of Braid does not support");
  });

  it("does not schedule a fork that no beacon node lists", async () => {
    for (const { spec } of [rig.first, rig.second]) delete spec.FULU_FORK_EPOCH;
    expect((await rig.connect()).config.FULU_FORK_EPOCH).to.equal(Infinity);
  });

  it("names what is wrong with a configuration", async () => {
    rig.first.spec.ELECTRA_FORK_VERSION = "5";
    Object.assign(rig.second.spec, { PRESET_BASE: "gnosis", SLOTS_PER_EPOCH: "16" });
    const message = await rejection(readChainSpec(rig.options({ wait: false })));
    expect(message).to.include("electra fork: version: expected 4 bytes of hex").and.include("the gnosis preset");
  });

  it("refuses a preset other than the one loaded", async () => {
    Object.assign(rig.first.spec, { PRESET_BASE: "mainnet", SLOTS_PER_EPOCH: "32" });
    expect(await rejection(rig.connect())).to.include("mainnet preset, but LODESTAR_PRESET is minimal");
  });

  it("waits while genesis is 404, and stops waiting when told to", async () => {
    const known = rig.first.routes["GET /eth/v1/beacon/genesis"];
    rig.first.routes["GET /eth/v1/beacon/genesis"] = failing(404, "Chain genesis info is not yet known");
    const caller = new AbortController();
    const urls = [rig.first.url];
    const abandoned = rejection(BeaconClient.connect(rig.options({ urls, signal: caller.signal })));
    const connecting = rig.connect({ urls });
    await waitFor("both to wait", () => rig.logged.filter((line) => line.includes("its genesis yet")).length === 2);
    caller.abort(new Error("shutting down"));
    expect(await abandoned).to.equal("shutting down");
    rig.first.routes["GET /eth/v1/beacon/genesis"] = known;
    await rig.pass(500);
    expect((await connecting).slots.currentSlot()).to.equal(100);
  });

  it("takes the chain from the endpoint that meets expectations", async () => {
    rig.first.genesis.genesis_validators_root = hex(9);
    rig.first.spec.DEPOSIT_CHAIN_ID = "1";
    const client = await rig.connect({ expect: { depositChainId: 77 } });
    expect(client.genesis.validatorsRoot).to.equal(hex(7));
    expect(await whoAnswers(client)).to.equal(rig.second.url);
  });

  const unfit = {
    "another chain: its genesis validators root": (node) => (node.genesis.genesis_validators_root = hex(9)),
    "another chain: its genesis time": (node) => (node.genesis.genesis_time = "5"),
    "is syncing, 40 slots behind": (node) => Object.assign(node.sync, { is_syncing: true, sync_distance: "40" }),
    "is optimistic": (node) => (node.sync.is_optimistic = true),
    "lost its execution client": (node) => (node.sync.el_offline = true),
    "3 slots behind another": (node) => (node.sync.head_slot = "97"),
    "status 206": (node) => (node.routes["GET /eth/v1/node/syncing"] = { status: 206 }),
    "status 502: <h1>Bad gateway</h1>": (node) =>
      (node.routes["GET /eth/v1/node/syncing"] = { status: 502, body: "<h1>Bad gateway</h1>" }),
  };
  for (const [reason, spoil] of Object.entries(unfit)) {
    it(`passes over an endpoint, and goes back: ${reason}`, async () => {
      const client = await rig.connect();
      const { genesis, sync, routes } = rig.first;
      const fit = { genesis: { ...genesis }, sync: { ...sync }, routes: { ...routes } };
      spoil(rig.first);
      expect((await client.check())[0].reason).to.include(reason);
      expect(await whoAnswers(client)).to.equal(rig.second.url);
      Object.assign(rig.first, fit);
      await client.check();
      expect(await whoAnswers(client)).to.equal(rig.first.url);
    });
  }

  it("drops an endpoint that missed a fork, once the fork comes", async () => {
    rig.second.spec.FULU_FORK_EPOCH = FAR_FUTURE;
    const client = await rig.connect();
    expect(client.status()[1].healthy).to.equal(true);
    rig.clock.advanceTo(client.slots.timeOf(160));
    await client.check();
    expect((await client.check())[1].reason).to.include("is on fork electra (0x0500ab00), but the schedule");
  });

  it("carries on when the first endpoint stops, and goes back when it restarts", async () => {
    const client = await rig.connect();
    await rig.first.stop();
    expect(await whoAnswers(client)).to.equal(rig.second.url);
    await rig.first.listen();
    await rig.pass(SLOT_MS);
    await waitFor("the first endpoint", () => client.status()[0].active);
    expect(await whoAnswers(client)).to.equal(rig.first.url);
  });

  it("gives a hanging endpoint a sixth of a slot for an urgent call, once", async () => {
    const route = "GET /eth/v1/beacon/blocks/head/root";
    rig.second.routes[route] = { body: { data: { root: hex(2) } } };
    const client = await rig.connect();
    rig.first.hanging = true;
    const root = client.headRoot();
    await waitFor("the request", () => rig.first.seen(route).length === 1);
    await rig.pass(SLOT_MS / 6);
    expect([toHex(await root), toHex(await client.headRoot())]).to.eql([hex(2), hex(2)]);
    expect(rig.first.seen(route)).to.have.length(1);
  });

  it("sends a URL's login, path and query, and shows none of them", async () => {
    const node = await startStandardBeacon("/pathsecret");
    try {
      const route = "GET /eth/v1/validator/attestation_data";
      node.routes[route] = failing(500, "no /pathsecret/eth?key=querysecret for alice");
      const url = `${node.url.replace("//", "//alice:hunter2@")}/pathsecret/?key=querysecret`;
      const client = await rig.connect({ urls: [url] });
      const errors = [await client.attestationData(100).then(expect.fail, (error) => error)];
      expect(node.seen(route)[0].query).to.eql({ slot: "100", committee_index: "0", key: "querysecret" });
      expect(node.seen(route)[0].headers.authorization).to.equal(`Basic ${btoa("alice:hunter2")}`);
      await node.stop();
      errors.push(await client.attestationData(100).then(expect.fail, (error) => error));
      expect(inspect([errors, rig.logged, client.status()], { depth: 9 })).not.to.match(/alice|hunter|secret/);
    } finally {
      await node.stop();
    }
  });

  it("measures the clock against the Date header", async () => {
    const date = new Date(rig.clock.now() + 7000).toUTCString();
    rig.first.routes["GET /eth/v1/node/version"] = { headers: { date }, body: { data: { version: "x" } } };
    expect(await (await rig.connect()).serverTime()).to.eql({ offsetMs: 7500, uncertaintyMs: 500 });
  });
});
