import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect } from "chai";
import * as fc from "fast-check";
import { parseEther } from "ethers";
import { Registry } from "../../../../relayer/io/registry/registry.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { IDS, OPERATOR_FEE, OTHER_IDS, publicKeyOf, THRESHOLD, useMarket } from "../../../support/market.js";
import { rejection } from "../../../support/rejection.js";
import { DROP } from "../../../support/rpc-proxy.js";
import { tempDir } from "../../../support/temp.js";
import { waitFor } from "../../../support/wait.js";
import { dump, expectSameAsFreshSync, follow, proxyOf, synced } from "./rig.js";

describe("registry sync", () => {
  const market = useMarket();
  const as = (wallet) => market.network.connect(wallet);
  const keysIn = (registry) => [...registry.validators()].map(({ publicKey }) => publicKey);
  const newFile = () => join(tempDir(), "registry.sqlite");

  it("stays eight blocks behind by default", async () => {
    const key = await market.add(market.alice, "a");
    await market.evm.mine(7);
    const { registry, sync } = await synced(market, { followDistance: undefined });
    expect(keysIn(registry)).to.deep.equal([]);
    await market.evm.mine();
    await sync.catchUp();
    expect(keysIn(registry)).to.deep.equal([key]);
  });

  it("resumes from its file, without reading old blocks again", async () => {
    const [file, proxy] = [newFile(), await proxyOf(market)];
    const key = await market.add(market.alice, "a");
    await as(market.alice).exitValidator(key, IDS);
    const first = await synced(market, { file });
    const before = dump(market, first.registry);
    first.close();

    const { registry, sync } = follow(market, { file, urls: [proxy.url] });
    expect(dump(market, registry)).to.deep.equal(before);
    await market.add(market.alice, "b");
    await market.evm.mine();
    await sync.catchUp();
    const starts = proxy.requests
      .filter(({ method }) => method === "eth_getLogs")
      .map(({ params }) => Number(params[0].fromBlock));
    expect(starts).to.deep.equal([before.head.number + 1]);
    await expectSameAsFreshSync(market, registry);
  });

  it("refuses a file that follows another contract", () => {
    const file = newFile();
    Registry.open(file, market.deployment).close();
    expect(() => Registry.open(file, { ...market.deployment, chainId: 1 })).to.throw(
      /registry.sqlite: holds the registry of .* chain 31337 .* chain 1 /,
    );
  });

  it("keeps memory and disk as they were when a write fails, and then applies the block once", async () => {
    const file = newFile();
    const { registry, sync } = await synced(market, { file });
    const before = dump(market, registry);
    const saboteur = new DatabaseSync(file);
    market.later(() => saboteur.close());
    saboteur.exec("CREATE TRIGGER full BEFORE INSERT ON shares BEGIN SELECT RAISE(ABORT, 'disk is full'); END");
    await market.add(market.alice, "a");
    expect(await rejection(sync.catchUp())).to.equal("disk is full");
    expect(dump(market, registry)).to.deep.equal(before);

    saboteur.exec("DROP TRIGGER full");
    await sync.catchUp();
    await expectSameAsFreshSync(market, registry);
  });

  it("catches up by itself after a dropped connection, applying each event once", async () => {
    const proxy = await proxyOf(market);
    const { registry, sync } = follow(market, { urls: [proxy.url], pollIntervalMs: 10 });
    const stop = new AbortController();
    const running = sync.run(stop.signal);
    market.later(() => (stop.abort(), running));
    await waitFor("the first sync", () => sync.status().healthy);

    proxy.rule = () => Promise.reject(DROP);
    await waitFor("bad health", () => sync.status().reason?.startsWith("cannot follow the chain"));
    await market.add(market.alice, "a");
    await market.add(market.alice, "b");
    proxy.rule = undefined;
    await waitFor("the new events", () => registry.counts().validators === 2 && sync.status().healthy);
    expect(registry.nonce(market.alice.address)).to.equal(2);
  });

  it("repeats a failed audit without waiting for the next one's turn", async () => {
    const proxy = await proxyOf(market);
    await market.add(market.alice, "a");
    const { sync } = await synced(market, { urls: [proxy.url], pollIntervalMs: 10, auditIntervalMs: 3_600_000 });
    proxy.on("eth_call", () => Promise.reject(DROP));
    const stop = new AbortController();
    const running = sync.run(stop.signal);
    market.later(() => (stop.abort(), running));
    await waitFor("a failed audit", () => sync.status().reason?.startsWith("cannot check the registry"));

    proxy.rule = undefined;
    await waitFor("good health", () => sync.status().healthy);
    expect(sync.status().differences).to.deep.equal([]);
  });

  it("moves to the next endpoint when the first fails", async () => {
    const proxy = await proxyOf(market);
    const { registry, sync } = await synced(market, { urls: [proxy.url, market.evm.url] });
    proxy.on("eth_getLogs", () => Promise.reject(DROP));
    const key = await market.add(market.alice, "a");
    await sync.catchUp();
    expect(keysIn(registry)).to.deep.equal([key]);
  });

  it("forgets nothing for an endpoint that merely lags", async () => {
    const proxy = await proxyOf(market);
    const old = `0x${(await market.block()).toString(16)}`;
    const key = await market.add(market.alice, "a");
    const { registry, sync } = await synced(market, { urls: [proxy.url] });
    proxy.on("eth_getBlockByNumber", (request, forward) =>
      forward(request.params[0] === "latest" ? { ...request, params: [old, false] } : request),
    );
    expect(await rejection(sync.catchUp())).to.contain("behind the registry");
    expect(keysIn(registry)).to.deep.equal([key]);
  });

  it("turns unhealthy when the chain stands still", async () => {
    const clock = new FakeClock();
    const { sync } = await synced(market, { clock });
    clock.advanceTo(5 * 60_000 + 1);
    await sync.catchUp();
    expect(sync.status().reason).to.contain("stood still");
  });

  describe("with a provider that", () => {
    const width = ({ params: [filter] }) => (filter.blockHash ? 1 : filter.toBlock - filter.fromBlock + 1);
    const quirks = {
      "limits the range of blocks": (request, forward) =>
        width(request) > 3 ? { error: { code: -32602, message: "up to 3 blocks" } } : forward(),
      "limits the size of an answer": async (_, forward) => {
        const { result } = await forward();
        return result.length > 8 ? { status: 413 } : { result };
      },
      "shuffles and repeats logs": async (_, forward) => {
        const { result } = await forward();
        return { result: [...result.toReversed(), ...result] };
      },
    };
    for (const [quirk, rule] of Object.entries(quirks)) {
      it(`${quirk}, gets every event`, async () => {
        const proxy = await proxyOf(market);
        proxy.on("eth_getLogs", rule);
        for (const name of "abc") await market.add(market.alice, name);
        const { registry } = await synced(market, { urls: [proxy.url] });
        await expectSameAsFreshSync(market, registry);
      });
    }

    it("damages a log, stops short of it instead of skipping it", async () => {
      const proxy = await proxyOf(market);
      const { registry, sync } = await synced(market, { urls: [proxy.url] });
      const { head } = registry;
      await market.add(market.alice, "a");
      proxy.on("eth_getLogs", async (_, forward) => ({
        result: (await forward()).result.map((log) => ({ ...log, data: log.data.slice(0, 66) })),
      }));
      expect(await rejection(sync.catchUp())).to.contain("cannot be decoded as ValidatorAdded");
      expect(registry.head).to.deep.equal(head);
    });
  });

  describe("after a reorganisation", () => {
    it("undoes every kind of event, and tells listeners only of the final state", async () => {
      const { alice, bob, operator } = market;
      const key = await market.add(alice, "a");
      const back = await market.evm.mark();
      await as(alice).exitValidator(key, IDS);
      await market.add(alice, "bad", { nonce: 9 });
      await market.add(bob, "b", { ids: OTHER_IDS });
      await as(alice).setFeeRecipientAddress(bob.address);
      await as(alice).liquidateCluster(alice.address, IDS);
      await as(alice).removeValidators([key], IDS);
      await as(operator).removeOperator(1);
      await as(operator).registerOperator("0x01", 0, false);
      await market.network.updateNetworkFee(0);
      const { registry, sync } = await synced(market, { file: newFile() });
      const heard = [];
      registry.onChange(({ rolledBack, validators }) =>
        heard.push([rolledBack, validators.has(key), registry.head.number]),
      );

      await back();
      const other = await market.add(alice, "c");
      await market.evm.mine(8);
      await sync.catchUp();
      expect(keysIn(registry)).to.have.members([key, other]);
      expect(heard).to.deep.equal([[true, true, await market.block()]]);
      await expectSameAsFreshSync(market, registry, [publicKeyOf("bad")]);
    });

    // The chain changes in the middle of a read: before the logs are looked up, or after.
    for (const end of ["the block before it", "its first block", "its last block"]) {
      for (const moment of ["before", "after"]) {
        it(`that replaces ${end} just ${moment} a range is fetched, equals a fresh sync`, async () => {
          const proxy = await proxyOf(market);
          const { registry, sync } = await synced(market, { urls: [proxy.url] });
          const marks = {};
          marks["the block before it"] = await market.evm.mark();
          await market.add(market.alice, "a");
          await sync.catchUp();
          marks["its first block"] = await market.evm.mark();
          await market.add(market.alice, "b");
          await market.evm.mine();
          marks["its last block"] = await market.evm.mark();
          await market.evm.mine();
          const height = await market.block();

          proxy.on("eth_getLogs", async (_, forward) => {
            proxy.rule = undefined;
            const early = moment === "after" && (await forward());
            await marks[end]();
            await market.add(market.alice, "rival");
            while ((await market.block()) < height) await market.evm.mine();
            return early || forward();
          });
          await sync.catchUp();
          expect(keysIn(registry)).to.include(publicKeyOf("rival"));
          await expectSameAsFreshSync(market, registry);
        });
      }
    }

    it("at any point of a random history, equals a fresh sync and agrees with the contract", async () => {
      const { alice, bob, operator, evm, network } = market;
      const names = [..."abcde"];
      const actions = [
        ({ owner, ids, name }) => market.add(owner, name, { ids }),
        ({ owner, ids, name, n }) => market.add(owner, name, { ids, nonce: n % 3 }),
        ({ owner, ids, name }) => as(owner).removeValidators([publicKeyOf(name)], ids),
        ({ owner, ids, name }) => as(owner).exitValidator(publicKeyOf(name), ids),
        ({ owner, ids, n }) => as(bob).fundCluster(owner.address, ids, n),
        ({ owner, ids, n }) => as(owner).withdrawFromCluster(ids, n),
        ({ owner, ids }) => as(owner).liquidateCluster(owner.address, ids),
        ({ owner, ids }) => as(owner).reactivateCluster(ids, parseEther("10")),
        ({ n }) => as(operator).reduceOperatorFee((n % 5) + 1, (OPERATOR_FEE / 100n) * BigInt(n)),
        ({ n }) => network.updateNetworkFee(OPERATOR_FEE * BigInt(n % 4)),
        ({ n }) => network.updateLiquidationThresholdPeriod(THRESHOLD * BigInt((n % 25) + 1)),
      ];
      const step = fc.record({
        action: fc.constantFrom(actions[0], ...actions),
        owner: fc.constantFrom(alice, bob),
        ids: fc.constantFrom(IDS, OTHER_IDS),
        name: fc.constantFrom(...names),
        n: fc.integer({ min: 1, max: 99 }),
      });
      const round = fc.record({
        steps: fc.array(step, { minLength: 4, maxLength: 9 }),
        undo: fc.constantFrom(0, 0, 1, 2, 3),
      });
      const { registry, sync } = await synced(market);
      const marks = [];
      for (const { steps, undo } of await fc.sample(fc.noBias(round), { seed: 4, numRuns: 16 })) {
        if (undo > 0) await marks.splice(-undo)[0]?.();
        marks.push(await evm.mark());
        for (const { action, ...choice } of steps) {
          await action(choice).catch((error) => expect(error.code).to.equal("CALL_EXCEPTION"));
        }
        do await evm.mine();
        while ((await market.block()) < registry.head.number);
        await sync.catchUp();
        await expectSameAsFreshSync(market, registry, names.map(publicKeyOf));
        await sync.audit();
        expect(sync.status()).to.deep.include({ differences: [], gapsFound: 0, auditedBlock: registry.head.number });
      }
      expect(sync.status().rollbacks).to.be.above(3);
      expect(registry.counts().validators).to.be.above(0);
    });
  });
});
