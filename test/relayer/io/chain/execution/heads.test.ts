import { expect } from "chai";
import { toQuantity } from "ethers";
import { systemClock } from "../../../../../relayer/core/common/clock.js";
import { checkExecution } from "../../../../../relayer/node/doctor/execution.js";
import { CHAIN_ID, connect, silent, startEvm } from "../../../../support/evm.js";
import { startRpcProxy } from "../../../../support/rpc-proxy.js";

const DAY = 86_400;

describe("execution nodes' heads", () => {
  let evm, first, second, provider;

  before(async () => {
    evm = await startEvm();
    await evm.mine(10);
  });
  after(() => evm.stop());
  beforeEach(async () => ([first, second] = [await startRpcProxy(evm.url), await startRpcProxy(evm.url)]));
  afterEach(async () => {
    provider?.destroy();
    await Promise.all([first.stop(), second.stop()]);
  });

  /** Has `proxy` tell of a head that is so many blocks and seconds from the true one. */
  function shift(proxy, blocks: number, seconds: number) {
    const add = (quantity, amount) => toQuantity(Number(quantity) + amount);
    proxy.rule = async ({ method }, forward) => {
      const { result } = await forward();
      if (method === "eth_blockNumber") return { result: add(result, blocks) };
      if (method !== "eth_getBlockByNumber") return { result };
      return { result: { ...result, number: add(result.number, blocks), timestamp: add(result.timestamp, seconds) } };
    };
  }

  async function healthAfterProbes() {
    await provider.check();
    return (await provider.check()).map(({ healthy }) => healthy);
  }

  for (const [name, seconds] of Object.entries({ "the present": 0, "the future": 12_000_000 })) {
    it(`keeps an honest endpoint beside one that claims to be far ahead, with a head from ${name}`, async () => {
      shift(second, 1_000_000, seconds);
      provider = connect([first.url, second.url]);
      expect((await healthAfterProbes())[0]).to.equal(true);
    });
  }

  it("keeps an endpoint whose head is new and moves, whatever another claims", async () => {
    provider = connect([first.url, second.url]);
    await provider.check();
    await evm.mine();
    shift(second, 10, 10);
    expect((await healthAfterProbes())[0]).to.equal(true);
  });

  it("leaves an endpoint that moves, but far behind", async () => {
    shift(first, -8, -DAY);
    provider = connect([first.url, second.url]);
    await provider.check();
    await evm.mine();
    expect(await healthAfterProbes()).to.deep.equal([false, true]);
  });

  it("sends not even the first call to a stuck endpoint that answers sooner than the good one", async () => {
    shift(first, -8, -DAY);
    const stuck = first.rule;
    const answered = Promise.withResolvers();
    first.rule = (request, forward) =>
      stuck(request, forward).finally(() => request.method === "eth_blockNumber" && answered.resolve());
    second.rule = (_, forward) => answered.promise.then(() => forward());
    provider = connect([first.url, second.url]);
    await provider.send("eth_gasPrice", []);
    expect([first.count("eth_gasPrice"), second.count("eth_gasPrice")]).to.deep.equal([0, 1]);
  });

  it("serves calls from a chain that has mined nothing for years", async () => {
    for (const proxy of [first, second]) shift(proxy, 0, -2289 * DAY);
    provider = connect([first.url, second.url]);
    expect(await healthAfterProbes()).to.deep.equal([true, true]);
  });

  describe("in doctor", () => {
    async function findings(...proxies) {
      const options = { urls: proxies.map(({ url }) => url), clock: systemClock, log: silent };
      const all = await checkExecution(options, { chainId: CHAIN_ID, network: `0x${"11".repeat(20)}` }, undefined);
      return all.filter(({ check }) => check === "execution node").map((it) => `${it.result}: ${it.detail}`);
    }

    it("finds fault with a head that is old", async () => {
      shift(first, 0, -2289.5 * DAY);
      expect((await findings(first))[0]).to.match(/^fault: .*its newest block, \d+, is 2,289 days old$/);
    });

    it("only warns of it while another endpoint takes the calls", async () => {
      shift(first, -8, -2.5 * DAY);
      const [stuck, good] = await findings(first, second);
      expect(stuck).to.match(/^warning: .*is 2 days old$/);
      expect(good).to.match(/^ok: .*is synced/);
    });
  });
});
