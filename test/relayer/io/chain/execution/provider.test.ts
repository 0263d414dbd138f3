import { expect } from "chai";
import { isError } from "ethers";
import { DevToken__factory } from "../../../../../typechain/index.js";
import { connect, startEvm } from "../../../../support/evm.js";
import { rejection } from "../../../../support/rejection.js";
import { DROP, startRpcProxy } from "../../../../support/rpc-proxy.js";
import { waitFor } from "../../../../support/wait.js";

describe("execution provider", () => {
  let evm, first, second, provider;

  before(async () => (evm = await startEvm()));
  after(() => evm.stop());
  beforeEach(async () => {
    [first, second] = [await startRpcProxy(evm.url), await startRpcProxy(evm.url)];
  });
  afterEach(async () => {
    provider.destroy();
    await Promise.all([first.stop(), second.stop()]);
  });

  it("sees a new block at once", async () => {
    provider = connect([first.url]);
    const before = await provider.getBlockNumber();
    await evm.mine();
    expect(await provider.getBlockNumber()).to.equal(before + 1);
  });

  const faults = {
    "drops connections": () => Promise.reject(DROP),
    hangs: () => new Promise(() => {}),
    "is throttled": () => ({ status: 429, error: { code: -32005, message: "Too Many Requests" } }),
    "gives no JSON-RPC answer": () => ({ status: 502 }),
    "is syncing": (request, forward) =>
      request.method === "eth_syncing" ? { result: { currentBlock: "0x1", highestBlock: "0x100" } } : forward(),
    "is on another chain": (request, forward) => (request.method === "eth_chainId" ? { result: "0x1" } : forward()),
  };
  for (const [fault, rule] of Object.entries(faults)) {
    it(`uses the next endpoint while the first ${fault}, and then returns`, async () => {
      first.rule = rule;
      provider = connect([first.url, second.url], { timeoutMs: 1000, probeIntervalMs: 50 });
      const { address } = await evm.account("holder");
      expect(await provider.getBalance(address)).to.equal(10n ** 22n);
      expect([first.count("eth_getBalance"), second.count("eth_getBalance")]).to.deep.equal([0, 1]);

      first.rule = undefined;
      await waitFor("the first endpoint", () => provider.status()[0].active);
      await provider.getBalance(address);
      expect(first.count("eth_getBalance")).to.equal(1);
    });
  }

  it("passes over an endpoint that stands still while another moves on", async () => {
    const frozen = await evm.provider.send("eth_blockNumber", []);
    first.on("eth_blockNumber", () => ({ result: frozen }));
    await evm.mine(5);
    provider = connect([first.url, second.url]);
    await provider.check();
    const [stalled, good] = await provider.check();
    expect(stalled.reason).to.equal("is 5 blocks behind another execution node");
    expect(good.active).to.equal(true);
  });

  it("names both chains when the only endpoint is on the wrong one, and hides its key", async () => {
    provider = connect([`${first.url}/secret-api-key`], { chainId: 1 });
    const message = await rejection(provider.getBlockNumber());
    expect(message).to.include("is on chain 31337, and the network on chain 1").and.not.include("secret");
  });

  it("takes a revert as the answer", async () => {
    const token = await new DevToken__factory(await evm.account("issuer")).deploy();
    const pauper = await evm.account("pauper");
    provider = connect([first.url, second.url]);
    const call = token.connect(pauper.connect(provider)).transfer.staticCall(pauper.address, 1n);
    const error = await call.catch((thrown) => thrown);
    expect(isError(error, "CALL_EXCEPTION") && error.revert?.name).to.equal("ERC20InsufficientBalance");
    expect(second.count("eth_call")).to.equal(0);
    expect(provider.status()[0]).to.include({ active: true, failures: 0 });
  });

  it("asks the next endpoint for what one lacks, and keeps the first in use", async () => {
    first.on("eth_getBalance", () => ({ error: { code: -32000, message: "missing trie node" } }));
    provider = connect([first.url, second.url]);
    expect(await provider.getBalance((await evm.account("holder")).address)).to.equal(10n ** 22n);
    expect(provider.status()[0].active).to.equal(true);
  });
});
