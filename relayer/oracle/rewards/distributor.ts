import { ZeroHash } from "ethers";
import { RewardsDistributor__factory, type RewardsDistributor } from "../../../typechain/index.js";
import type { ExecutionProvider } from "../../chain/execution/provider.js";
import { UserError } from "../../common/errors.js";
import type { RewardsReport } from "../../rewards/report.js";

export interface Distribution extends RewardsReport {
  round: number;
  /** Unix seconds. */
  activatesAt: number;
}

export interface Distributions {
  current: Distribution | undefined;
  /** One that the guardian may still veto. */
  pending: Distribution | undefined;
}

export async function connectDistributor(address: string, provider: ExecutionProvider): Promise<RewardsDistributor> {
  if ((await provider.getCode(address)) === "0x") {
    throw new UserError(`there is no distributor at ${address} on chain ${provider.chainId}`);
  }
  return RewardsDistributor__factory.connect(address, provider);
}

export async function readDistributions(distributor: RewardsDistributor): Promise<Distributions> {
  const [current, pending] = (await distributor.distributions()).map(
    ({ root, inputsHash, total, round, activatesAt }) =>
      root === ZeroHash
        ? undefined
        : { root, inputsHash, total, round: Number(round), activatesAt: Number(activatesAt) },
  );
  return { current, pending };
}
