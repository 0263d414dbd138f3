import { expect } from "chai";
import { concat, getBytes, id, parseEther } from "ethers";
import { systemClock as clock } from "../../../../relayer/core/common/clock.js";
import { createProof } from "../../../../relayer/core/keys/proof.js";
import { decryptShare, parseSharesData } from "../../../../relayer/core/keys/shares.js";
import { TransactionSender } from "../../../../relayer/io/chain/execution/sender.js";
import { decodePoolRevert as decodeRevert, KeyState } from "../../../../relayer/io/chain/pool/contracts.js";
import { commonReport } from "../../../../relayer/services/oracle/pool/plugin.js";
import { Maintainer } from "../../../../relayer/services/pool/maintainer.js";
import { withProofs } from "../../../../relayer/services/pool/proven-shares.js";
import { DevMessenger__factory, RateFeed__factory } from "../../../../typechain/index.js";
import { plainCopy } from "../../../support/copies.js";
import { deposit } from "../../../support/dev-beacon.js";
import { silent as log } from "../../../support/evm.js";
import { IDS, OTHER_IDS, publicKeyOf, validatorKey } from "../../../support/market.js";
import { statusOf } from "../../../support/pool.js";
import { playSlots, soloValidators } from "../../../support/solo-validators.js";
import { usePool } from "./rig.js";

