import { IBraidNetwork__factory, type IBraidNetwork } from "../../../../typechain/index.js";
import { UserError } from "../../../core/common/errors.js";
import type { Deployment } from "../deployment.js";
import type { ExecutionProvider } from "../execution/provider.js";
import { connectToken, type Token } from "./token.js";

/** A deployment's contracts, for reading. */
export interface NetworkContracts {
  deployment: Deployment;
  provider: ExecutionProvider;
  contract: IBraidNetwork;
  token: Token;
}

/** A transaction to an address without code succeeds and does nothing, so the deployment is checked first. */
export async function connectNetwork(provider: ExecutionProvider, deployment: Deployment): Promise<NetworkContracts> {
  const { network, token, chainId } = deployment;
  if ((await provider.getCode(network)) === "0x") {
    throw new UserError(`the deployment's network, ${network}, is not a contract on chain ${chainId}`);
  }
  const contract = IBraidNetwork__factory.connect(network, provider);
  const actual = await contract.getToken();
  if (actual !== token) throw new UserError(`the deployment's token is ${token}, but the network's is ${actual}`);
  return { deployment, provider, contract, token: connectToken(token, provider) };
}
