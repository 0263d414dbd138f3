import { expect } from "chai";
import { z } from "zod";
import { AccountRpc } from "../../../../../relayer/io/chain/execution/account.js";
import { LogReader } from "../../../../../relayer/io/chain/execution/log-reader.js";
import { decodeWith } from "../../../../../relayer/io/chain/execution/revert.js";
import { connect, startEvm } from "../../../../support/evm.js";
import { HurriedClock } from "../../../../support/hurried-clock.js";
import { rejection } from "../../../../support/rejection.js";
import { DROP, failing, startRpcProxy } from "../../../../support/rpc-proxy.js";

const error = (code, message, data?) => ({ error: { code, message, data } });
const TOO_MANY = { status: 429, body: "" };

const FAULTS = {
  "a bare 429": () => TOO_MANY,
  "a 429 with the code of a range limit": () => ({ status: 429, ...error(-32005, "limit exceeded") }),
  "Infura's rate limit": () => error(-32005, "project ID request rate exceeded", { rate: { backoff_seconds: 0 } }),
  "Alchemy's rate limit": () => error(429, "Your app has exceeded its compute units per second capacity."),
  "QuickNode's request limit": () => error(-32007, "20/second request limit reached - reduce calls per second"),
  "QuickNode's credit limit": () => error(-32012, "credits limited to 6000/sec"),
  "a 502 page": () => ({ status: 502, body: "<html><h1>502 Bad Gateway</h1></html>" }),
  "a 503 in JSON-RPC": () => ({ status: 503, ...error(-32603, "no backends") }),
  "an empty 504": () => ({ status: 504, body: "" }),
  "a gateway's error under status 200": () => error(-32000, "502 Bad Gateway"),
  "a closed connection": () => Promise.reject(DROP),
};

