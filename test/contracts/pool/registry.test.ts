import { expect } from "chai";
import { concat, ZeroHash } from "ethers";
import { fieldsOf, KeyState, NONE } from "../../../relayer/io/chain/pool/contracts.js";
import { RegistryReader } from "../../../relayer/services/indexer/entities/registries.js";
import { CURATED, statusOf } from "../../support/pool.js";
import {
  alice,
  bob,
  BURN,
  DAY,
  ethers,
  governance,
  IDS,
  key,
  mine,
  network,
  operator,
  stranger,
  time,
  token,
} from "../network/fixture.js";
import {
  addRunner,
  beginStake,
  eth,
  fails as poolFails,
  liveCounts,
  report,
  runners,
  setPool,
  setRegistry,
  SIGNATURE,
  stakeAll,
  the,
  usePool,
} from "./fixture.js";

describe("the pool's registry", () => {
  usePool();
  const fails = (call, error) => poolFails(call, error, the.registry);
  const stateOf = async (id) => Number((await the.registry.getKeys(id, 1))[0].state);
  const exitAll = async () => {
    const ids = [];
    for (let [id] = await the.registry.nextExit(); id !== NONE; [id] = await the.registry.nextExit()) {
      await the.registry.connect(stranger).requestExit(id);
      ids.push(Number(id));
    }
    return ids;
  };

  it("stakes with the least-staked operator and exits from the most-staked, whatever a maintainer asks", async () => {
    await addRunner(0, 4);
    await the.submit(alice, 64);
    await stakeAll();
    await addRunner(1, 2, IDS);
    await the.submit(alice, 96);
    await fails(beginStake(2), "NotDue");
    expect(await stakeAll()).to.deep.equal([4, 5, 2]);

    await fails(the.registry.requestExit(0), "NotDue");
    await the.pool.connect(alice).requestWithdrawal(eth(65), alice);
    await fails(the.registry.requestExit(4), "NotDue");
    expect(await exitAll()).to.deep.equal([0, 1, 4]);
    expect(await liveCounts()).to.deep.equal([1, 1]);
  });

  it("keeps a module to its target share, and an operator to its limit", async () => {
    await addRunner(0, 6);
    await addRunner(1, 6, IDS);
    await the.registry.setModule(CURATED, 500, 2500);
    await the.registry.setOperator(1, statusOf("active"), 5);
    await the.submit(alice, 320);
    await stakeAll();
    expect(await liveCounts()).to.deep.equal([2, 5]);
  });

  it("rebalances by a bounded number a day, and stops at the allowed distance", async () => {
    await addRunner(0, 6);
    await the.submit(alice, 192);
    await stakeAll();
    await addRunner(1, 6);
    await setRegistry({ rebalancesPerDay: 1 });
    expect((await the.registry.getStats()).toArray(true)).to.deep.equal([[0n, 2n, 0n, 0n, 0n], 0n, 6n, false]);
    for (const expected of [[0], [1], []]) {
      await time.increaseTo((Math.floor((await time.latest()) / DAY) + 1.5) * DAY);
      expect(await exitAll()).to.deep.equal(expected);
    }
    await report({ toVault: eth(64), exited: [0, 1] });
    await stakeAll();
    expect(await liveCounts()).to.deep.equal([4, 2]);
    expect((await the.registry.getStats()).isBalanced).to.equal(true);
  });

  it("risks one ether on a key until the oracle has seen its credentials", async () => {
    await addRunner(0, 2);
    await the.submit(alice, 200);
    await fails(the.registry.beginStake(0, ZeroHash, "0x"), "DepositsChanged");
    await fails(the.registry.connect(stranger).beginStake(0, ZeroHash, "0x"), "NotAllowed");
    await fails(the.registry.beginStake(0, await the.deposits.get_deposit_root(), "0x01"), "InvalidKey");
    await beginStake();
    const [{ args }] = await the.deposits.queryFilter(the.deposits.filters.DepositEvent());
    expect(args.withdrawal_credentials).to.equal(concat(["0x01", new Uint8Array(11), the.vault.target]));
    await fails(the.registry.completeStake(0), "NotDue");

    await report({ change: -eth(1), rejected: [0] });
    await report({ confirmed: [0] });
    await fails(the.registry.completeStake(0), "NotDue");
    expect([await stateOf(0), Number((await the.registry.getOperator(0)).status)]).to.deep.equal([
      KeyState.Rejected,
      statusOf("jailed"),
    ]);
    expect([await the.pool.freeEther(), await the.registry.nextStake()]).to.deep.equal([eth(199), NONE]);
  });

  for (const status of ["ejected", "unstaked"]) {
    it(`brings back the stake of an operator that is ${status}, even one half made`, async () => {
      await addRunner(0, 3, IDS);
      await the.submit(alice, 32);
      await stakeAll();
      await the.submit(alice, 32);
      await beginStake();
      await (status === "ejected"
        ? the.registry.setOperator(0, statusOf(status), 9)
        : the.registry.connect(runners[0]).retire(0));
      await fails(the.registry.setOperator(0, statusOf("active"), 9), "WrongStatus");
      expect(await the.pool.totalSupply()).to.equal(eth(64));
      await report({ confirmed: [1] });
      await the.registry.connect(stranger).completeStake(1);
      expect(await exitAll()).to.deep.equal([0, 1]);
      expect(await network.queryFilter(network.filters.ValidatorExited())).to.have.length(2);
      await report({ toVault: eth(64), exited: [0, 1] });
      expect(await the.pool.freeEther()).to.equal(eth(64));

      for (const id of [0, 1]) await the.registry.deregister(id);
      expect(await token.balanceOf(the.registry)).to.be.closeTo(eth(100), 30n * BURN);
    });
  }

  it("takes back a wrong rejection once governance has let the operator out of jail", async () => {
    await addRunner(0, 2, IDS);
    await the.submit(alice, 200);
    await beginStake();
    await beginStake();
    await report({ rejected: [0, 1] });
    await the.registry.deregister(1);
    await report({ confirmed: [0, 1] });
    expect(await stateOf(0)).to.equal(KeyState.Rejected);
    await the.registry.setOperator(0, statusOf("active"), 9);
    await report({ confirmed: [0, 1] });
    expect([await stateOf(0), await stateOf(1)]).to.deep.equal([KeyState.Confirmed, KeyState.Rejected]);
    expect(fieldsOf(await the.registry.getOperator(0))).to.include({ live: 1n, exited: 1n, firstLive: 0n });
  });

  it("exits by force a key that was wrongly closed and then deregistered", async () => {
    await addRunner(0, 1, IDS);
    await the.submit(alice, 32);
    await stakeAll();
    await the.pool.connect(alice).requestWithdrawal(eth(1), alice);
    await exitAll();
    await report({ exited: [0] });
    await the.registry.connect(stranger).deregister(0);
    await expect(report({ confirmed: [0] })).to.emit(the.registry, "ExitRequested");
    await time.increase(300);
    await expect(the.registry.forceExit(0, { value: 1 })).to.emit(the.registry, "ExitForced");
  });

  for (const [cause, spoil] of Object.entries({
    "has lost a member": () => network.connect(operator).removeOperator(IDS[0]),
    "has a member that is full": () => network.connect(governance).updateValidatorsPerOperatorLimit(1),
    "the registry has no tokens for": async () => the.registry.withdrawTokens(bob, await token.balanceOf(the.registry)),
  })) {
    it(`passes over a committee that ${cause}`, async () => {
      await addRunner(0, 2, IDS);
      await addRunner(1, 3);
      await the.submit(alice, 32);
      await stakeAll();
      await spoil();
      await the.submit(alice, 128);
      expect(await stakeAll()).to.deep.equal([2, 3, 4]);
    });
  }

  it("lets anyone eject a committee that has lost its quorum, and no other operator", async () => {
    await addRunner(0, 1, IDS);
    await addRunner(1, 1);
    await the.submit(alice, 64);
    await stakeAll();
    const remove = (id) => the.registry.connect(stranger).removeInvalidOperator(id);
    await network.connect(operator).removeOperator(IDS[0]);
    for (const id of [0, 1]) await fails(remove(id), "NotDue");
    await network.connect(operator).removeOperator(IDS[1]);
    await remove(0);
    expect(await exitAll()).to.deep.equal([0]);
  });

  it("finds operators by their reward address", async () => {
    for (const runner of [0, 1, 0]) await the.addOperator(runners[runner]);
    const find = (runner, firstId) => the.registry.getOperatorId(runners[runner], firstId);
    expect([await find(0, 0), await find(1, 0), await find(0, 1)]).to.deep.equal([0n, 1n, 2n]);
    await fails(find(2, 0), "UnknownOperator");
  });

  it("pays a jailed operator nothing, and still exits its validators for the queue", async () => {
    await addRunner(0, 1);
    await addRunner(1, 1, IDS);
    await the.submit(alice, 64);
    await stakeAll();
    await the.registry.setOperator(0, statusOf("jailed"), 9);
    await report({ change: eth(2) });
    await the.registry.distributeFees();
    expect(await the.pool.balanceOf(runners[0])).to.equal(0n);
    expect(await the.pool.balanceOf(runners[1])).to.be.closeTo(eth(0.07), 2n);
    await the.pool.connect(alice).requestWithdrawal(eth(1), alice);
    expect(await exitAll()).to.deep.equal([0]);
  });

  it("forces an exit through the withdrawal request contract once the operator's time is up", async () => {
    await addRunner(0, 1);
    await the.submit(alice, 32);
    await stakeAll();
    const force = () => the.registry.connect(stranger).forceExit(0, { value: 1 });
    await fails(force(), "NotDue");
    await the.pool.connect(alice).requestWithdrawal(eth(1), alice);
    await exitAll();
    await fails(force(), "NotDue");
    await time.increase(300);
    const { logs } = await (await force()).wait();
    expect(logs.at(-1)).to.include({
      address: the.parameters.withdrawalRequests,
      data: concat([the.vault.target, key(1), new Uint8Array(8)]),
    });
  });

  it("owns its clusters, tops them up below half their runway, and revives a liquidated one", async () => {
    await setPool({ window: 30 * DAY });
    await addRunner(0, 2, IDS);
    await the.submit(alice, 32);
    await stakeAll();
    const { clusterOwner } = await the.registry.getOperator(0);
    const status = () => network.getClusterStatus(clusterOwner, IDS);
    const funded = (await status()).balance;
    await fails(the.registry.topUp(0), "NotDue");
    await mine(50_001);
    await the.registry.connect(stranger).topUp(0);
    expect((await status()).balance).to.be.closeTo(funded, 5n * BURN);
    await mine(100_002);
    await network.connect(bob).liquidate(clusterOwner, IDS, [...(await network.getCluster(clusterOwner, IDS))]);
    await the.submit(alice, 32);
    await stakeAll();
    expect(fieldsOf(await status())).to.include({ active: true, validatorCount: 2n });
  });

  it("takes each key once, from its operator, and drops only unused ones", async () => {
    await addRunner(0, 3);
    const own = the.registry.connect(runners[0]);
    const add = (registry, position, n) => registry.addKeys(0, position, [key(n)], [SIGNATURE], ["0x"]);
    await fails(add(the.registry, 3, 9), "NotAllowed");
    await fails(add(own, 2, 9), "WrongPosition");
    await fails(add(own, 3, 1), "InvalidKey");
    await the.submit(alice, 32);
    await stakeAll();
    await fails(own.removeKeys(0, 3, 3), "WrongPosition");
    await fails(the.registry.connect(stranger).removeKeys(0, 3, 1), "NotAllowed");
    await own.removeKeys(0, 3, 2);
    await add(own, 1, 3);
    expect([await stateOf(2), await the.registry.keyIdAt(0, 1)]).to.deep.equal([KeyState.Removed, 3n]);

    const [{ facade: address }] = await the.registry.getModules();
    const labels = await new RegistryReader(ethers.provider, { kind: "operators", name: "Braid", address }).labels();
    expect(labels[0]).to.deep.equal({ source: "registry", subject: key(1), name: "Braid/operator 0" });
    expect(labels).to.have.length(2);
  });

  it("keeps governance's calls to governance", async () => {
    await addRunner(0, 1);
    const other = the.registry.connect(stranger);
    const calls = [
      () => other.addModule("", governance, false, 1, 1),
      () => other.addOperator(1, "", stranger, 1, []),
      () => other.setOperator(0, 2, 1),
      () => other.setRewardAddress(0, stranger),
      () => other.retire(0),
      () => other.setParameters(the.parameters.registry, stranger),
      () => other.withdrawTokens(stranger, 1),
      () => other.onVerdicts([0], [], []),
      () => other.repeatExit(0),
    ];
    for (const call of calls) await fails(call(), "NotAllowed");
  });
});
