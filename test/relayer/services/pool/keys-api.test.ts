import { join } from "node:path";
import { expect } from "chai";
import { poolOf } from "../../../../relayer/io/chain/pool/contracts.js";
import { listen } from "../../../../relayer/io/http/server.js";
import { createKeysApi } from "../../../../relayer/services/pool/keys-api/routes.js";
import { KeyReader, openKeyStore } from "../../../../relayer/services/pool/keys-api/store.js";
import { KeySync } from "../../../../relayer/services/pool/keys-api/sync.js";
import { connect, silent } from "../../../support/evm.js";
import { IDS, publicKeyOf } from "../../../support/market.js";
import { rejection } from "../../../support/rejection.js";
import { startRpcProxy } from "../../../support/rpc-proxy.js";
import { tempDir } from "../../../support/temp.js";
import { usePool } from "./rig.js";

describe("the keys API", () => {
  const startPool = usePool();
  async function start(options = {}) {
    const rig = await startPool(options);
    const { market } = rig;
    await rig.addKeys(await rig.addOperator(market.operator), ["a", "b"]);
    await rig.addKeys(await rig.addOperator(market.operator, IDS), ["c"]);
    const [file, proxy] = [join(tempDir(), "keys.sqlite"), await startRpcProxy(market.evm.url)];
    const [database, provider] = [openKeyStore(file, "test"), connect([proxy.url])];
    const app = createKeysApi({ file, chainId: 31337, beacon: rig.chain.client }, silent);
    const url = await listen(app, { host: "127.0.0.1", port: 0 });
    for (const close of [() => database.close(), () => proxy.stop(), () => provider.destroy(), () => app.close()])
      market.later(close);
    const get = async (path, body?) => {
      const response = await fetch(
        `${url}/v1${path}`,
        body && { method: "POST", body: JSON.stringify(body), headers: { "content-type": "application/json" } },
      );
      return { status: response.status, ...(await response.json()) };
    };
    const sync = new KeySync(poolOf(rig.record, provider), database);
    const keys = async (path = "/keys") => (await get(path)).data.map(({ key }) => key);
    return { ...rig, file, proxy, url, get, keys, sync: () => sync.catchUp() };
  }
  const named = (names) => [...names].map(publicKeyOf);

  it("answers 425 until its first sync, and then every route in its shape", async () => {
    const { get, keys, sync, market, registry, deposits, submit } = await start();
    expect(await get("/keys")).to.deep.equal({ status: 425, statusCode: 425, message: "Too early response" });
    expect(await get("/status")).to.include({ chainId: 31337, elBlockSnapshot: null });
    await submit(market.alice, 32);
    await registry.beginStake(0, await deposits.get_deposit_root(), "0x");
    await sync();

    const block = await market.evm.provider.getBlock("latest");
    const elBlockSnapshot = {
      blockNumber: block.number,
      blockHash: block.hash,
      blockTimestamp: block.timestamp,
      timestamp: block.timestamp,
    };
    const [meta, [{ facade }], [{ signature }]] = [
      { elBlockSnapshot },
      await registry.getModules(),
      await registry.getKeys(0, 1),
    ];
    const first = {
      key: publicKeyOf("a"),
      depositSignature: signature,
      used: true,
      operatorIndex: 0,
      index: 0,
      moduleAddress: facade,
    };
    expect(await get("/keys?used=true")).to.deep.equal({ status: 200, data: [first], meta });
    expect([await keys(), await keys("/keys?used=false"), await keys("/keys?operatorIndex=1")]).to.deep.equal([
      named("abc"),
      named("bc"),
      [],
    ]);
    expect((await get(`/keys/${first.key.toUpperCase().replace("0X", "0x")}`)).data).to.deep.equal([first]);
    expect((await get("/keys/find", { pubkeys: named("az") })).data).to.deep.equal([first]);

    const modules = await get("/modules");
    const [module] = modules.data;
    expect(modules.elBlockSnapshot).to.deep.equal(elBlockSnapshot);
    expect(module).to.include({
      id: 1,
      type: "curated-onchain-v1",
      moduleFee: 500,
      treasuryFee: 500,
      lastDepositBlock: block.number,
    });
    expect((await get(`/modules/${facade}`)).data).to.deep.equal(module);
    expect((await get("/modules/keys")).data.map((it) => [it.module.id, it.keys.length])).to.deep.equal([
      [1, 2],
      [2, 1],
    ]);
    expect((await get("/modules/1/keys?used=true")).data).to.deep.equal({ keys: [first], module });
    expect((await get("/modules/1/keys/find", { pubkeys: named("ac") })).data).to.deep.equal({ keys: [first], module });

    const operator = {
      index: 0,
      active: true,
      name: "operator 0",
      rewardAddress: market.operator.address,
      stakingLimit: 100,
      stoppedValidators: 0,
      totalSigningKeys: 2,
      usedSigningKeys: 1,
      moduleAddress: facade,
    };
    expect((await get("/operators")).data[0]).to.deep.equal({ operators: [operator], module });
    expect((await get("/modules/1/operators")).data).to.deep.equal({ operators: [operator], module });
    expect((await get("/modules/1/operators/0")).data).to.deep.include({ operator, module });
    expect((await get("/modules/1/operators/keys?used=true")).data).to.deep.equal({
      keys: [first],
      operators: [operator],
      module,
    });
    for (const path of ["/modules/3", "/modules/1/operators/1", `/keys/${publicKeyOf("z")}`])
      expect((await get(path)).status, path).to.equal(404);
    expect(await get("/keys?used=perhaps"))
      .to.have.property("message")
      .that.contains("used");
  });

  it("serves the first version of the pool and says so, and has metrics", async () => {
    const { get, keys, sync, url, market } = await start({ released: true });
    await sync();
    expect([await keys(), (await get("/status")).poolVersion]).to.deep.equal([named("abc"), 1]);
    expect(await get("/modules/7")).to.include({ statusCode: 404, error: "Not Found" });
    const metrics = await (await fetch(`${url}/metrics`)).text();
    for (const line of [
      `braid_keys_api_block_number ${await market.block()}`,
      'braid_keys_api_keys{module="1",operator="0",used="false"} 2',
      'braid_keys_api_reply_seconds_count{method="GET",route="/v1/modules/:module_id",status="404"} 1',
    ])
      expect(metrics).to.contain(line);
  });

  it("lists the oldest validators to exit, and their unsigned messages", async () => {
    const { get, sync, market, registry, deposits, submit, pass } = await start();
    await submit(market.alice, 32);
    await registry.beginStake(0, await deposits.get_deposit_root(), "0x");
    await pass(6);
    await sync();
    const { data, meta } = await get("/modules/1/validators/validator-exits-to-prepare/0");
    expect(data).to.deep.equal([{ validatorIndex: 4, key: publicKeyOf("a") }]);
    expect((await get("/modules/1/validators/generate-unsigned-exit-messages/0?percent=100")).data).to.deep.equal([
      { validator_index: "4", epoch: String(meta.clBlockSnapshot.epoch) },
    ]);
    expect((await get("/modules/1/validators/validator-exits-to-prepare/0?max_amount=0")).data).to.deep.equal([]);
  });

  it("follows a reorganisation, while a reply under way keeps to its block", async () => {
    const { keys, sync, market, registry, addKeys, file } = await start();
    await sync();
    const back = await market.evm.mark();
    await registry.removeKeys(0, 2, 1);
    await addKeys(0, ["d"]);
    await sync();
    expect(await keys()).to.deep.equal(named("adc"));
    const reader = new KeyReader(file);
    market.later(() => reader.close());

    await back();
    await addKeys(1, ["e"]);
    await market.evm.mine();
    await sync();
    expect(await keys()).to.deep.equal(named("abce"));
    expect(reader.keysOf(0, 0, 9).map(({ key }) => key)).to.deep.equal(named("ad"));
  });

  it("publishes nothing from logs that are incomplete, and mends itself", async () => {
    const { keys, sync, proxy, addKeys } = await start();
    await sync();
    await addKeys(0, ["d"]);
    proxy.on("eth_getLogs", () => ({ result: [] }));
    expect(await rejection(sync())).to.contain("do not give the 3 keys of operator 0");
    expect(await keys()).to.deep.equal(named("abc"));
    proxy.rule = undefined;
    await sync();
    expect(await keys()).to.deep.equal(named("abdc"));
  });
});
