import { expect } from "chai";
import { NONE } from "../../../relayer/io/chain/pool/contracts.js";
import { alice, bob, ethers, stranger, time, upTo } from "../network/fixture.js";
import { addRunner, eth, fails, report, setPool, stakeAll, the, usePool, WINDOW } from "./fixture.js";

describe("the withdrawal queue", () => {
  usePool();
  const request = (staker, amount) => the.pool.connect(staker).requestWithdrawal(eth(amount), staker);
  const claim = (staker, id) => the.queue.connect(staker).claim(id, staker);
  const paid = async (id) => (await the.queue.requests(id)).amount;
  beforeEach(async () => {
    await addRunner(0, 5);
    await the.submit(alice, 75);
    await the.submit(bob, 25);
    await stakeAll();
  });

  it("pays whoever holds the request, once, and only after a later report", async () => {
    await request(alice, 3);
    await the.queue.connect(alice).transferFrom(alice, bob, 1);
    await fails(the.pool.finalise(9), "NothingToFinalise");
    await fails(claim(bob, 1), "NotFinalised", the.queue);
    await report();
    await the.pool.finalise(9);
    await fails(claim(alice, 1), "ERC721InsufficientApproval", the.queue);
    await expect(claim(bob, 1)).to.changeEtherBalance(ethers, bob, eth(3));
    await fails(claim(bob, 1), "ERC721NonexistentToken", the.queue);
    await fails(request(stranger, 1), "ERC20InsufficientBalance");
    await fails(request(alice, 1001), "InvalidAmount");
  });

  it("is first in, first out, and is paid from new deposits before anything is staked or exited", async () => {
    await request(alice, 40);
    await request(bob, 1);
    await report();
    await fails(the.pool.finalise(9), "NothingToFinalise");
    expect((await the.registry.nextExit()).keyId).to.equal(0n);
    await the.submit(stranger, 36.5);
    await the.pool.finalise(9);
    expect(await the.queue.lastFinalised()).to.equal(1n);
    await the.submit(stranger, 32);
    expect([await the.registry.nextStake(), (await the.registry.nextExit()).keyId]).to.deep.equal([NONE, NONE]);
  });

  it("has a waiting request share losses and earn nothing", async () => {
    await request(alice, 1);
    await report({ change: -eth(1) });
    await the.pool.finalise(9);
    await request(bob, 1);
    await report({ change: eth(2) });
    await the.pool.finalise(9);
    expect(await paid(1)).to.be.closeTo(eth(0.99), 1n);
    expect(await paid(2)).to.equal(eth(1));
  });

  it("lets nobody out while reports have stopped", async () => {
    await request(alice, 1);
    await report();
    await time.increase(WINDOW + 1);
    await fails(the.pool.finalise(9), "NothingToFinalise");
    await report();
    await expect(the.pool.finalise(9)).to.emit(the.queue, "WithdrawalsFinalised");
  });

  it("advances all but a slashed validator's part, and has the rest share its loss exactly", async () => {
    await setPool({ lossLimit: 2000 });
    for (const staker of [alice, bob]) await request(staker, 2);
    await report({ slashedStake: eth(32) });
    await the.pool.finalise(9);
    await fails(the.pool.finalise(9), "NothingToFinalise");
    expect([await the.queue.lastFinalised(), await the.pool.totalSupply()]).to.deep.equal([0n, eth(100)]);
    await fails(claim(bob, 1), "ERC721InsufficientApproval", the.queue);
    await expect(claim(alice, 1)).to.changeEtherBalance(ethers, alice, eth(1.36));
    await fails(claim(alice, 1), "NotFinalised", the.queue);

    await report({ change: -eth(10) });
    const rest = [await the.queue.previewClaim(1), await the.queue.previewClaim(2)];
    expect(rest).to.deep.equal([eth(0.44), eth(1.8)]);
    await the.pool.finalise(9);
    await expect(claim(alice, 1)).to.changeEtherBalance(ethers, alice, rest[0]);
    await expect(claim(bob, 2)).to.changeEtherBalance(ethers, bob, rest[1]);
    expect([await the.pool.advanced(), await ethers.provider.getBalance(the.queue)]).to.deep.equal([0n, 0n]);
    expect(await the.pool.balanceOf(bob)).to.be.closeTo(eth(23 * 0.9), 10_000n);
  });

  it("does not wait for a slashed validator's stake", async () => {
    await request(alice, 20);
    await the.registry.requestExit(0);
    expect((await the.registry.nextExit()).keyId).to.equal(NONE);
    await report({ slashedStake: eth(32) });
    expect((await the.registry.nextExit()).keyId).to.equal(1n);
  });

  it("describes a request to wallets, with a picture of its amount and state", async () => {
    const decode = (uri, type) => atob(uri.replace(`data:${type};base64,`, ""));
    const shown = async (id) => {
      const { name, attributes, image } = JSON.parse(decode(await the.queue.tokenURI(id), "application/json"));
      const texts = [...decode(image, "image/svg+xml").matchAll(/>([^<]+)<\/text>/g)].map(([, text]) => text);
      expect(texts).to.deep.equal([name, `${attributes[0].value} ETH`, attributes[1].value]);
      return texts;
    };
    await request(alice, 2.05);
    await request(alice, 1);
    expect(await shown(1)).to.deep.equal(["Braid withdrawal #1", "2.05 ETH", "Waiting"]);
    expect((await shown(2))[1]).to.equal("1 ETH");
    await report({ change: -eth(1), slashedStake: eth(32) });
    await the.pool.finalise(1);
    expect((await shown(1)).slice(1)).to.deep.equal(["2.0295 ETH", "Partly ready to claim"]);
    await report();
    await expect(the.pool.finalise(1)).to.emit(the.queue, "BatchMetadataUpdate").withArgs(1, 1);
    expect((await shown(1))[2]).to.equal("Ready to claim");
    await claim(alice, 1);
    await fails(the.queue.tokenURI(1), "ERC721NonexistentToken", the.queue);
    expect(await the.queue.supportsInterface("0x49064906")).to.equal(true);
  });

  it("goes on paying while the pool is paused", async () => {
    await request(alice, 1);
    await the.pool.pause();
    await fails(request(alice, 1), "EnforcedPause");
    await fails(the.submit(alice, 1), "EnforcedPause");
    await report();
    await the.pool.finalise(9);
    await expect(claim(alice, 1)).to.changeEtherBalance(ethers, alice, eth(1));
    await the.pool.unpause();
    await expect(request(alice, 1)).to.emit(the.queue, "WithdrawalRequested");
  });

  it("costs the same to claim from however long it is", async () => {
    await setPool({ window: 86_400 });
    const gas = [];
    for (const length of [3, 60]) {
      for (const n of upTo(length)) await request(alice, n / 1000);
      await report();
      await the.pool.finalise(100);
      gas.push((await (await claim(alice, await the.queue.lastFinalised())).wait()).gasUsed);
    }
    expect(gas[1]).to.equal(gas[0]);
  });
});
