import { id, Wallet } from "ethers";
import { network } from "hardhat";
import { encodeRewardsReport } from "../../../relayer/core/rewards/report.js";
import { deployRewards } from "../../../relayer/services/deploy/rewards.js";
import { reportDigest, signReport } from "../../../relayer/services/oracle/report.js";

export const { ethers, networkHelpers } = await network.create();

export const DELAY = 3600;
export const FUNDS = 1000n;
export const INPUTS_HASH = id("inputs");

export const wallets = Array.from({ length: 13 }, (_, i) => new Wallet(id(`member ${i}`)));
export const membersOf = (signers) => signers.map(({ address }, i) => ({ operatorId: 10 + i, signer: address }));

export async function deploy(delaySeconds: number) {
  const [governance, guardian, stranger, ann, bob] = await ethers.getSigners();
  const token = await ethers.deployContract("DevToken");
  const addresses = await deployRewards(governance, {
    token: await token.getAddress(),
    members: membersOf(wallets.slice(0, 4)).reverse(),
    quorum: 3,
    delaySeconds,
    guardian: guardian.address,
  });
  const oracle = await ethers.getContractAt("QuorumOracle", addresses.oracle);
  const distributor = await ethers.getContractAt("RewardsDistributor", addresses.distributor);
  await token.transfer(distributor, FUNDS);
  const domain = { chainId: Number((await ethers.provider.getNetwork()).chainId), address: addresses.oracle };

  const reportOf = (round: number, { root, total }) => ({
    consumer: addresses.distributor,
    round,
    configVersion: 1,
    payload: encodeRewardsReport({ root, inputsHash: INPUTS_HASH, total }),
  });
  const sign = (report, signers = wallets.slice(0, 3), where = domain) =>
    signers.map((wallet) => signReport(wallet, reportDigest(where, report)));
  const submit = (report, signatures = sign(report)) =>
    oracle.connect(stranger).submit(report.consumer, report.round, report.payload, signatures);
  const post = (round: number, tree) => submit(reportOf(round, tree));

  const accounts = { governance, guardian, stranger, ann, bob };
  return { ...accounts, token, oracle, distributor, domain, reportOf, sign, submit, post };
}

const delayed = () => deploy(DELAY);
export const load = () => networkHelpers.loadFixture(delayed);
