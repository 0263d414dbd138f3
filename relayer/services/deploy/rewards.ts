import type { Signer } from "ethers";
import { QuorumOracle__factory, RewardsDistributor__factory } from "../../../typechain/index.js";
import type { RewardsAddresses } from "../../io/chain/deployment.js";
import { Creator, type CreatorOptions } from "./creator.js";

export interface RewardsParameters {
  token: string;
  /** 4, 7, 10 or 13 operators, each with the address that signs its reports. */
  members: readonly { operatorId: number; signer: string }[];
  quorum: number;
  /** How long the guardian has to veto a root. It can never be changed. */
  delaySeconds: number;
  /** The deployer if absent. */
  governance?: string;
  /** Governance if absent. */
  guardian?: string;
}

/** Deploys the oracle and the distributor. The distributor takes no root until tokens are transferred to it. */
export async function deployRewards(
  signer: Signer,
  parameters: RewardsParameters,
  options?: CreatorOptions,
): Promise<RewardsAddresses> {
  const { token, quorum, delaySeconds, governance = await signer.getAddress(), guardian = governance } = parameters;
  const members = parameters.members.toSorted((a, b) => a.operatorId - b.operatorId);
  const creator = new Creator(signer, options);
  const oracle = await creator.create(
    "oracle",
    new QuorumOracle__factory().getDeployTransaction(governance, members, quorum),
  );
  const creation = new RewardsDistributor__factory().getDeployTransaction(
    governance,
    token,
    oracle.address,
    guardian,
    delaySeconds,
  );
  return { oracle: oracle.address, distributor: (await creator.create("distributor", creation)).address };
}