describe("the pool's maintainer and reports", () => {
  const start = usePool();
  async function maintainerOf({ market, pool, view, chain }, name = "maintainer", settings = {}) {
    const wallet = await market.evm.account(name);
    await pool.grantRole(id("MAINTAINER_ROLE"), wallet);
    const sender = new TransactionSender({
      provider: view.provider,
      wallet,
      clock,
      log,
      decodeRevert,
      pollIntervalMs: 10,
    });
    return new Maintainer({ pool: view, network: market.view, beacon: chain.client, log, ...settings }, sender);
  }
  const states = (rig) => rig.states();

  for (const released of [true, false])
    it(`does each thing once when two run at once, and forces an exit, in the ${released ? "first" : "present"} version`, async () => {
      const rig = await start({ released });
      const { market, pool, registry, chain, queue } = rig;
      const both = [await maintainerOf(rig, "first"), await maintainerOf(rig, "second")];
      const passes = async () => {
        for (let pass = 0; pass < 2; pass++) await Promise.all(both.map((it) => it.pass()));
      };
      await rig.addKeys(await rig.addOperator(market.operator, IDS), ["a", "b", "c"]);
      await rig.submit(market.alice, 70);
      await rig.pass();
      await passes();
      expect((await rig.report()).confirmed).to.deep.equal([0, 1]);
      await passes();
      expect(await states(rig)).to.deep.equal([KeyState.Staked, KeyState.Staked, KeyState.Unused]);
      expect((await rig.report()).beaconBalance).to.equal(parseEther("64"));
      expect(await rig.deposits.queryFilter(rig.deposits.filters.DepositEvent())).to.have.length(4);

      await pool.connect(market.alice).requestWithdrawal(parseEther("30"), market.alice);
      await market.evm.provider.send("evm_increaseTime", [1]);
      await passes();
      await market.evm.provider.send("evm_increaseTime", [300]);
      const { clusterOwner } = await registry.getOperator(0);
      const refusals = [];
      for (let epoch = 0; epoch < 30 && (await queue.lastFinalised()) === 0n; epoch++) {
        await rig.report().catch(({ data }) => refusals.push(decodeRevert(data).name));
        await both[epoch % 2].pass();
      }
      // This chain pays a withdrawal after its block, so for one report the stake is in neither place.
      expect(refusals).to.deep.equal(released ? ["LossOverLimit"] : []);
      if (!released) expect(await pool.queryFilter(pool.filters.LossUnbooked())).to.have.length(1);
      expect((await chain.client.validators([publicKeyOf("a")]))[0].status).to.equal("withdrawal_done");
      expect(await states(rig)).to.deep.equal([KeyState.Exited, KeyState.Staked, KeyState.Unused]);
      expect((await market.network.getCluster(clusterOwner, IDS)).validatorCount).to.equal(1n);
      // Nobody attested for it, so the request bears its part of the penalties.
      expect((await queue.requests(1)).amount).to.be.within(parseEther("29.9"), parseEther("30") - 1n);
      expect(await both[0].metrics.metrics()).to.contain('braid_pool_ether{figure="lifetime_deposited"} 64');
    });

  for (const [fault, spoil] of Object.entries({
    "a wrong signature": (rig) => rig.addKeys(0, ["bad"], { signer: "other" }),
    "shares for another nonce": (rig) => rig.addKeys(0, ["bad"], { nonceOffset: 1 }),
    "shares that somebody has copied": async (rig) => {
      await rig.addKeys(0, ["bad"]);
      const [{ args }] = await rig.registry.queryFilter(rig.registry.filters.KeyAdded());
      await rig.market.add(rig.market.bob, "copy", { change: () => args.sharesData });
    },
    "another owner on the network": async (rig) => {
      await rig.market.add(rig.market.bob, "bad");
      await rig.addKeys(0, ["bad"]);
    },
    "a forged proof": (rig) =>
      rig.addKeys(0, ["bad"], { change: (it) => concat([it.sharesData, new Uint8Array(1024)]) }),
    "an earlier deposit that the beacon chain has not seen yet": async (rig) => {
      await rig.addKeys(0, ["bad"]);
      await deposit(rig.market.operator, validatorKey("bad"), 1n);
    },
  })) {
    it(`spends nothing on a key with ${fault}`, async () => {
      const rig = await start();
      await rig.addOperator(rig.market.operator, IDS);
      await rig.submit(rig.market.alice, 32);
      await rig.pass();
      await spoil(rig);
      expect(await (await maintainerOf(rig)).pass()).to.deep.equal({ done: { beginStakes: 1 }, failures: [] });
      expect([await states(rig), await rig.pool.buffered()]).to.deep.equal([[KeyState.Removed], parseEther("32")]);
    });
  }

  it("stakes only keys with their ceremony's proofs if told to, and is then not put off by a copy", async () => {
    const rig = await start();
    const { market } = rig;
    const proven = ({ publicKey: validator, owner, sharesData }) => {
      const { ownerSignature, shares } = parseSharesData(sharesData, IDS);
      const proofs = shares.map((share, at) => {
        const key = market.operatorKeys[at];
        return createProof(key, decryptShare(key, share), { validator, owner: getBytes(owner) });
      });
      const parts = [ownerSignature, ...proofs.map((it) => it.sharePublicKey), ...proofs.map((it) => it.ciphertext)];
      return withProofs(getBytes(concat(parts)), proofs);
    };
    await rig.addKeys(await rig.addOperator(market.operator, IDS), ["proven"], { change: proven });
    await rig.addKeys(0, ["bare"]);
    const [{ args }] = await rig.registry.queryFilter(rig.registry.filters.KeyAdded(0));
    await market.add(market.bob, "copy", { change: plainCopy(getBytes(args.sharesData).subarray(0, 1312)) });
    await rig.submit(market.alice, 64);
    await rig.pass();
    await (await maintainerOf(rig, "maintainer", { requireProofs: true })).pass();
    expect(await states(rig)).to.deep.equal([KeyState.OnTrial, KeyState.Removed]);
    expect((await rig.report()).confirmed).to.deep.equal([0]);
  });

  it("stakes nothing on the word of a beacon node whose queue of deposits is empty", async () => {
    const rig = await start();
    await rig.addKeys(await rig.addOperator(rig.market.operator), ["stolen"]);
    await rig.submit(rig.market.alice, 32);
    await deposit(rig.market.operator, validatorKey("stolen"), 1n);
    await rig.pass();
    const request = (_path, _body, read) => read(Response.json({ data: [] }));
    const beacon = Object.create(rig.chain.client, { request: { value: request } });
    const { failures } = await (await maintainerOf(rig, "maintainer", { beacon })).pass();
    expect(failures.join()).to.contain("does not show the deposit");
    expect(await states(rig)).to.deep.equal([KeyState.Unused]);
  });

  it("ejects a committee without a quorum, keeps a wrongly rejected key registered, and sends the rate", async () => {
    const rig = await start();
    const { market, registry } = rig;
    await rig.addKeys(await rig.addOperator(market.operator, IDS), ["a"]);
    await rig.addOperator(market.operator, OTHER_IDS);
    await rig.submit(market.alice, 200);
    await rig.pass();
    const rateFeed = await new RateFeed__factory(market.governor).deploy(rig.wrapper);
    await rateFeed.setBridge(await new DevMessenger__factory(market.governor).deploy(), market.bob, 1);
    const maintainer = await maintainerOf(rig, "maintainer", { rateFeed });
    await maintainer.pass();
    await rig.pass();
    await rig.post({ ...(await rig.observe()), confirmed: [], rejected: [0] });
    for (const id of [4, 5]) await market.network.connect(market.operator).removeOperator(id);

    expect(await maintainer.pass()).to.deep.equal({ done: { tendClusters: 1, sendRate: 1 }, failures: [] });
    const [first, second] = await registry.getOperators();
    expect(Number(second.status)).to.equal(statusOf("ejected"));
    expect(await market.network.getValidator(first.clusterOwner, publicKeyOf("a"))).to.equal(true);
    expect((await maintainer.pass()).done).to.deep.equal({});
  });

  it("counts each block of a curated operator's that does not pay the vault, once", async () => {
    const rig = await start();
    const { chain } = rig;
    await rig.stake(["a"]);
    while ((await rig.validator("a"))?.status !== "active_ongoing") await rig.pass();
    const maintainer = await maintainerOf(rig);
    await maintainer.pass();
    const { index } = await rig.validator("a");
    const first = chain.beacon.node.chain.currentSlot + 1;
    await playSlots(chain, soloValidators(chain.client, new Map([[index, validatorKey("a")]])), first, first + 24);
    chain.goTo(first + 64);
    const proposed = chain.report().blocks.filter((it) => it.proposer === index && it.proposed);
    expect(proposed).to.not.have.length(0);
    for (let pass = 0; pass < 2; pass++) await maintainer.pass();
    expect(await maintainer.metrics.metrics()).to.contain(
      `braid_pool_wrong_fee_recipients_total{operator="0"} ${proposed.length}\n`,
    );
  });

  it("loses only the trial deposit if a maintainer stakes a key that was deposited for first", async () => {
    const rig = await start();
    const { market, registry } = rig;
    await rig.addKeys(await rig.addOperator(market.operator), ["stolen"]);
    await rig.submit(market.alice, 200);
    await deposit(market.operator, validatorKey("stolen"), 1n);
    await registry.beginStake(0, await rig.deposits.get_deposit_root(), "0x");
    expect(await rig.report()).to.deep.include({ confirmed: [], rejected: [0], beaconBalance: 0n });
    expect(await rig.pool.freeEther()).to.equal(parseEther("199"));
  });

  it("agrees on a report only if more than the faulty members saw it", () => {
    const [truth, lie] = [Uint8Array.of(1), Uint8Array.of(2)];
    expect(commonReport([lie, truth, truth], 1)).to.equal(truth);
    expect(commonReport([lie, truth, Uint8Array.of(3)], 1)).to.equal(undefined);
  });
});
