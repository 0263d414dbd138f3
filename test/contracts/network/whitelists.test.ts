import { expect } from "chai";
import { ZeroAddress } from "ethers";
import {
  alice,
  as,
  bob,
  ethers,
  fails,
  IDS,
  key,
  operator,
  peer,
  register,
  SHARES,
  TOKEN,
  useNetwork,
  views,
} from "./fixture.js";

describe("network: private operators", () => {
  useNetwork();
  const own = peer(operator);

  async function whitelisting(approved) {
    const contract = await ethers.deployContract("MockWhitelisting");
    await contract.configure(approved, true, false);
    return contract;
  }

  it("turns away all but listed accounts while private, and never hinders reactivation", async () => {
    await expect(own.setOperatorsWhitelists([2, 3], [alice]))
      .to.emit(own, "OperatorMultipleWhitelistUpdated")
      .withArgs([2, 3], [alice.address]);
    await register(1, { owner: bob });
    await expect(own.setOperatorsPrivateUnchecked([3, 2]))
      .to.emit(own, "OperatorPrivacyStatusUpdated")
      .withArgs([3, 2], true);
    await register(1);
    await fails(register(2, { owner: bob }), "CallerNotWhitelistedWithData").withArgs(2);
    await as(bob).liquidateCluster(bob, IDS);
    await as(bob).reactivateCluster(IDS, TOKEN);

    await expect(own.removeOperatorsWhitelists([3], [alice, bob])).to.emit(own, "OperatorMultipleWhitelistRemoved");
    await fails(register(2), "CallerNotWhitelistedWithData").withArgs(3);
    await expect(own.setOperatorsPublicUnchecked([3]))
      .to.emit(own, "OperatorPrivacyStatusUpdated")
      .withArgs([3], false);
    await register(2);
  });

  it("checks a list's arguments in the peer's order", async () => {
    const contract = await whitelisting(alice);
    for (const name of ["setOperatorsWhitelists", "removeOperatorsWhitelists"]) {
      await fails(own[name]([], []), "InvalidWhitelistAddressesLength");
      await fails(own[name]([], [alice]), "InvalidOperatorIdsLength");
      await fails(own[name]([1, 1], [ZeroAddress]), "OperatorsListNotUnique");
      await fails(own[name]([2, 1], [ZeroAddress]), "UnsortedOperatorsList");
      await fails(own[name]([1], [ZeroAddress, contract]), "ZeroAddressNotAllowed");
    }
    await fails(own.setOperatorsWhitelists([1], [contract]), "AddressIsWhitelistingContract").withArgs(contract);
    await fails(own.setOperatorsPrivateUnchecked([]), "InvalidOperatorIdsLength");
    await fails(own.setOperatorsWhitelistingContract([], alice), "InvalidWhitelistingContract").withArgs(alice);
    await fails(own.setOperatorsWhitelistingContract([], contract), "InvalidOperatorIdsLength");
  });

  it("removes a listed address that has begun to pose as a whitelisting contract", async () => {
    const poser = await whitelisting(alice);
    await poser.configure(alice, false, false);
    await own.setOperatorsWhitelists([1], [poser]);
    await poser.configure(alice, true, false);
    await own.removeOperatorsWhitelists([1], [poser]);
    expect(await views.getWhitelistedOperators([1], poser)).to.deep.equal([]);
  });

  it("asks a whitelisting contract, passes on its revert, and forgets it on request or removal", async () => {
    const contract = await whitelisting(alice);
    await own.setOperatorsPrivateUnchecked([1]);
    await expect(own.setOperatorsWhitelistingContract([5, 1], contract))
      .to.emit(own, "OperatorWhitelistingContractUpdated")
      .withArgs([5, 1], contract);
    await register(1);
    await fails(register(1, { owner: bob }), "CallerNotWhitelistedWithData");
    expect(await views.getWhitelistedOperators([1, 2, 5], contract)).to.deep.equal([1, 5]);
    await contract.configure(alice, true, true);
    await expect(as(alice).addValidators([key(2)], IDS, [SHARES], TOKEN)).to.be.revertedWith("out of order");

    await expect(own.removeOperatorsWhitelistingContract([1]))
      .to.emit(own, "OperatorWhitelistingContractUpdated")
      .withArgs([1], ZeroAddress);
    await fails(register(2), "CallerNotWhitelistedWithData");
    await own.removeOperator(5);
    expect((await views.getOperatorById(5))[3]).to.equal(ZeroAddress);
  });

  it("lists a replaced contract only if it no longer passes detection", async () => {
    const [first, second, third] = [await whitelisting(alice), await whitelisting(alice), await whitelisting(alice)];
    await own.setOperatorsWhitelistingContract([1], first);
    await own.setOperatorsWhitelistingContract([1], second);
    await second.configure(alice, false, false);
    await own.setOperatorsWhitelistingContract([1], third);
    expect(await views.getWhitelistedOperators([1], first)).to.deep.equal([]);
    expect(await views.getWhitelistedOperators([1], second)).to.deep.equal([1]);
  });

  it("answers the views for lists and contracts, whatever the span of the ids", async () => {
    const contract = await whitelisting(alice);
    await own.setOperatorsWhitelists([1], [alice]);
    await own.setOperatorsWhitelistingContract([3], contract);
    expect(await views.getWhitelistedOperators([1, 2, 3, 2n ** 64n - 1n], alice)).to.deep.equal([1, 3]);
    expect(await views.getWhitelistedOperators([], alice)).to.deep.equal([]);
    expect(await views.getWhitelistedOperators([2, 1], ZeroAddress)).to.deep.equal([]);
    await fails(views.getWhitelistedOperators([300, 2], alice), "UnsortedOperatorsList");
    await fails(views.getWhitelistedOperators([2, 2], alice), "OperatorsListNotUnique");

    expect([await views.isWhitelistingContract(contract), await views.isWhitelistingContract(alice)]).to.deep.equal([
      true,
      false,
    ]);
    const asks = [
      [alice, contract],
      [bob, contract],
      [ZeroAddress, contract],
      [alice, bob],
    ];
    const answers = asks.map(([account, at]) => views.isAddressWhitelistedInWhitelistingContract(account, 1, at));
    expect(await Promise.all(answers)).to.deep.equal([true, false, false, false]);
  });
});
