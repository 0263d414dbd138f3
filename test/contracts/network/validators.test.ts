import { expect } from "chai";
import { solidityPackedKeccak256, ZeroHash } from "ethers";
import {
  alice,
  as,
  bob,
  BURN,
  COLLATERAL,
  eventsOf,
  fails,
  goTo,
  IDS,
  key,
  network,
  NEW,
  peer,
  register,
  SHARES,
  snapshot,
  status,
  token,
  TOKEN,
  upTo,
  useNetwork,
  views,
} from "./fixture.js";

describe("network: validators", () => {
  useNetwork();
  const own = peer(alice);
  const OTHER = [5, 6, 7, 8];
  const STALE = [9, 0, 0, true, 0];
  const keys = (...ns) => ns.map(key);
  const counts = async () => [(await views.getOperatorById(1))[2], await views.getNetworkValidatorsCount()];
  const registerMany = async (...ns) =>
    own.bulkRegisterValidator(
      keys(...ns),
      IDS,
      ns.map(() => SHARES),
      10n * TOKEN,
      await snapshot(),
    );

  it("registers, collects the deposit, and emits the stored snapshot", async () => {
    const events = await eventsOf(own.registerValidator(key(1), IDS, SHARES, TOKEN, NEW));
    expect(events).to.deep.equal([["ValidatorAdded", alice.address, IDS, key(1), SHARES, await snapshot()]]);
    expect((await network.getCluster(alice, IDS)).balance).to.equal(TOKEN);
    expect(await token.balanceOf(network)).to.equal(TOKEN);
    expect(await counts()).to.deep.equal([1, 1]);
    expect([await views.getValidator(alice, key(1)), await views.getValidator(bob, key(1))]).to.deep.equal([
      true,
      false,
    ]);
    const id = solidityPackedKeccak256(["address", "uint64[]"], [alice.address, IDS]);
    expect(await network.getValidatorClusterId(alice, key(1))).to.equal(id);
  });

  it("takes 4, 7, 10 or 13 operators and no other number", async () => {
    for (let size = 0; size <= 16; size++) {
      const call = register(size, { ids: upTo(size), amount: 2n * TOKEN });
      if (![4, 7, 10, 13].includes(size)) await fails(call, "InvalidOperatorIdsLength");
      else expect((await call.then(() => status(alice, upTo(size)))).operatorsNeeded).to.equal((2 * size + 1) / 3);
    }
  });

  it("checks a registration in the peer's order", async () => {
    await register(1);
    const bulk = (publicKeys, ids, cluster = NEW, count = publicKeys.length) =>
      own.bulkRegisterValidator(publicKeys, ids, Array(count).fill(SHARES), 0, cluster);
    await fails(bulk([], [], STALE, 1), "EmptyPublicKeysList");
    await fails(bulk(["0x01"], [], STALE, 2), "PublicKeysSharesLengthMismatch");
    await fails(bulk(["0x01"], [], STALE), "InvalidOperatorIdsLength");
    await fails(bulk(["0x01", key(1)], OTHER, STALE), "InvalidPublicKeyLength");
    await fails(bulk(keys(1), OTHER, STALE), "ValidatorAlreadyExistsWithData").withArgs(key(1));
    await fails(bulk(keys(2, 2), OTHER, STALE), "ValidatorAlreadyExistsWithData").withArgs(key(2));
    await fails(bulk(keys(2), [8, 7, 6, 5], STALE), "IncorrectClusterState");
    await fails(bulk(keys(2), IDS), "IncorrectClusterState");
    await fails(bulk(keys(2), [99, 7, 8, 9]), "UnsortedOperatorsList");
    await fails(bulk(keys(2), [5, 6, 6, 99]), "OperatorsListNotUnique");
    await fails(bulk(keys(2), [5, 6, 7, 99]), "OperatorDoesNotExist");
    await fails(bulk(keys(2, 3, 4, 5, 6), [4, 5, 6, 99]), "ExceedValidatorLimitWithData").withArgs(4);
    await fails(bulk(keys(2), OTHER), "InsufficientBalance");
    await as(alice).liquidateCluster(alice, IDS);
    await fails(register(2), "ClusterIsLiquidated");
  });

  it("needs the collateral for the count that a registration leaves", async () => {
    await fails(register(1, { amount: COLLATERAL - 1n }), "InsufficientBalance");
    const start = await register(1, { amount: 2n * COLLATERAL + 10n * BURN });
    await goTo(start + 10);
    await register(2, { amount: 0n });
    expect((await status()).toObject()).to.include({ validatorCount: 2n, balance: 2n * COLLATERAL });
  });

  it("emits one event for each key of a bulk call, with the final snapshot", async () => {
    const each = async (call, name, rest) =>
      expect(await eventsOf(call)).to.deep.equal(
        await Promise.all(keys(3, 1, 2).map(async (it) => [name, alice.address, IDS, it, ...(await rest())])),
      );
    await each(registerMany(3, 1, 2), "ValidatorAdded", async () => [SHARES, await snapshot()]);
    await each(own.bulkExitValidator(keys(3, 1, 2), IDS), "ValidatorExited", () => []);
    await each(own.bulkRemoveValidator(keys(3, 1, 2), IDS, await snapshot()), "ValidatorRemoved", async () => [
      await snapshot(),
    ]);
    expect(await counts()).to.deep.equal([0, 0]);
  });

  it("counts an owner's nonce over all its clusters, and never back", async () => {
    await registerMany(1, 2);
    await as(alice).addValidators(keys(3), OTHER, [SHARES], TOKEN);
    await as(alice).removeValidators(keys(3), OTHER);
    expect(await network.getValidatorClusterId(alice, key(3))).to.equal(ZeroHash);
    await register(3);
    await register(3, { owner: bob });
    expect([await network.getRegistrationNonce(alice), await network.getRegistrationNonce(bob)]).to.deep.equal([4, 1]);
  });

  it("checks a removal in the peer's order, and refuses a repeated key", async () => {
    await registerMany(1, 2);
    await register(3, { ids: OTHER });
    const now = await snapshot();
    await fails(own.removeValidator(key(9), [4, 3, 2, 1], now), "ClusterDoesNotExists");
    await fails(own.removeValidator(key(9), IDS, STALE), "IncorrectClusterState");
    await fails(own.removeValidator(key(9), IDS, now), "ValidatorDoesNotExist");
    await fails(own.removeValidator(key(3), IDS, now), "IncorrectValidatorStateWithData").withArgs(key(3));
    await fails(own.bulkRemoveValidator([], [], STALE), "ValidatorDoesNotExist");
    await fails(own.bulkRemoveValidator(keys(9), IDS, STALE), "IncorrectClusterState");
    for (const bad of [9, 3, 1]) {
      await fails(own.bulkRemoveValidator(keys(1, bad), IDS, now), "IncorrectValidatorStateWithData").withArgs(
        key(bad),
      );
    }
  });

  it("settles on removal at the count from before, and lowers only its own count when liquidated", async () => {
    await register(9, { owner: bob });
    await goTo((await registerMany(1, 2)).blockNumber + 10);
    const events = await eventsOf(own.removeValidator(key(1), IDS, await snapshot()));
    expect(events).to.deep.equal([["ValidatorRemoved", alice.address, IDS, key(1), await snapshot()]]);
    expect((await status()).balance).to.equal(10n * TOKEN - 20n * BURN);
    await as(alice).liquidateCluster(alice, IDS);
    await own.removeValidator(key(2), IDS, await snapshot());
    expect(await snapshot()).to.deep.equal([0, 0, 0, false, 0]);
    expect(await counts()).to.deep.equal([1, 1]);
  });

  it("announces an exit in the owner's name, and changes nothing", async () => {
    await register(1);
    await fails(own.exitValidator(key(1), OTHER), "IncorrectValidatorStateWithData");
    await fails(peer(bob).exitValidator(key(1), IDS), "IncorrectValidatorStateWithData");
    await fails(own.bulkExitValidator([], IDS), "ValidatorDoesNotExist");
    await fails(own.bulkExitValidator(keys(1, 2), IDS), "IncorrectValidatorStateWithData").withArgs(key(2));
    const before = await snapshot();
    for (let again = 0; again < 2; again++) {
      await expect(own.exitValidator(key(1), IDS))
        .to.emit(own, "ValidatorExited")
        .withArgs(alice, IDS, key(1));
    }
    expect([await snapshot(), await counts()]).to.deep.equal([before, [1, 1]]);
  });

  it("announces a fee recipient", async () => {
    await expect(own.setFeeRecipientAddress(bob)).to.emit(own, "FeeRecipientAddressUpdated").withArgs(alice, bob);
  });
});
