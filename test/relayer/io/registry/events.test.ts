import { expect } from "chai";
import { parseEther } from "ethers";
import { concatBytes, toHex } from "../../../../relayer/core/common/bytes.js";
import { encodeOnChainKey } from "../../../../relayer/core/keys/operator-key.js";
import { decryptShare } from "../../../../relayer/core/keys/shares.js";
import { runway, staffing } from "../../../../relayer/io/registry/billing.js";
import { idOf, IDS, OPERATOR_FEE, OTHER_IDS, publicKeyOf, useMarket } from "../../../support/market.js";
import { synced } from "./rig.js";

describe("the registry's event rules", () => {
  const market = useMarket();
  const as = (wallet) => market.network.connect(wallet);

  it("finds an operator by id and by the exact text of its key", async () => {
    const { registry } = await synced(market);
    const key = String(market.operatorKeys[2].publicKey);
    expect(registry.operator(3)).to.include({ owner: market.operator.address, key, fee: OPERATOR_FEE, removed: false });
    expect(registry.operatorByKey(key).id).to.equal(3);
    expect(registry.operatorByKey(`${key} `)).to.equal(undefined);
  });

  it("gives no key to an operator whose key is malformed or taken, and ignores validators that rely on it", async () => {
    const { alice, bob } = market;
    const key = String(market.operatorKeys[0].publicKey);
    await as(bob).registerOperator("0x1234", 0, false);
    await as(bob).registerOperator(`${encodeOnChainKey(key)}00`, 0, false);
    const { publicKey, sharesData } = market.split("a", alice, 0);
    await as(alice).addValidators([publicKey], [2, 3, 4, 7], [sharesData], parseEther("10"));

    const { registry } = await synced(market);
    expect([registry.operator(6).key, registry.operator(7).key]).to.deep.equal([undefined, undefined]);
    expect(registry.operatorByKey(key).id).to.equal(1);
    expect(registry.validator(toHex(publicKey))).to.equal(undefined);
    expect(registry.ignoredRegistrations(toHex(publicKey))[0].reason).to.equal("operator 7 has no usable key");
  });

  it("stores a validator with shares that each of its operators can decrypt", async () => {
    const key = await market.add(market.alice, "a");
    const time = await market.time();
    const { registry } = await synced(market);
    expect(registry.validator(key)).to.deep.equal({
      publicKey: key,
      owner: market.alice.address,
      operatorIds: IDS,
      committeeId: "0xcf97adeedb59e05bfd73a2b4c2a8885708c4f4f70c84c64b27120e72ab733b72",
      clusterId: idOf(market.alice),
      liquidated: false,
      addedAt: time,
      activeSince: time,
    });
    const decrypted = registry
      .shares(key)
      .map((share) => decryptShare(market.operatorKeys[share.operatorId - 1], share));
    expect(decrypted.filter(Boolean)).to.have.length(4);
  });

  it("puts clusters with the same operators in one committee, which goes with its last validator", async () => {
    const { alice, bob } = market;
    const keys = [await market.add(alice, "a"), await market.add(bob, "b")];
    const other = await market.add(bob, "c", { ids: OTHER_IDS });
    const { registry, sync } = await synced(market);
    const served = (id) => registry.committeesOf(id).map(({ validators }) => [...validators]);
    expect([served(1), served(2), served(5)]).to.deep.equal([[keys], [keys, [other]], [[other]]]);

    await as(bob).removeValidators([other], OTHER_IDS);
    await sync.catchUp();
    expect([served(2), served(5)]).to.deep.equal([[keys], []]);
    expect(registry.shares(other)).to.equal(undefined);
  });

  const infinity = (length) => Uint8Array.from({ length }, (_, at) => (at === 0 ? 0xc0 : 0));
  for (const [fault, code, spoil] of [
    ["a proof for another nonce", "owner-signature", { nonce: 7 }],
    ["a proof that is no point", "owner-signature", { change: (data) => data.fill(0xff, 0, 96) }],
    ["shares one byte short", "shares-length", { change: (data) => data.subarray(1) }],
    ["no shares", "shares-length", { change: () => "0x" }],
  ]) {
    it(`uses up a nonce on ${fault}, keeps the reason, and accepts the next registration`, async () => {
      const bad = await market.add(market.alice, "bad", spoil);
      const good = await market.add(market.alice, "good");
      const { registry } = await synced(market);
      expect(registry.validator(bad)).to.equal(undefined);
      expect(registry.ignoredRegistrations(bad)).to.have.length(1);
      expect(registry.ignoredRegistrations(bad)[0]).to.include({ code, nonce: 0, owner: market.alice.address });
      expect(registry.validator(good).owner).to.equal(market.alice.address);
      expect(registry.nonce(market.alice.address)).to.equal(2);
      expect(registry.cluster(idOf(market.alice)).validatorCount).to.equal(2);
    });
  }

  it("refuses the key at infinity, for which anybody could sign anything", async () => {
    const shares = concatBytes([infinity(96), new Uint8Array(304 * 4)]);
    await as(market.alice).addValidators([infinity(48)], IDS, [shares], parseEther("10"));
    const { registry } = await synced(market);
    expect(registry.ignoredRegistrations(toHex(infinity(48)))[0].code).to.equal("owner-signature");
  });

  it("counts a share that one operator cannot decrypt the same on every node", async () => {
    const key = await market.add(market.alice, "a", { change: (data) => data.fill(1, data.length - 256) });
    const { registry } = await synced(market);
    const usable = registry.shares(key).map((share, at) => Boolean(decryptShare(market.operatorKeys[at], share)));
    expect(usable).to.deep.equal([true, true, true, false]);
    expect(registry.nonce(market.alice.address)).to.equal(1);
  });

  it("gives each event of a bulk registration the next nonce, and singles out the bad one", async () => {
    const shares = Array.from({ length: 40 }, (_, at) => market.split(`v${at}`, market.alice, at === 35 ? 0 : at));
    const [keys, data] = [shares.map((it) => toHex(it.publicKey)), shares.map((it) => it.sharesData)];
    await as(market.alice).addValidators(keys, IDS, data, parseEther("100"));
    const { registry } = await synced(market);
    expect(keys.filter((key) => !registry.validator(key))).to.deep.equal([keys[35]]);
    expect(registry.nonce(market.alice.address)).to.equal(40);
  });

  it("heeds only the proven owner, even if a stranger registered the key first", async () => {
    const { alice, bob } = market;
    const copied = market.split("a", alice, 0);
    await as(bob).addValidators([copied.publicKey], IDS, [copied.sharesData], parseEther("10"));
    const key = await market.add(alice, "a");
    await as(bob).exitValidator(key, IDS);
    await as(bob).liquidateCluster(bob.address, IDS);
    await as(bob).removeValidators([key], IDS);
    const { registry, sync } = await synced(market);
    expect(registry.validator(key)).to.include({ owner: alice.address, liquidated: false });
    expect(registry.exitRequests()).to.deep.equal([]);

    await as(alice).exitValidator(key, IDS);
    await sync.catchUp();
    const time = await market.time();
    expect(registry.exitRequests({ publicKey: key })).to.deep.equal([
      { publicKey: key, time, block: await market.block(), logIndex: 0 },
    ]);
    expect(registry.exitRequests({ sinceTime: time + 1 })).to.deep.equal([]);
  });

  it("ignores a registration that copies shares, even those of one that was ignored", async () => {
    const { alice, bob } = market;
    let original;
    await market.add(alice, "a", { nonce: 9, change: (data) => (original = data) });
    const withCopy = (data) => Buffer.concat([data.subarray(0, 96), original.subarray(96, 144), data.subarray(144)]);
    const copier = await market.add(bob, "b", { change: withCopy });
    await market.network.connect(alice).removeValidators([publicKeyOf("a")], IDS);
    const key = await market.add(alice, "a", { change: withCopy });
    const { registry } = await synced(market);
    expect(registry.ignoredRegistrations(copier)[0].code).to.equal("copied-share");
    expect([registry.validator(copier), registry.validator(key).owner]).to.deep.equal([undefined, alice.address]);
  });

  it("never lets two committees serve one key, even with two good proofs", async () => {
    const key = await market.add(market.alice, "a");
    await market.add(market.bob, "a", { ids: OTHER_IDS });
    const { registry } = await synced(market);
    expect(registry.validator(key).operatorIds).to.deep.equal(IDS);
    expect(registry.ignoredRegistrations(key)[0]).to.include({ code: "already-registered", owner: market.bob.address });
  });

  it("gives no nonce back on removal, and does not carry an exit over to a new registration", async () => {
    const { alice } = market;
    const key = await market.add(alice, "a");
    await as(alice).exitValidator(key, IDS);
    await as(alice).removeValidators([key], IDS);
    await market.add(alice, "a", { ids: OTHER_IDS, nonce: 1 });
    const { registry } = await synced(market);
    expect(registry.validator(key)).to.deep.include({ operatorIds: OTHER_IDS, addedAt: await market.time() });
    expect(registry.exitRequests()).to.deep.equal([]);
  });

  it("follows liquidation and reactivation, and keeps the history of who owned what", async () => {
    const { alice, bob } = market;
    const at = async (action) => (await action, market.time());
    const key = publicKeyOf("a");
    const added = await at(market.add(alice, "a"));
    const liquidated = await at(as(alice).liquidateCluster(alice.address, IDS));
    const { registry, sync } = await synced(market);
    expect(registry.validator(key).liquidated).to.equal(true);

    const reactivated = await at(as(alice).reactivateCluster(IDS, parseEther("10")));
    await at(as(bob).fundCluster(alice.address, IDS, 1));
    await sync.catchUp();
    expect(registry.validator(key)).to.include({ liquidated: false, addedAt: added, activeSince: reactivated });

    const removed = await at(as(alice).removeValidators([key], IDS));
    const moved = await at(market.add(bob, "a"));
    await sync.catchUp();
    expect(
      registry.validatorHistory().map(({ owner, from, until, active }) => ({ owner, from, until, active })),
    ).to.deep.equal([
      {
        owner: alice.address,
        from: added,
        until: removed,
        active: [
          { from: added, until: liquidated },
          { from: reactivated, until: undefined },
        ],
      },
      { owner: bob.address, from: moved, until: undefined, active: [{ from: moved, until: undefined }] },
    ]);
  });

  it("takes the owner as fee recipient until it names another, which leaves its nonce alone", async () => {
    const { alice, bob } = market;
    await market.add(alice, "a");
    await as(alice).setFeeRecipientAddress(bob.address);
    const changedAt = await market.time();
    await market.add(alice, "b");
    const { registry } = await synced(market);
    expect(registry.feeRecipient(alice.address)).to.deep.equal({ address: bob.address, changedAt });
    expect(registry.feeRecipient(bob.address)).to.deep.equal({ address: bob.address, changedAt: undefined });
    expect(registry.counts().validators).to.equal(2);
  });

  it("shows which operators have left a cluster, and its runway as the contract has it", async () => {
    await market.add(market.alice, "a");
    for (const id of [2, 4]) await as(market.operator).removeOperator(id);
    const { registry } = await synced(market);
    const bill = registry.bill(registry.clustersOf(1)[0]);
    expect(staffing(bill)).to.deep.equal({ remaining: 2, needed: 3, removedIds: [2, 4] });
    const status = await market.network.getClusterStatus(market.alice.address, IDS);
    expect(runway(bill, registry.head.number)).to.equal(Number(status.runway));
  });

  it("tells every listener once what changed, even if another listener throws", async () => {
    const { registry, sync } = await synced(market);
    const heard = [];
    registry.onChange(() => expect.fail("a broken listener"));
    const stop = registry.onChange((changes) => heard.push(changes));
    const key = await market.add(market.alice, "a");
    await as(market.alice).exitValidator(key, IDS);
    await sync.catchUp();
    await market.evm.mine();
    await sync.catchUp();
    stop();
    await market.add(market.alice, "b");
    await sync.catchUp();
    expect(heard).to.deep.equal([
      {
        rolledBack: false,
        parameters: false,
        operators: new Set(),
        validators: new Set([key]),
        clusters: new Set([idOf(market.alice)]),
        owners: new Set([market.alice.address]),
        exits: new Set([key]),
      },
    ]);
  });
});
