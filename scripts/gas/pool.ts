import { id, parseEther, Wallet, ZeroAddress, type ContractTransactionResponse } from "ethers";
import { network as hardhat } from "hardhat";
import { required } from "../../relayer/core/common/errors.js";
import { encodePoolReport } from "../../relayer/services/oracle/pool/report.js";
import { reportDigest, signReport } from "../../relayer/services/oracle/report.js";
import { BraidPool__factory, QuorumOracle__factory, WithdrawalQueue__factory } from "../../typechain/index.js";
import { deployAll } from "./deployment.js";
import { RULES, type Rules } from "./rules.js";

/** The gas of the pool's calls. Each is made twice, by different stakers, and the second counts: the first fills empty slots. */
export async function replayPool(rules: Rules): Promise<Record<"pool" | "creations", Record<string, number>>> {
  const { ethers } = await hardhat.create({ override: RULES[rules] });
  const signers = (await ethers.getSigners()).slice(0, 4);
  const admin = required(signers[0], "account");
  const members = [1, 2, 3, 4].map((n) => new Wallet(id(`member ${n}`)));
  const { deployment, gas: creations } = await deployAll(
    admin,
    members.map(({ address }) => address),
  );
  const { chainId, oracle, pool: addresses } = deployment;

  const gas: Record<string, number> = {};
  const measure = async (name: string, call: Promise<ContractTransactionResponse>): Promise<void> => {
    gas[name] = Number(required(await (await call).wait(), "receipt").gasUsed);
  };
  const reward = parseEther("0.01");
  for (const [at, staker] of signers.slice(1).entries()) {
    const [round, pool] = [at + 1, BraidPool__factory.connect(addresses.token, staker)];
    await measure("submit", pool.submit(ZeroAddress, { value: parseEther("10") }));
    await measure("request", pool.requestWithdrawal(parseEther("1"), staker));
    await admin.sendTransaction({ to: addresses.vault, value: reward });
    const payload = encodePoolReport({
      ...{ blockNumber: await ethers.provider.getBlockNumber(), vaultIncome: BigInt(round) * reward },
      ...{ beaconBalance: 0n, deposited: 0n, slashedStake: 0n, confirmed: [], rejected: [], exited: [] },
    });
    const digest = reportDigest(
      { chainId, address: oracle },
      { consumer: addresses.token, round, configVersion: 1, payload },
    );
    const signatures = members.slice(0, 3).map((member) => signReport(member, digest));
    await measure(
      "report",
      QuorumOracle__factory.connect(oracle, admin).submit(addresses.token, round, payload, signatures),
    );
    await measure("finalise", pool.finalise(1));
    await measure("claim", WithdrawalQueue__factory.connect(addresses.queue, staker).claim(round, staker));
  }
  return { pool: gas, creations };
}
