import { expect } from "chai";
import { toBeHex } from "ethers";
import { deployNetwork } from "../../../relayer/services/deploy/network.js";
import { devnetParameters } from "../../support/network.js";
import { ethers, fails, governance, IDS, key, network as usual, SHARES, TOKEN, useNetwork } from "./fixture.js";

describe("network: unusual tokens", () => {
  useNetwork();
  let token, network;

  beforeEach(async () => {
    token = await ethers.deployContract("OddToken");
    network = usual.attach((await deployNetwork(governance, { ...devnetParameters(), token: token.target })).network);
    for (const id of IDS) await network.registerOperator(toBeHex(id), 0, false);
    await network.addValidators([key(1)], IDS, [SHARES], TOKEN);
  });

  it("works with one that returns nothing", async () => {
    await expect(network.withdrawFromCluster(IDS, 5)).to.emit(network, "ClusterWithdrawn");
  });

  it("fails when it returns false", async () => {
    await token.configure(toBeHex(0, 32), "0x");
    await fails(network.fundCluster(governance, IDS, 1), "TokenTransferFailed");
    await fails(network.withdrawFromCluster(IDS, 1), "TokenTransferFailed");
  });

  it("refuses a call back from within a transfer", async () => {
    await token.configure("0x", network.interface.encodeFunctionData("fundCluster", [governance.address, IDS, 0]));
    const code = await ethers.getContractFactory("BraidNetwork");
    await expect(network.withdrawFromCluster(IDS, 1)).to.be.revertedWithCustomError(
      code,
      "ReentrancyGuardReentrantCall",
    );
  });
});
