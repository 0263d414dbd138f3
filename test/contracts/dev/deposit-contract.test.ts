import { ssz } from "@lodestar/types";
import { expect } from "chai";
import * as fc from "fast-check";
import { network } from "hardhat";

const GWEI = 10n ** 9n;
const bytes = (length: number) => fc.uint8Array({ minLength: length, maxLength: length });
const depositData = fc.record({
  pubkey: bytes(48),
  withdrawalCredentials: bytes(32),
  amount: fc.integer({ min: 1e9, max: 100e9 }),
  signature: bytes(96),
});

describe("DevDepositContract", () => {
  let ethers, contract, deposits;
  const send = (data, { root = ssz.phase0.DepositData.hashTreeRoot(data), value = BigInt(data.amount) * GWEI } = {}) =>
    contract.deposit(data.pubkey, data.withdrawalCredentials, data.signature, root, { value });
  const uint64 = (value: number) => ethers.hexlify(ssz.UintNum64.serialize(value));

  before(async () => {
    deposits = await Array.fromAsync(await fc.sample(depositData, { seed: 6110, numRuns: 19 }));
    ({ ethers } = await network.create());
    contract = await ethers.deployContract("DevDepositContract");
  });

  it("has the selectors, event topic and empty root of the real contract", async () => {
    const selectors = ["deposit", "get_deposit_root", "get_deposit_count"].map(
      (name) => contract[name].fragment.selector,
    );
    expect(selectors).to.deep.equal(["0x22895118", "0xc5f2892f", "0x621fd130"]);
    expect(contract.interface.getEvent("DepositEvent").topicHash).to.equal(
      "0x649bbc62d0e31342afea4e5cd82d4049e7e1ee912fc0889aa790803be39038c5",
    );
    expect(await contract.get_deposit_root()).to.equal(
      "0xd70a234731285c6804c2a4f56711ddb8c82c99740f207854891028af34e27e5e",
    );
    const supported = ["0x85640907", "0x01ffc9a7", "0xffffffff"].map((id) => contract.supportsInterface(id));
    expect(await Promise.all(supported)).to.deep.equal([true, true, false]);
  });

  it("keeps the SSZ root of the deposit list after every deposit", async () => {
    const leaves = [];
    for (const [index, data] of deposits.entries()) {
      const [pubkey, credentials, signature] = [data.pubkey, data.withdrawalCredentials, data.signature].map(
        ethers.hexlify,
      );
      await expect(send(data))
        .to.emit(contract, "DepositEvent")
        .withArgs(pubkey, credentials, uint64(data.amount), signature, uint64(index));
      leaves.push(ssz.phase0.DepositData.hashTreeRoot(data));
      expect(await contract.get_deposit_root()).to.equal(
        ethers.hexlify(ssz.phase0.DepositDataRootList.hashTreeRoot(leaves)),
      );
      expect(await contract.get_deposit_count()).to.equal(uint64(index + 1));
    }
  });

  it("refuses wrong lengths, amounts and roots", async () => {
    const [data] = deposits;
    const root = ssz.phase0.DepositData.hashTreeRoot(data);
    for (const field of ["pubkey", "withdrawalCredentials", "signature"]) {
      const short = { ...data, [field]: data[field].slice(1) };
      await expect(send(short, { root })).to.be.revertedWithCustomError(contract, "WrongLength");
    }
    for (const value of [10n ** 18n - GWEI, 10n ** 18n + 1n]) {
      await expect(send(data, { value })).to.be.revertedWithCustomError(contract, "InvalidAmount");
    }
    const other = { ...data, amount: data.amount + 1 };
    await expect(send(other, { root })).to.be.revertedWithCustomError(contract, "WrongDataRoot");
  });
});
