import { expect } from "chai";
import { network } from "hardhat";

const REQUEST = `0x${"ab".repeat(48)}0000000000000102`;

describe("DevWithdrawalRequests", () => {
  let ethers, contract, sender;
  const fee = async (blockTag = "latest") => BigInt(await ethers.provider.call({ to: contract.target, blockTag }));
  const send = (data, value, more = {}) => sender.sendTransaction({ to: contract.target, data, value, ...more });

  beforeEach(async () => {
    ({ ethers } = await network.create());
    [sender] = await ethers.getSigners();
    contract = await ethers.deployContract("DevWithdrawalRequests");
  });

  it("logs the sender and the request, with no topic", async () => {
    const { logs } = await (await send(REQUEST, await fee())).wait();
    expect(logs.map(({ topics, data }) => [topics.length, data])).to.deep.equal([
      [0, ethers.concat([sender.address, REQUEST])],
    ]);
  });

  it("refuses a missing fee, another length, and money with no request", async () => {
    await expect(send(REQUEST, 0)).to.be.revertedWithCustomError(contract, "FeeTooLow");
    await expect(send(`${REQUEST}00`, 1)).to.be.revertedWithCustomError(contract, "InvalidInput");
    await expect(send("0x", 1)).to.be.revertedWithCustomError(contract, "InvalidInput");
  });

  it("holds the fee within a block, raises it after a busy one, and lets it fall back", async () => {
    await ethers.provider.send("evm_setAutomine", [false]);
    for (let n = 0; n < 36; n++) await send(REQUEST, 1, { gasLimit: 100_000 });
    await ethers.provider.send("evm_mine", []);
    expect(await ethers.provider.getLogs({ address: contract.target })).to.have.length(36);
    // An excess of 34 gives e^2.
    expect(await fee("pending")).to.equal(7n);
    await ethers.provider.send("hardhat_mine", ["0x11"]);
    expect(await fee("pending")).to.equal(1n);
  });
});
