// Each attack runs on the code that Braid 0.1 deployed, where it must work, and on this, where it must not.
import { expect } from "chai";
import { MaxUint256 } from "ethers";
import { KeyState, NONE } from "../../../relayer/io/chain/pool/contracts.js";
import { alice, bob, IDS, network, operator, stranger, time } from "../network/fixture.js";
import { addRunner, beginStake, eth, report, setPool, stakeAll, the, usePool, WINDOW } from "./fixture.js";

const succeeds = (call) =>
  call.then(
    () => true,
    () => false,
  );

for (const released of [true, false]) {
  describe(released ? "the first version of the pool falls to" : "the pool withstands", () => {
    usePool({ released });
    const request = (staker, amount) => the.pool.connect(staker).requestWithdrawal(eth(amount), staker);
    const stateOf = async (id) => Number((await the.registry.getKeys(id, 1))[0].state);
    const gainOf = async (account, paid) => (await the.pool.balanceOf(account)) - eth(paid);
    async function stakeHundred() {
      await addRunner(0, 3);
      await the.submit(alice, 75);
      await the.submit(bob, 25);
      await stakeAll();
    }

    it("a report of the largest balance that fits", async () => {
      await stakeHundred();
      await report({ beaconBalance: 2n ** 128n - 1n - (await the.pool.buffered()) });
      await the.submit(bob, 1);
      expect(await succeeds(the.pool.totalSupply())).to.equal(!released);
      if (released) return;
      await report({ beaconBalance: MaxUint256, slashedStake: MaxUint256 });
      expect([await the.pool.staked(), await the.pool.slashedStake()]).to.deep.equal([eth(192), eth(192)]);
      await setPool({ lossLimit: 1000 });
      await report({ beaconBalance: eth(96) });
      expect([await the.pool.totalSupply(), await the.pool.heldBack()]).to.deep.equal([eth(101), 0n]);
    });

    it("a report that live keys have exited", async () => {
      await stakeHundred();
      await request(alice, 10);
      await the.registry.requestExit(0);
      await report({ exited: [0, 1, 2] });
      await report({ confirmed: [0, 1, 2] });
      await time.increase(300);
      expect(await Promise.all([0, 1, 2].map(stateOf))).to.deep.equal(
        released ? Array(3).fill(KeyState.Exited) : [KeyState.Exiting, KeyState.Staked, KeyState.Staked],
      );
      expect(await succeeds(the.registry.forceExit(0, { value: 1 }))).to.equal(!released);
    });

    it("a deposit just before a report that would release held-back gains", async () => {
      await stakeHundred();
      await report({ toVault: eth(55), change: eth(55) });
      expect(await the.pool.heldBack()).to.equal(eth(50));
      await time.increase(WINDOW);
      await the.submit(stranger, 1995);
      await report();
      expect(await gainOf(stranger, 1995)).to.be.closeTo(eth(released ? 42.75 : 0.2244), eth(0.0001));
      // Nor does it help to wait for the next.
      await report();
      if (!released) expect(await gainOf(stranger, 1995)).to.be.below(eth(0.25));
    });

    it("a deposit just before the finalisation of requests that have forgone gains", async () => {
      await stakeHundred();
      await request(alice, 75);
      for (let count = 0; count < 4; count++) {
        await time.increase(WINDOW);
        await report({ change: eth(5), toVault: eth(5) });
      }
      await the.submit(stranger, 1000);
      await the.pool.finalise(9);
      const gain = await gainOf(stranger, 1000);
      expect(gain).to.be.closeTo(released ? eth(12.996) : 0n, released ? eth(0.001) : 1n);
      expect(await the.pool.heldBack()).to.be.closeTo(released ? 0n : eth(13.407), eth(0.001));
    });

    it("a deposit while a loss is over the limit", async () => {
      await addRunner(0, 50);
      await the.submit(alice, 1440);
      await stakeAll();
      await succeeds(report({ beaconBalance: eth(1280) }));
      expect(await succeeds(the.submit(bob, 160))).to.equal(released);
      await setPool({ lossLimit: 2000 });
      await report({ beaconBalance: eth(1280) });
      if (!released) await the.submit(bob, 160);
      expect(await the.pool.balanceOf(bob)).to.be.closeTo(eth(released ? 144 : 160), 2n);
    });

    it("a long run of finished keys", async () => {
      await addRunner(0, 41);
      await the.submit(alice, 41 * 32);
      const ids = await stakeAll();
      await report({ toVault: eth(39 * 32), exited: ids.slice(1, 40) });
      await request(alice, 1000);
      await request(alice, 312);
      const gas = async (id) => (await (await the.registry.requestExit(id)).wait()).gasUsed;
      const [pastTheRun, atTheEnd] = [await gas(0), await gas(40)];
      if (released) expect(pastTheRun - atTheEnd).to.be.above(39n * 4000n);
      else expect(pastTheRun - atTheEnd).to.be.below(40_000n);
    });

    it("one slashed validator", async () => {
      await stakeHundred();
      await request(alice, 5);
      await report({ slashedStake: eth(32) });
      await succeeds(the.pool.finalise(9));
      expect(await succeeds(the.queue.connect(alice).claim(1, alice))).to.equal(!released);
    });

    it("one network operator that turns private", async () => {
      await addRunner(0, 2, IDS);
      await addRunner(1, 2);
      await the.submit(alice, 128);
      await network.connect(operator).setOperatorsPrivateUnchecked([IDS[1]]);
      expect(await succeeds(beginStake())).to.equal(!released);
      if (released) return;
      expect([await beginStake(), await the.registry.nextStake()]).to.deep.equal([3, NONE]);
      const { clusterOwner } = await the.registry.getOperator(0);
      await network.connect(operator).setOperatorsWhitelists([IDS[1]], [clusterOwner]);
      expect(await beginStake()).to.equal(0);
    });
  });
}
