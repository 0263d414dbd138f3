import { expect } from "chai";
import { parseEther, toQuantity, ZeroAddress } from "ethers";
import * as fc from "fast-check";
import { systemClock } from "../../../../../relayer/core/common/clock.js";
import { HARDFORKS } from "../../../../../relayer/devnet/evm.js";
import { gasLimitFor, newSlotGas } from "../../../../../relayer/io/chain/execution/gas.js";
import { TransactionSender } from "../../../../../relayer/io/chain/execution/sender.js";
import { tokensReceived } from "../../../../../relayer/io/chain/network/token.js";
import { DevToken__factory } from "../../../../../typechain/index.js";
import { connect, silent, startEvm } from "../../../../support/evm.js";
import { startRpcProxy } from "../../../../support/rpc-proxy.js";
import { waitFor } from "../../../../support/wait.js";

const CAP = 2n ** 24n;

describe("a gas limit", () => {
  it("covers the estimate, fits the block, and passes the cap only if the estimate does", () => {
    const amount = (max) => fc.bigInt({ min: 21_000n, max });
    const inputs = [amount(10n ** 8n), amount(10n ** 8n), amount(200_000n), fc.constantFrom({}, { to: ZeroAddress })];
    fc.assert(
      fc.property(...inputs, (gas, blockLimit, newSlot, call) => {
        const limitOf = () => gasLimitFor(call, gas, { blockLimit, newSlot }, 14);
        if (gas > blockLimit) return void expect(limitOf).to.throw(`needs ${gas} gas, and a block holds ${blockLimit}`);
        const limit = limitOf();
        expect([limit >= gas, limit <= blockLimit, limit > CAP]).to.deep.equal([true, true, gas > CAP]);
      }),
      { seed: 8037, numRuns: 2000 },
    );
  });

  it("leaves a creation of 48 million room in a block of 60", () => {
    expect(gasLimitFor({}, 48_000_000n, { blockLimit: 60_000_000n, newSlot: 110_020n }, 3)).to.equal(48_960_000n);
  });
});

// Hardhat's Amsterdam has the state gas, and still the old 5,000 for the write itself.
for (const [fork, slot] of Object.entries({ osaka: 22_100, amsterdam: 102_920 })) {
  describe(`sending under ${fork}`, () => {
    let evm, token, wallet, payee, proxy, provider, reset;
    const senderWith = (options = {}) =>
      new TransactionSender({ provider, wallet, clock: systemClock, log: silent, pollIntervalMs: 5, ...options });

    before(async () => {
      evm = await startEvm(HARDFORKS[fork]);
      [wallet, payee] = [await evm.account("payer"), await evm.account("payee")];
      token = await new DevToken__factory(wallet).deploy();
      await token.transfer(payee, 5n);
      reset = await evm.mark();
    });
    beforeEach(async () => {
      proxy = await startRpcProxy(evm.url);
      provider = connect([proxy.url]);
    });
    afterEach(async () => {
      provider.destroy();
      await proxy.stop();
      await reset();
      await evm.automine(true);
    });
    after(() => evm.stop());

    it("learns what a new slot costs from the chain, and assumes the worst of a node that will not say", async () => {
      expect(Number(await newSlotGas(provider, wallet.address))).to.be.closeTo(slot, slot / 10);
      proxy.on("eth_estimateGas", () => ({ error: { code: -32000, message: "creations are not allowed" } }));
      expect(await newSlotGas(provider, wallet.address)).to.equal(110_020n);
    });

    it("has gas for a balance that is emptied between the simulation and the block", async () => {
      const sender = senderWith();
      const quote = await sender.simulate(await token.transfer.populateTransaction(payee, 1n));
      await token.connect(payee).transfer(wallet, 5n);
      expect((await sender.submit(quote)).gasUsed).to.be.above((quote.gas * 5n) / 4n);
      expect(await token.balanceOf(payee)).to.equal(1n);
    });

    it("raises the limit of a stuck call that has become dearer", async () => {
      const sender = senderWith({ spareSlots: 0, replaceAfterBlocks: 1 });
      const quote = await sender.simulate(await token.transfer.populateTransaction(payee, 1n));
      await token.connect(payee).transfer(wallet, 5n);
      await evm.automine(false);
      const sent = [];
      const receipt = sender.submit(quote, { onSent: (hash) => sent.push(hash) });
      await waitFor("a replacement", async () => {
        if (sent.length > 1) return true;
        await evm.provider.send("hardhat_setNextBlockBaseFeePerGas", [toQuantity(10n ** 10n)]);
        await evm.mine();
      });
      await evm.provider.send("hardhat_setNextBlockBaseFeePerGas", ["0x1"]);
      await evm.mine();
      expect((await receipt).gasUsed).to.be.above((quote.gas * 5n) / 4n);
    });

    it("does not count ether as tokens received", async () => {
      const receipt = await senderWith().send({ to: payee.address, value: parseEther("1") });
      const transfers = receipt.logs.filter(
        ({ topics }) => topics[0] === token.interface.getEvent("Transfer").topicHash,
      );
      expect(transfers).to.have.length(fork === "amsterdam" ? 1 : 0);
      expect(tokensReceived(receipt, token.target, payee.address)).to.equal(0n);
    });
  });
}
