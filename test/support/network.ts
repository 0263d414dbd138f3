import { readFileSync } from "node:fs";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { deployNetwork } from "../../relayer/services/deploy/network.js";
import { readParameters } from "../../relayer/services/deploy/parameters.js";
import { DevToken__factory, IBraidNetwork__factory } from "../../typechain/index.js";

export const devnetParameters = () => readParameters(packageFile("deployments/devnet/parameters.yaml"));

/** The ABI, views and creation code of `BraidNetwork`, as the commit that the file names built them. */
export const releasedNetwork = () =>
  JSON.parse(readFileSync(packageFile("test/support/released-network.json"), "utf8"));

/** The development network's contracts, with `changes` to its parameters. `signer` owns them and all the tokens. */
export async function deployTestNetwork(signer, changes = {}) {
  const parameters = devnetParameters();
  const deployment = await deployNetwork(signer, { ...parameters, network: { ...parameters.network, ...changes } });
  return {
    deployment,
    network: IBraidNetwork__factory.connect(deployment.network, signer),
    token: DevToken__factory.connect(deployment.token, signer),
  };
}
