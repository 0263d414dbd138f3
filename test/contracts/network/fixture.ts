import { expect } from "chai";
import { Contract, hexlify, MaxUint256, parseEther, toBeHex } from "ethers";
import { network as hardhat } from "hardhat";
import { deployTestNetwork } from "../../support/network.js";
import { peerAbi } from "./peer-abi.js";

export const { ethers, networkHelpers } = await hardhat.create();
export const { mine, time } = networkHelpers;
export const [governance, operator, alice, bob, stranger] = await ethers.getSigners();

export const UNIT = 10_000_000n;
/** Of every operator, and of the network. */
export const FEE = 10n ** 12n;
export const THRESHOLD = 100_800n;
export const IDS = [1, 2, 3, 4];
/** For one validator with four operators. */
export const BURN = 5n * FEE;
export const COLLATERAL = BURN * THRESHOLD;
export const DAY = 86_400;
export const TOKEN = parseEther("1");
export const NEW = [0, 0, 0, true, 0];
export const SHARES = hexlify(new Uint8Array(70).fill(7));
export const key = (n: number) => toBeHex(n, 48);
export const upTo = (count: number) => Array.from({ length: count }, (_, at) => at + 1);

export const PARAMETERS = {
  networkFee: FEE,
  maximumOperatorFee: 10n * FEE,
  minimumLiquidationCollateral: TOKEN / 10n,
  liquidationThresholdPeriod: THRESHOLD,
  operatorFeeIncreaseLimit: 1000n,
  declareOperatorFeePeriod: BigInt(DAY),
  executeOperatorFeePeriod: BigInt(2 * DAY),
  validatorsPerOperatorLimit: 5n,
};

export const { deployment, network, token } = await deployTestNetwork(governance, PARAMETERS);
for (const id of upTo(14)) await network.connect(operator).registerOperator(toBeHex(id), FEE, false);
for (const staker of [alice, bob]) {
  await token.transfer(staker, 1000n * TOKEN);
  await token.connect(staker).approve(network, MaxUint256);
}
const start = await networkHelpers.takeSnapshot();

/** To 14 operators and no cluster. */
export const restoreNetwork = () => start.restore();
export const useNetwork = () => beforeEach(restoreNetwork);

export const as = (signer) => network.connect(signer);
/** The network as a client that knows only the peer's interface sees it. */
export const peer = (signer) => new Contract(deployment.network, peerAbi, signer);
export const views = new Contract(deployment.views, peerAbi, ethers.provider);

export const snapshot = async (owner = alice, ids = IDS) => [...(await network.getCluster(owner, ids))];
export const status = (owner = alice, ids = IDS) => network.getClusterStatus(owner, ids);
export const fails = (call, error: string) => expect(call).to.be.revertedWithCustomError(network, error);

/** Gives the number of its block. */
export async function register(n: number, { owner = alice, ids = IDS, amount = TOKEN } = {}) {
  const sent = await peer(owner).registerValidator(key(n), ids, SHARES, amount, await snapshot(owner, ids));
  return sent.blockNumber;
}

/** The network's events in a transaction, each as its name and arguments. */
export async function eventsOf(call) {
  const { logs } = await (await call).wait();
  return logs
    .filter(({ address }) => address === deployment.network)
    .map((log) => network.interface.parseLog(log))
    .map(({ name, args }) => [name, ...args.toArray(true)]);
}

/** The next transaction goes into `block`. */
export const goTo = (block: number) => networkHelpers.mineUpTo(block - 1);
