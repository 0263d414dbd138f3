import { expect } from "chai";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { IDS, idOf, OTHER_IDS, useMarket } from "../../../support/market.js";
import { omit, proxyOf, synced } from "./rig.js";

describe("how far a registry can be relied on", () => {
  const market = useMarket();

  it("is not at all when its execution node's head is old, though it has caught up with that", async () => {
    const clock = new FakeClock(((await market.time()) + 2289 * 86_400) * 1000);
    const { sync } = await synced(market, { clock });
    expect(sync.status()).to.include({ healthy: false, usable: false });
    expect(sync.status().reason).to.contain("2,289 days old");
  });

  it("is not lessened by a follow distance that spans a long time", async () => {
    await market.evm.provider.send("evm_increaseTime", [1000]);
    for (let blocks = 0; blocks < 3; blocks++) await market.evm.mine();
    const { registry } = await synced(market, { followDistance: 8, longestLagMs: 384_000 });
    expect(registry.head.number).to.equal((await market.block()) - 2);
  });

  it("is not for a cluster whose removal the execution node has left out", async () => {
    const key = await market.add(market.alice, "a");
    await market.add(market.bob, "b");
    await market.network.connect(market.alice).removeValidators([key], IDS);
    const proxy = await proxyOf(market);
    omit(proxy, "ValidatorRemoved");
    const { sync } = await synced(market, { urls: [proxy.url] });
    const lacking = () => [market.alice, market.bob].map((owner) => sync.lacksRemoval(idOf(owner)));
    await sync.audit();
    expect(lacking()).to.eql([true, false]);
    proxy.rule = undefined;
    await sync.audit();
    expect(lacking()).to.eql([false, false]);
  });

  it("tells when a validator left other operators, but not the same ones", async () => {
    const remove = (key, ids) => market.network.connect(market.alice).removeValidators([key], ids);
    const leftAt = async (key) => (await synced(market)).registry.leftOthersAt(key);
    const key = await market.add(market.alice, "a");
    await remove(key, IDS);
    await market.add(market.alice, "a");
    expect(await leftAt(key)).to.equal(undefined);
    await remove(key, IDS);
    const removedAt = await market.time();
    for (let times = 0; times < 2; times++) {
      if (times > 0) await remove(key, OTHER_IDS);
      await market.add(market.alice, "a", { ids: OTHER_IDS });
      expect(await leftAt(key)).to.equal(removedAt);
    }
  });
});
