import { expect } from "chai";
import { ZeroAddress, ZeroHash } from "ethers";
import { appended } from "../../../relayer/services/deploy/appended.js";
import { deployNetwork } from "../../../relayer/services/deploy/network.js";
import { devnetParameters } from "../../support/network.js";
import {
  alice,
  as,
  BURN,
  DAY,
  deployment,
  ethers,
  fails,
  FEE,
  goTo,
  governance,
  mine,
  network,
  PARAMETERS,
  peer,
  register,
  snapshot,
  status,
  stranger,
  time,
  token,
  TOKEN,
  UNIT,
  useNetwork,
  views,
} from "./fixture.js";

describe("network: governance", () => {
  useNetwork();
  const own = peer(governance);
  const period = (at) => async () => (await views.getOperatorFeePeriods())[at];
  const SETTERS = [
    [
      "updateOperatorFeeIncreaseLimit",
      "OperatorFeeIncreaseLimitUpdated",
      views.getOperatorFeeIncreaseLimit,
      0n,
      10_000n,
    ],
    ["updateDeclareOperatorFeePeriod", "DeclareOperatorFeePeriodUpdated", period(0), 600n, BigInt(180 * DAY)],
    ["updateExecuteOperatorFeePeriod", "ExecuteOperatorFeePeriodUpdated", period(1), 600n, BigInt(180 * DAY)],
    [
      "updateLiquidationThresholdPeriod",
      "LiquidationThresholdPeriodUpdated",
      views.getLiquidationThresholdPeriod,
      100_800n,
      2_628_000n,
    ],
    [
      "updateMinimumLiquidationCollateral",
      "MinimumLiquidationCollateralUpdated",
      views.getMinimumLiquidationCollateral,
      0n,
      1000n * TOKEN,
    ],
    ["updateMaximumOperatorFee", "OperatorMaximumFeeUpdated", views.getMaximumOperatorFee, 0n, 10n ** 15n],
    [
      "updateValidatorsPerOperatorLimit",
      "ValidatorsPerOperatorLimitUpdated",
      views.getValidatorsPerOperatorLimit,
      1n,
      100_000n,
    ],
  ];

  for (const [setter, event, read, least, most] of SETTERS) {
    it(`keeps ${setter} within its bounds`, async () => {
      for (const value of [least, most]) {
        await expect(network[setter](value)).to.emit(network, event).withArgs(value);
        expect(await read()).to.equal(value);
      }
      await fails(network[setter](most + (setter.endsWith("Collateral") ? UNIT : 1n)), "ParameterOutOfBounds");
      const tooLow = setter.includes("Threshold") ? "NewBlockPeriodIsBelowMinimum" : "ParameterOutOfBounds";
      if (least > 0n) await fails(network[setter](least - 1n), tooLow);
    });
  }

  it("is for the owner alone", async () => {
    const calls = [
      ...[...SETTERS.map(([name]) => name), "updateNetworkFee", "withdrawNetworkEarnings"].map((name) => [name, 0]),
      ["transferOwnership", stranger],
      ["renounceOwnership"],
      ["upgradeTo", stranger],
      ["upgradeToAndCall", stranger, "0x"],
    ];
    for (const [name, ...args] of calls) {
      await expect(as(stranger)[name](...args)).to.be.revertedWith("Ownable: caller is not the owner");
    }
  });

  it("charges the old network fee up to the block of a change", async () => {
    await fails(own.updateNetworkFee(10n ** 14n + UNIT), "ParameterOutOfBounds");
    await expect(own.updateNetworkFee(1)).to.be.revertedWith("Max precision exceeded");
    await goTo((await register(1)) + 10);
    await expect(own.updateNetworkFee(3n * FEE))
      .to.emit(own, "NetworkFeeUpdated")
      .withArgs(FEE, 3n * FEE);
    await mine(5);
    expect([await views.getNetworkFee(), await views.getNetworkEarnings()]).to.deep.equal([3n * FEE, 25n * FEE]);
    expect((await status()).balance).to.equal(TOKEN - 15n * BURN - 10n * FEE);
  });

  it("pays the network's earnings once", async () => {
    await goTo((await register(1)) + 10);
    await expect(own.withdrawNetworkEarnings(10n * FEE))
      .to.emit(own, "NetworkEarningsWithdrawn")
      .withArgs(10n * FEE, governance);
    await fails(own.withdrawNetworkEarnings(FEE + UNIT), "InsufficientBalance");
    await own.withdrawNetworkEarnings(0);
    expect([await views.getNetworkEarnings(), await token.balanceOf(network)]).to.deep.equal([FEE, TOKEN - 10n * FEE]);
  });

  it("hands over ownership in two steps, and never gives it up", async () => {
    await expect(own.transferOwnership(alice)).to.emit(own, "OwnershipTransferStarted").withArgs(governance, alice);
    expect([await views.owner(), await views.pendingOwner()]).to.deep.equal([governance.address, alice.address]);
    await expect(peer(stranger).acceptOwnership()).to.be.revertedWith("Ownable2Step: caller is not the new owner");
    await expect(peer(alice).acceptOwnership()).to.emit(own, "OwnershipTransferred").withArgs(governance, alice);
    expect([await own.owner(), await own.pendingOwner()]).to.deep.equal([alice.address, ZeroAddress]);
    await fails(peer(alice).renounceOwnership(), "OwnershipCannotBeRenounced");
  });

  it("is initialised once, through the proxy, with an owner and a real token", async () => {
    const code = await ethers.deployContract("BraidNetwork", [token]);
    for (const target of [code, code.attach(deployment.network)]) {
      await expect(target.initialize(stranger, PARAMETERS)).to.be.revertedWith(
        "Initializable: contract is already initialized",
      );
    }
    const ownerless = code.interface.encodeFunctionData("initialize", [ZeroAddress, PARAMETERS]);
    await fails(ethers.deployContract("BraidProxy", [code, ownerless]), "ZeroAddressNotAllowed");
    await fails(ethers.deployContract("BraidNetwork", [stranger]), "TokenNotAllowed");
  });

  it("takes no reader but its own code", async () => {
    const factory = await ethers.getContractFactory("BraidNetwork");
    for (const impostor of [deployment.token, deployment.views, stranger.address]) {
      const creation = await appended(factory.getDeployTransaction(token), impostor);
      await expect(governance.sendTransaction(creation))
        .to.be.revertedWithCustomError(factory, "WrongReader")
        .withArgs(impostor);
    }
  });

  it("takes no ETH and no unknown call, and its views address changes nothing", async () => {
    for (const to of [deployment.network, deployment.views]) {
      await expect(alice.sendTransaction({ to, value: 1 })).to.revert(ethers);
      await expect(alice.sendTransaction({ to, data: "0x12345678" })).to.revert(ethers);
    }
    await expect(views.connect(alice).setFeeRecipientAddress(alice)).to.revert(ethers);
    expect(await (await ethers.getContractAt("BraidViews", deployment.views)).ssvNetwork()).to.equal(
      deployment.network,
    );
    expect(await views.getVersion()).to.equal("v1.2.0");
  });

  it("keeps its state through an upgrade, and refuses code for another token", async () => {
    await register(1);
    const before = await snapshot();
    const otherToken = await ethers.deployContract("DevToken");
    await fails(own.upgradeTo(await ethers.deployContract("BraidNetwork", [otherToken])), "TokenNotAllowed");
    const code = await ethers.deployContract("BraidNetwork", [token]);
    const then = network.interface.encodeFunctionData("updateNetworkFee", [0]);
    await expect(own.upgradeToAndCall(code, then)).to.emit(own, "Upgraded").withArgs(code);
    expect([await snapshot(), await views.getNetworkFee()]).to.deep.equal([before, 0]);
  });

  it("is upgraded only after the timelock's delay when that is the owner", async () => {
    const usual = devnetParameters();
    const parameters = { ...usual, owner: "timelock", timelock: { ...usual.timelock, delay: BigInt(DAY) } };
    const addresses = await deployNetwork(governance, parameters);
    const [locked, timelock] = [
      network.attach(addresses.network),
      await ethers.getContractAt("BraidTimelock", addresses.timelock),
    ];
    const code = await ethers.deployContract("BraidNetwork", [addresses.token]);
    await expect(locked.upgradeTo(code)).to.be.revertedWith("Ownable: caller is not the owner");
    const call = [locked, 0, locked.interface.encodeFunctionData("upgradeTo", [code.target]), ZeroHash, ZeroHash];
    await expect(timelock.schedule(...call, DAY - 1)).to.be.revertedWithCustomError(
      timelock,
      "TimelockInsufficientDelay",
    );
    await timelock.schedule(...call, DAY);
    await expect(timelock.execute(...call)).to.be.revertedWithCustomError(timelock, "TimelockUnexpectedOperationState");
    await time.increase(DAY);
    await expect(timelock.connect(stranger).execute(...call)).to.emit(locked, "Upgraded");
    expect(await timelock.hasRole(ZeroHash, governance)).to.equal(false);
  });
});
