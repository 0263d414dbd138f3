import type { Signer } from "ethers";
import { required } from "../../relayer/core/common/errors.js";
import type { Deployment } from "../../relayer/io/chain/deployment.js";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { deployNetwork } from "../../relayer/services/deploy/network.js";
import { readParameters } from "../../relayer/services/deploy/parameters.js";
import { deployPool, readPoolParameters } from "../../relayer/services/deploy/pool.js";
import { deployRewards } from "../../relayer/services/deploy/rewards.js";

/** Deploys every contract on an empty chain that mines a block for each transaction, and gives each creation's gas. */
export async function deployAll(
  admin: Signer,
  oracleSigners: readonly string[],
): Promise<{ deployment: Required<Deployment>; gas: Record<string, number> }> {
  const names = new Map<string | null, string>();
  const options = { onContract: (name: string, address: string): void => void names.set(address, name) };
  const network = await deployNetwork(
    admin,
    readParameters(packageFile("deployments/devnet/parameters.yaml")),
    options,
  );
  const members = oracleSigners.map((signer, at) => ({ operatorId: at + 1, signer }));
  const rewards = await deployRewards(admin, { token: network.token, quorum: 3, delaySeconds: 60, members }, options);
  const parameters = {
    ...readPoolParameters(packageFile("deployments/devnet/pool.yaml")),
    // No validator is staked, so any contract will do for the beacon chain's.
    ...{ depositContract: network.token, withdrawalRequests: network.token },
    governance: await admin.getAddress(),
  };
  const pool = await deployPool(admin, { ...network, ...rewards }, parameters, options);

  const provider = required(admin.provider, "provider");
  const gas: Record<string, number> = {};
  for (let block = 1; block <= (await provider.getBlockNumber()); block++) {
    const hash = required((await provider.getBlock(block))?.transactions[0], "transaction");
    const { contractAddress, gasUsed } = required(await provider.getTransactionReceipt(hash), "receipt");
    const name = names.get(contractAddress);
    if (name !== undefined) gas[name] = Number(gasUsed);
  }
  return { deployment: { ...network, ...rewards, pool }, gas };
}
