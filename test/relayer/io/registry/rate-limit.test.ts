import { expect } from "chai";
import { Registry } from "../../../../relayer/io/registry/registry.js";
import { RegistrySync } from "../../../../relayer/io/registry/sync.js";
import { connect, silent } from "../../../support/evm.js";
import { HurriedClock } from "../../../support/hurried-clock.js";
import { useMarket } from "../../../support/market.js";
import { expectSameAsFreshSync, proxyOf } from "./rig.js";

/** Fewer than one segment takes. */
const CALLS_A_SECOND = 5;

describe("a registry's first sync behind a rate limit", () => {
  const market = useMarket();
  const refusals = {
    "429 and Retry-After": { status: 429, headers: { "retry-after": "1" }, body: "Too Many Requests" },
    "a JSON-RPC error": { error: { code: -32005, message: "project ID request rate exceeded" } },
  };

  async function limited(clock, refusal) {
    const proxy = Object.assign(await proxyOf(market), { refused: 0 });
    let window = { second: 0, calls: 0 };
    proxy.rule = (_, forward) => {
      const second = Math.floor(clock.now() / 1000);
      if (second !== window.second) window = { second, calls: 0 };
      if (++window.calls <= CALLS_A_SECOND) return forward();
      proxy.refused++;
      return refusal;
    };
    return proxy;
  }

  for (const [name, refusal] of Object.entries(refusals)) {
    for (const endpoints of [1, 2]) {
      it(`ends, and so does its audit, when ${endpoints} of ${endpoints} endpoints answer with ${name}`, async () => {
        for (const key of "abcdef") await market.add(market.alice, key);
        const clock = new HurriedClock();
        const proxies = await Promise.all(Array.from({ length: endpoints }, () => limited(clock, refusal)));
        const urls = proxies.map(({ url }) => url);
        const provider = connect(urls, { clock, ...HurriedClock.NEVER });
        const registry = Registry.open(":memory:", market.deployment);
        market.later(() => (provider.destroy(), registry.close()));
        const sync = new RegistrySync({ registry, provider, clock, log: silent, followDistance: 0 });

        await sync.catchUp();
        await sync.audit();
        await expectSameAsFreshSync(market, registry);
        expect(sync.status()).to.include({ healthy: true, auditedBlock: registry.head.number });
        const last = proxies.at(-1);
        expect(last.refused).to.be.within(1, last.requests.length / 2);
      });
    }
  }
});