describe("an execution node's passing faults", () => {
  let evm, first, second, provider, clock, wallet;

  before(async () => {
    evm = await startEvm();
    wallet = await evm.account("sender");
    await evm.mine(20);
  });
  after(() => evm.stop());
  beforeEach(async () => {
    [first, second] = [await startRpcProxy(evm.url), await startRpcProxy(evm.url)];
    clock = new HurriedClock();
  });
  afterEach(async () => {
    provider.destroy();
    await Promise.all([first.stop(), second.stop()]);
  });

  async function open(...proxies) {
    provider = connect(
      proxies.map(({ url }) => url),
      { clock, ...HurriedClock.NEVER },
    );
    await provider.check();
  }

  const newReader = () => new LogReader({ address: wallet.address, topics: [] }, { longestSpan: 16 });
  const balance = () => provider.getBalance(wallet.address);

  for (const [name, fault] of Object.entries(FAULTS)) {
    it(`repeats only the call that met ${name}, over the same range`, async () => {
      await open(first);
      first.on("eth_getLogs", failing(2, fault));
      const reader = newReader();
      const logs = await provider.onOneEndpoint(async (rpc) => {
        await rpc("eth_gasPrice", [], z.unknown());
        return reader.ofRange(rpc, 1, 16);
      });
      expect(logs).to.deep.equal([]);
      expect([first.count("eth_gasPrice"), first.count("eth_getLogs"), reader.rangeEnd(1, 99)]).to.deep.equal([
        1, 3, 16,
      ]);
      expect(provider.status()[0]).to.include({ healthy: true, failures: 0 });
    });
  }

  it("still shortens a range whose limit is worded like a rate limit", async () => {
    await open(first);
    first.on("eth_getLogs", () => error(-32005, "the block range is over your plan's quota"));
    const reader = newReader();
    expect(await provider.onOneEndpoint((rpc) => reader.ofRange(rpc, 1, 16))).to.equal(undefined);
    expect([first.count("eth_getLogs"), reader.rangeEnd(1, 99)]).to.deep.equal([1, 8]);
  });

  for (const name of ["an empty 504", "a bare 429"]) {
    it(`gives up on a range that meets ${name} every time, and then asks for less`, async () => {
      await open(first);
      first.on("eth_getLogs", FAULTS[name]);
      const reader = newReader();
      expect(await rejection(provider.onOneEndpoint((rpc) => reader.ofRange(rpc, 1, 16)))).to.contain("HTTP status");
      expect(first.count("eth_getLogs")).to.be.within(5, 30);
      expect(reader.rangeEnd(1, 99)).to.equal(8);
    });
  }

  it("takes a revert for the answer, whatever its words", async () => {
    await open(first);
    first.on("eth_call", () => error(3, "execution reverted: rate limit"));
    expect(await rejection(provider.call({ to: wallet.address }))).to.contain("missing revert data");
    expect(first.count("eth_call")).to.equal(1);
  });

  const waits = {
    "Retry-After in seconds": () => ({ ...TOO_MANY, headers: { "retry-after": "40" } }),
    "Retry-After as a date, by the server's clock": () => ({
      ...TOO_MANY,
      headers: { date: "Tue, 01 Jan 2019 00:00:00 GMT", "retry-after": "Tue, 01 Jan 2019 00:00:40 GMT" },
    }),
    "Retry-After on a 503": () => ({ status: 503, headers: { "retry-after": "40" } }),
    backoff_seconds: () => error(-32005, "exceeded project rate limit", { rate: { backoff_seconds: 40 } }),
  };
  for (const [name, fault] of Object.entries(waits)) {
    it(`waits as long as ${name} says`, async () => {
      await open(first);
      first.on("eth_getBalance", failing(1, fault));
      const before = clock.now();
      await balance();
      expect(clock.now() - before).to.equal(40_000);
    });
  }

  it("says so at once when the wait is too long, and asks nothing meanwhile", async () => {
    await open(first);
    first.rule = () => ({ ...TOO_MANY, headers: { "retry-after": "200" } });
    first.requests.length = 0;
    expect(await rejection(balance())).to.contain("is rate-limited for another 200 s");
    expect(await rejection(balance())).to.contain("is rate-limited for another 200 s");
    expect(first.requests).to.have.length(1);
  });

  it("keeps the range when it leaves a rate limit for another endpoint", async () => {
    await open(first, second);
    first.on("eth_getLogs", () => TOO_MANY);
    const reader = newReader();
    await provider.onOneEndpoint((rpc) => reader.ofRange(rpc, 1, 16));
    expect([second.count("eth_getLogs"), reader.rangeEnd(1, 99)]).to.deep.equal([1, 16]);
  });

  it("is not held up by a wait that began before the clock was set back", async () => {
    await open(first);
    first.on("eth_getBalance", failing(1, waits["Retry-After in seconds"]));
    await balance();
    clock.time -= 600_000;
    const before = clock.now();
    await balance();
    expect(clock.now()).to.equal(before);
  });

  it("waits out a rate limit that it meets at first contact", async () => {
    first.rule = failing(1, waits["Retry-After in seconds"]);
    await open(first);
    expect(provider.status()[0].healthy).to.equal(true);
  });

  it("goes to another endpoint instead of waiting, and leaves the first alone for as long as it asked", async () => {
    await open(first, second);
    first.on("eth_getBalance", failing(1, waits["Retry-After in seconds"]));
    const before = clock.now();
    await balance();
    await balance();
    expect([first.count("eth_getBalance"), second.count("eth_getBalance"), clock.now()]).to.deep.equal([1, 2, before]);
    clock.time += 40_000;
    await balance();
    expect(first.count("eth_getBalance")).to.equal(2);
  });

  it("waits for the first endpoint after all, if the other cannot serve the call", async () => {
    await open(first, second);
    first.on("eth_getBalance", failing(2, waits["Retry-After in seconds"]));
    second.on("eth_getBalance", () => error(-32000, "missing trie node"));
    expect(await balance()).to.be.above(0n);
  });

  it("does not repeat a call that changes the chain each time", async () => {
    await open(first);
    first.on("evm_mine", (_, forward) => forward().then(() => Promise.reject(DROP)));
    await rejection(provider.send("evm_mine", []));
    expect(first.count("evm_mine")).to.equal(1);
  });

  describe("in a broadcast", () => {
    async function broadcast() {
      const account = new AccountRpc(provider, wallet, decodeWith());
      const fees = { maxFeePerGas: 10n ** 10n, maxPriorityFeePerGas: 1n };
      const signed = account.sign({ to: wallet.address }, await wallet.getNonce(), 21_000n, fees);
      return { ...(await account.broadcast(signed)), receipt: await evm.provider.getTransactionReceipt(signed.hash) };
    }

    for (const name of ["a bare 429", "a 503 in JSON-RPC", "a closed connection"]) {
      it(`gets the transaction out after ${name}`, async () => {
        await open(first);
        first.on("eth_sendRawTransaction", failing(1, FAULTS[name]));
        const { outcome, receipt } = await broadcast();
        expect([outcome, receipt?.status]).to.deep.equal(["accepted", 1]);
      });
    }

    it("does not call a transaction refused that was mined behind a 504", async () => {
      await open(first);
      const lost = failing(1, (_, forward) => forward().then(FAULTS["an empty 504"]));
      const rules = { eth_sendRawTransaction: lost, eth_getTransactionByHash: () => ({ result: null }) };
      first.rule = (request, forward) => rules[request.method]?.(request, forward) ?? forward();
      const { outcome, receipt } = await broadcast();
      expect([outcome, receipt?.status]).to.deep.equal(["unknown", 1]);
    });

    it("believes a refusal that only a rate limit came before", async () => {
      await open(first, second);
      first.on("eth_sendRawTransaction", () => TOO_MANY);
      second.on("eth_sendRawTransaction", () => error(-32000, "insufficient funds for gas * price + value"));
      expect(await broadcast()).to.include({ outcome: "refused", receipt: null });
    });
  });
});
