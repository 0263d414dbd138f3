import { expect } from "chai";
import { MaxUint256, Signature, ZeroAddress } from "ethers";
import { alice, bob, governance, stranger, time } from "../network/fixture.js";
import {
  addRunner,
  eth,
  fails,
  report,
  runners,
  setPool,
  stakeAll,
  the,
  treasury,
  usePool,
  WINDOW,
} from "./fixture.js";

describe("the pool's token", () => {
  usePool();
  const near = async (account, amount) => expect(await the.pool.balanceOf(account)).to.be.closeTo(amount, 3n);
  const stakeHundred = async () => {
    await addRunner(0, 3);
    await the.submit(alice, 75);
    await the.submit(bob, 25);
    await stakeAll();
  };

  it("is minted one for one, with the referral logged, within the limits", async () => {
    await expect(the.pool.connect(alice).submit(bob, { value: 5n }))
      .to.emit(the.pool, "Submitted")
      .withArgs(alice, 5n, bob);
    expect(await the.pool.balanceOf(alice)).to.equal(5n);
    await fails(the.submit(alice, 0), "InvalidAmount");
    await setPool({ depositCap: eth(10) + 5n, largestDeposit: eth(6) });
    await fails(the.submit(alice, 7), "InvalidAmount").withArgs(eth(7), eth(6));
    await the.submit(alice, 6);
    await fails(the.submit(alice, 5), "InvalidAmount").withArgs(eth(5), eth(4));
    await fails(alice.sendTransaction({ to: the.pool, value: 1 }), "NotAllowed");
  });

  it("is minted for another account", async () => {
    const submitFor = (recipient) => the.pool.connect(alice).submitFor(recipient, stranger, { value: 5n });
    await expect(submitFor(bob)).to.emit(the.pool, "Submitted").withArgs(alice, 5n, stranger);
    expect([await the.pool.balanceOf(alice), await the.pool.balanceOf(bob)]).to.deep.equal([0n, 5n]);
    for (const recipient of [ZeroAddress, the.queue]) await fails(submitFor(recipient), "ERC20InvalidReceiver");
    await the.pool.pause();
    await fails(submitFor(bob), "EnforcedPause");
  });

  it("changes an allowance by a difference, in both forms", async () => {
    for (const token of [the.pool.connect(alice), the.wrapper.connect(alice)]) {
      await token.increaseAllowance(bob, 7);
      await expect(token.decreaseAllowance(bob, 2)).to.emit(token, "Approval").withArgs(alice, bob, 5n);
      await fails(token.decreaseAllowance(bob, 6), "ERC20InsufficientAllowance", token);
    }
  });

  it("books none of a loss over the limit that the next report takes back", async () => {
    await stakeHundred();
    await the.pool.connect(alice).requestWithdrawal(eth(1), alice);
    await report({ beaconBalance: 0n });
    expect([await the.pool.depositRoom(), await the.pool.canFinalise()]).to.deep.equal([0n, false]);
    await fails(the.pool.finalise(9), "NothingToFinalise");
    await report({ beaconBalance: eth(96) });
    await the.pool.finalise(9);
    await near(bob, eth(25));
    expect([...(await the.pool.lifetimeResult())]).to.deep.equal([0n, 0n]);
  });

  it("gives what requests have forgone to those who stay, with no second fee", async () => {
    await stakeHundred();
    await the.pool.connect(alice).requestWithdrawal(eth(4), alice);
    await report({ change: eth(1) });
    await the.pool.finalise(9);
    await near(bob, eth(25.225));
    await report();
    expect(await the.pool.balanceOf(bob)).to.be.above(eth(25.234));
    expect([await the.pool.totalSupply(), (await the.pool.counters()).fees]).to.deep.equal([eth(97), eth(0.1)]);
  });

  it("lets a pool that has grown release what was held back while it was small", async () => {
    await the.pool.connect(alice).submit(ZeroAddress, { value: 1n });
    await alice.sendTransaction({ to: the.vault, value: eth(5) });
    await report();
    await the.submit(bob, 100);
    let windows = 0;
    for (; (await the.pool.heldBack()) > 0n && windows < 20; windows++) {
      await time.increase(WINDOW);
      await report();
    }
    expect(windows).to.be.within(5, 12);
  });

  it("costs no more to report to after many reports than after a few", async () => {
    await stakeHundred();
    const gas = [];
    for (let count = 0; count < 70; count++) {
      await time.increase(WINDOW / 2);
      gas.push((await (await report({ change: 1000n })).wait()).gasUsed);
    }
    expect(gas.at(-1)).to.be.closeTo(gas[5], 100n);
  });

  it("shares rewards, less a tenth for insurance, operators and the treasury", async () => {
    await stakeHundred();
    await report({ change: eth(1), toVault: eth(0.4) });
    await the.registry.distributeFees();
    await near(alice, eth(75.675));
    await near(bob, eth(25.225));
    await near(the.pool, eth(0.01));
    await near(runners[0], eth(0.05));
    await near(treasury, eth(0.04));
    expect([...(await the.pool.counters())]).to.deep.equal([eth(100), 0n, eth(96), eth(0.4), eth(0.1), 0n]);
    await fails(the.registry.distributeFees(), "NotDue", the.registry);
  });

  it("takes a loss from the insurance first, and no fee until holders have their part back", async () => {
    await stakeHundred();
    await the.pool.connect(bob).transfer(the.pool, eth(0.5));
    await report({ change: -eth(0.3) });
    await near(alice, eth(75));
    await near(the.pool, eth(0.2));
    await report({ change: -eth(0.399) });
    await near(alice, eth(74.85));
    expect(await the.pool.sharesOf(the.pool)).to.equal(0n);
    await report({ change: eth(0.199) });
    await near(alice, eth(75));
    expect((await the.pool.counters()).fees).to.equal(0n);
  });

  it("bounds losses and gains over the window, not report by report", async () => {
    await stakeHundred();
    await report({ change: -eth(0.6) });
    await expect(report({ change: -eth(0.6) }))
      .to.emit(the.pool, "LossUnbooked")
      .withArgs(eth(0.6));
    expect(await the.pool.totalSupply()).to.equal(eth(99.4));
    await expect(report({ change: -eth(0.6) }))
      .to.emit(the.pool, "LossUnbooked")
      .withArgs(eth(0.206));
    await fails(the.submit(bob, 1), "LossOverLimit");
    await time.increase(WINDOW);
    await report({ change: -eth(0.006) });
    expect([await the.pool.totalSupply(), await the.pool.unbookedLoss()]).to.deep.equal([eth(99), 0n]);

    await report({ change: eth(4) });
    await report({ change: eth(4) });
    expect([await the.pool.totalSupply(), await the.pool.heldBack()]).to.deep.equal([eth(104.15), eth(2.85)]);
    await time.increase(WINDOW);
    await report();
    expect([await the.pool.totalSupply(), await the.pool.heldBack()]).to.deep.equal([eth(107), 0n]);
  });

  it("counts a deposit made after the reported block, and refuses a report that cannot be true", async () => {
    await stakeHundred();
    await report({ deposited: eth(65), beaconBalance: eth(65) });
    expect(await the.pool.totalSupply()).to.equal(eth(100));
    const wrong = [{ deposited: eth(97) }, { blockNumber: await the.pool.reportedBlock() }, { blockNumber: 10 ** 9 }];
    for (const fields of wrong) await fails(report(fields), "InvalidReport");
    await fails(report({ vaultIncome: 1n }), "InvalidReport");
    await fails(the.pool.connect(stranger).onReport(1, "0x"), "NotAllowed");
  });

  it("gives the first depositor no way to gain from the second", async () => {
    await the.pool.connect(alice).submit(ZeroAddress, { value: 1n });
    await alice.sendTransaction({ to: the.vault, value: eth(1000) });
    await setPool({ gainLimit: 1000 });
    await report();
    await the.submit(bob, 1);
    await near(bob, eth(1));
    expect(await the.pool.balanceOf(alice)).to.equal(1n);
  });

  it("wraps into a balance that stays the same, and rounds for the pool", async () => {
    await stakeHundred();
    const wrapper = the.wrapper.connect(alice);
    await the.pool.connect(alice).approve(wrapper, MaxUint256);
    await wrapper.wrap(eth(10));
    await report({ change: eth(1) });
    await the.pool.connect(bob).transfer(wrapper, eth(1));
    expect(await wrapper.balanceOf(alice)).to.equal(eth(10));
    expect(await wrapper.index()).to.be.closeTo(eth(1.009), 1n);
    expect([await wrapper.previewDeposit(1000), await wrapper.previewWithdraw(1000)]).to.deep.equal([991n, 992n]);
    expect([await wrapper.previewRedeem(100), await wrapper.previewMint(100)]).to.deep.equal([100n, 101n]);

    const before = await the.pool.sharesOf(alice);
    await wrapper.mint(777, alice);
    await wrapper.withdraw(500, alice, alice);
    await wrapper.unwrap(await wrapper.balanceOf(alice));
    expect(await the.pool.sharesOf(alice)).to.be.at.most(before + eth(10) * 10n ** 9n);
    expect(await the.pool.balanceOf(alice)).to.be.closeTo(eth(75.675), 10n);
  });

  it("takes permits for both forms", async () => {
    const fields = { owner: "address", spender: "address", value: "uint256", nonce: "uint256", deadline: "uint256" };
    const types = { Permit: Object.entries(fields).map(([name, type]) => ({ name, type })) };
    for (const contract of [the.pool, the.wrapper.connect(governance)]) {
      const { name, version, chainId, verifyingContract } = await contract.eip712Domain();
      const permit = { owner: alice.address, spender: bob.address, value: 7, nonce: 0, deadline: MaxUint256 };
      const { v, r, s } = Signature.from(
        await alice.signTypedData({ name, version, chainId, verifyingContract }, types, permit),
      );
      await contract.permit(alice, bob, 7, MaxUint256, v, r, s);
      expect(await contract.allowance(alice, bob)).to.equal(7n);
    }
  });

  it("keeps each power to its role, and parameters within bounds", async () => {
    const [pool, parameters] = [the.pool.connect(stranger), the.parameters.pool];
    for (const call of [() => pool.pause(), () => pool.unpause(), () => pool.setParameters(parameters)])
      await fails(call(), "AccessControlUnauthorizedAccount");
    const [vault, queue] = [the.vault.connect(governance), the.queue.connect(governance)];
    const calls = [
      () => the.pool.release(0),
      () => the.pool.setRegistry(stranger),
      () => vault.collect(0),
      () => vault.forceExit("0x"),
      () => queue.enqueue(bob, 1, 1),
      () => queue.finalise(1, 1, 1, 1, 1),
      () => queue.advance(1, 1, 1, 1, 1),
    ];
    for (const call of calls) await fails(call(), "NotAllowed");
    for (const change of [
      { fee: 2501 },
      { insuranceFee: 1001 },
      { gainLimit: 1001 },
      { lossLimit: 0 },
      { window: 0 },
      { reportEpochs: 0 },
    ])
      await fails(setPool(change), "InvalidParameters");
  });
});
