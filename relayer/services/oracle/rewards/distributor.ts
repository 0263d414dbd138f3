import { ZeroHash } from "ethers";
import { RewardsDistributor__factory, type RewardsDistributor } from "../../../../typechain/index.js";
import { required, UserError } from "../../../core/common/errors.js";
import type { RewardsReport } from "../../../core/rewards/report.js";
import { readHeader } from "../../../io/chain/execution/header.js";
import { LogReader } from "../../../io/chain/execution/log-reader.js";
import type { ExecutionProvider } from "../../../io/chain/execution/provider.js";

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

/** Every root that was ever posted, oldest first. */
export function postedDistributions(
  distributor: RewardsDistributor,
  provider: ExecutionProvider,
  firstBlock: number,
): Promise<(Distribution & { vetoed: boolean })[]> {
  const abi = distributor.interface;
  const topics = [[abi.getEvent("RootProposed").topicHash, abi.getEvent("RootVetoed").topicHash]];
  return provider.onOneEndpoint(async (rpc) => {
    const reader = new LogReader({ address: await distributor.getAddress(), topics }, { longestSpan: 100_000 });
    const posted: (Distribution & { vetoed: boolean })[] = [];
    for await (const { logs } of reader.ranges(rpc, firstBlock, (await readHeader(rpc, "latest")).number)) {
      for (const event of logs.map((log) => abi.parseLog(log))) {
        const [round, root, inputsHash, total, activatesAt] = event?.args.toArray() as [
          bigint,
          string,
          string,
          bigint,
          bigint,
        ];
        if (event?.name === "RootVetoed") required(posted.at(-1), "vetoed root").vetoed = true;
        else
          posted.push({
            round: Number(round),
            root,
            inputsHash,
            total,
            activatesAt: Number(activatesAt),
            vetoed: false,
          });
      }
    }
    return posted;
  });
}
