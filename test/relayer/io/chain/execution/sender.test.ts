import { expect } from "chai";
import { parseUnits, toQuantity, Wallet } from "ethers";
import { systemClock } from "../../../../../relayer/core/common/clock.js";
import { decodeWith, RevertError } from "../../../../../relayer/io/chain/execution/revert.js";
import { FeeCapError, TransactionSender } from "../../../../../relayer/io/chain/execution/sender.js";
import { DevToken__factory } from "../../../../../typechain/index.js";
import { connect, silent, startEvm } from "../../../../support/evm.js";
import { rejection } from "../../../../support/rejection.js";
import { DROP, startRpcProxy } from "../../../../support/rpc-proxy.js";
import { waitFor } from "../../../../support/wait.js";

const gwei = (amount) => parseUnits(String(amount), "gwei");

describe("transaction sender", () => {
  let evm, proxy, provider, token, wallet, payee, reset, stop, sent;

  before(async () => {
    evm = await startEvm();
    [wallet, payee] = [await evm.account("payer"), await evm.account("payee")];
    token = await new DevToken__factory(wallet).deploy();
    reset = await evm.mark();
  });
  after(() => evm.stop());
  beforeEach(async () => {
    proxy = await startRpcProxy(evm.url);
    provider = connect([proxy.url, evm.url]);
    stop = new AbortController();
    sent = [];
  });
  afterEach(async () => {
    stop.abort();
    provider.destroy();
    await proxy.stop();
    await reset();
    await evm.automine(true);
  });

  function createSender(options = {}) {
    const decodeRevert = decodeWith(token.interface);
    const timing = { pollIntervalMs: 5, replaceAfterBlocks: 1 };
    return new TransactionSender({
      provider,
      wallet,
      clock: systemClock,
      log: silent,
      decodeRevert,
      ...timing,
      ...options,
    });
  }

  /** Resolves with the receipt or the error. */
  function send(sender, call, options = {}) {
    return sender
      .send(call, { signal: stop.signal, onSent: (hash) => sent.push(hash), ...options })
      .catch((error) => error);
  }

  const pay = (amount) => token.transfer.populateTransaction(payee.address, amount);
  const paid = () => token.balanceOf(payee.address);
  const whenSent = (count) => waitFor(`${count} versions`, () => sent.length >= count);

  async function mineAt(baseFee) {
    await evm.provider.send("hardhat_setNextBlockBaseFeePerGas", [toQuantity(baseFee)]);
    await evm.mine();
  }
  const mineUntilSent = (count, baseFee) =>
    waitFor(`${count} versions`, async () => sent.length >= count || void (await mineAt(baseFee)));

  it("sends an EIP-1559 transaction and gives its receipt", async () => {
    const receipt = await send(createSender(), await pay(5n));
    expect(receipt).to.include({ status: 1, type: 2, hash: sent[0] });
    expect(await paid()).to.equal(5n);
  });

  it("sends nothing that fails its simulation, and names the error with its arguments", async () => {
    const error = await send(createSender(), await pay(10n ** 28n));
    expect(error).to.be.instanceOf(RevertError);
    expect(error.revert).to.deep.equal({
      name: "ERC20InsufficientBalance",
      args: [wallet.address, 10n ** 27n, 10n ** 28n],
    });
    expect(proxy.count("eth_sendRawTransaction")).to.equal(0);
  });

  it("says so when the account cannot pay for gas", async () => {
    const error = await send(createSender({ wallet: Wallet.createRandom() }), { to: payee.address });
    expect(error.message).to.match(/funds/);
    expect(sent).to.deep.equal([]);
  });

  it("sends nothing while gas is dearer than the cap, and offers no more than the cap", async () => {
    await mineAt(gwei(16));
    const error = await send(createSender({ maxFeePerGas: gwei(10) }), await pay(1n));
    expect(error).to.be.instanceOf(FeeCapError);
    expect(error.message).to.equal("gas costs 14.0 gwei, which is over the cap of 10.0 gwei; nothing was sent");
    const receipt = await send(createSender({ maxFeePerGas: gwei(15) }), await pay(1n));
    expect((await receipt.getTransaction()).maxFeePerGas).to.equal(gwei(15));
  });

  it("gets several transactions into one block, and leaves no gap after one that fails", async () => {
    await evm.automine(false);
    const sender = createSender();
    const calls = await Promise.all([1n, 10n ** 28n, 2n, 4n].map(pay));
    const results = Promise.all(calls.map((call) => send(sender, call)));
    await whenSent(3);
    await evm.mine();
    expect(await paid()).to.equal(7n);
    expect((await results).map((result) => result.status)).to.deep.equal([1, undefined, 1, 1]);
  });

  it("replaces a stuck transaction", async () => {
    await evm.automine(false);
    const result = send(createSender(), await pay(5n));
    await whenSent(1);
    await mineUntilSent(2, gwei(50));
    await mineAt(gwei(50));
    expect((await result).hash).to.be.oneOf(sent.slice(1));
    expect(await paid()).to.equal(5n);
  });

  it("gives the receipt of the first version if that is the one mined", async () => {
    await evm.automine(false);
    const result = send(createSender(), await pay(5n));
    await whenSent(1);
    proxy.on("eth_sendRawTransaction", () => ({ result: "0x" }));
    await mineUntilSent(2, gwei(50));
    await mineAt(1n);
    expect((await result).hash).to.equal(sent[0]);
  });

  it("waits at the cap until gas is cheaper, and resends what the pool dropped", async () => {
    await evm.automine(false);
    await mineAt(gwei(2));
    const result = send(createSender({ maxFeePerGas: gwei(3) }), await pay(5n));
    await whenSent(1);
    await evm.provider.send("hardhat_dropTransaction", [sent[0]]);
    await waitFor("a second broadcast", async () => {
      await mineAt(gwei(50));
      return evm.provider.getTransaction(sent[0]);
    });
    await mineAt(gwei(1));
    expect((await result).hash).to.equal(sent[0]);
    expect(sent).to.have.length(1);
  });

  async function payFromAllowance() {
    await token.approve(payee.address, 5n);
    await evm.automine(false);
    const call = await token.transferFrom.populateTransaction(wallet.address, payee.address, 5n);
    const result = send(createSender({ wallet: payee }), call);
    await whenSent(1);
    await token.approve(payee.address, 0n, {
      maxFeePerGas: gwei(100),
      maxPriorityFeePerGas: gwei(40),
      gasLimit: 100_000,
    });
    return { result };
  }

  it("cancels a stuck transaction that would now revert", async () => {
    const { result } = await payFromAllowance();
    await mineUntilSent(2, gwei(50));
    await mineAt(gwei(50));
    const error = await result;
    expect(error.failure).to.equal("cancelled");
    expect(error.message).to.include("ERC20InsufficientAllowance");
    expect(error.receipt.gasUsed).to.equal(21_000n);
  });

  it("reports a transaction that reverts once mined", async () => {
    const { result } = await payFromAllowance();
    await evm.mine();
    const error = await result;
    expect(error.failure).to.equal("reverted");
    expect(error.message).to.include(sent[0]).and.include("ERC20InsufficientAllowance");
  });

  it("cancels a transaction that holds up others at its own cap", async () => {
    await evm.automine(false);
    await mineAt(gwei(2));
    const sender = createSender();
    const cheap = send(sender, await pay(1n), { maxFeePerGas: gwei(3) });
    await whenSent(1);
    const urgent = send(sender, await pay(2n));
    await whenSent(2);
    await waitFor("the later payment", async () => (await mineAt(gwei(50)), paid()));
    expect([(await cheap).failure, (await urgent).status, await paid()]).to.deep.equal(["cancelled", 1, 2n]);
  });

  it("pays once when the answer to a broadcast is lost", async () => {
    proxy.on("eth_sendRawTransaction", (_, forward) => forward().then(() => Promise.reject(DROP)));
    expect((await send(createSender(), await pay(5n))).status).to.equal(1);
    expect(await paid()).to.equal(5n);
  });

  it("does not send again when something else takes the nonce", async () => {
    await evm.automine(false);
    const result = send(createSender(), await pay(5n));
    await whenSent(1);
    await wallet.sendTransaction({
      to: wallet.address,
      nonce: 1,
      maxFeePerGas: gwei(90),
      maxPriorityFeePerGas: gwei(9),
    });
    await evm.mine();
    expect((await result).failure).to.equal("displaced");
    expect(sent).to.have.length(1);
  });

  for (const [ownsAccount, behaviour, total] of [
    [true, "replaces", 2n],
    [false, "queues behind", 3n],
  ]) {
    it(`${behaviour} what waits in the pool if it ${ownsAccount ? "owns" : "shares"} the account`, async () => {
      await evm.automine(false);
      await token.transfer(payee.address, 1n, { maxFeePerGas: gwei(9), maxPriorityFeePerGas: gwei(3) });
      const result = send(createSender({ ownsAccount }), await pay(2n));
      await whenSent(1);
      await evm.mine();
      expect((await result).status).to.equal(1);
      expect(await paid()).to.equal(total);
    });
  }

  it("names the transaction that it stops waiting for", async () => {
    await evm.automine(false);
    const result = rejection(
      createSender().send(await pay(5n), { signal: stop.signal, onSent: (hash) => sent.push(hash) }),
    );
    await whenSent(1);
    stop.abort();
    expect(await result).to.equal(`stopped waiting for transaction ${sent[0]}, which may still be mined`);
  });
});
