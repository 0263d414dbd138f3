import { ZeroAddress, type Signer } from "ethers";
import {
  BraidNetwork__factory,
  BraidProxy__factory,
  BraidReader__factory,
  BraidTimelock__factory,
  BraidViews__factory,
  DevToken__factory,
  IBraidNetwork__factory,
} from "../../../typechain/index.js";
import { required, UserError } from "../../core/common/errors.js";
import type { Deployment } from "../../io/chain/deployment.js";
import { connectToken } from "../../io/chain/network/token.js";
import { appended } from "./appended.js";
import { Creator, type Created, type CreatorOptions } from "./creator.js";
import type { DeploymentParameters } from "./parameters.js";

const MAINNET = 1;
const TOKEN_DECIMALS = 18n;

/** The parameters do not suit the chain. The message begins with the field. */
export class UnfitParameters extends UserError {}

async function checkChain(signer: Signer, { chainId, token }: DeploymentParameters): Promise<void> {
  const actual = Number((await required(signer.provider, "provider").getNetwork()).chainId);
  if (actual !== chainId) throw new UnfitParameters(`chainId: is ${chainId}, and the node is on chain ${actual}`);
  if (token === undefined) {
    if (chainId === MAINNET) throw new UnfitParameters("token: a development token is not deployed on mainnet");
    return;
  }
  const decimals = await connectToken(token, signer)
    .decimals()
    .catch(() => undefined);
  if (decimals !== TOKEN_DECIMALS) throw new UnfitParameters(`token: ${token} is not an ERC-20 token with 18 decimals`);
}

/** The code that the proxy is to point at. Its reader has a transaction of its own, as both would fill most of a block. */
export async function createNetworkCode(creator: Creator, token: string): Promise<Created> {
  const reader = await creator.create("reader", new BraidReader__factory().getDeployTransaction());
  const creation = new BraidNetwork__factory().getDeployTransaction(token);
  return creator.create("implementation", appended(creation, reader.address));
}

/** Deploys the network behind its proxy, with its timelock and its views. */
export async function deployNetwork(
  signer: Signer,
  parameters: DeploymentParameters,
  options?: CreatorOptions,
): Promise<Deployment> {
  await checkChain(signer, parameters);
  const { chainId, domain } = parameters;
  const deployer = await signer.getAddress();
  const creator = new Creator(signer, options);

  const token =
    parameters.token ?? (await creator.create("token", new DevToken__factory().getDeployTransaction())).address;
  const { delay, proposers, executors } = parameters.timelock;
  const timelock = await creator.create(
    "timelock",
    new BraidTimelock__factory().getDeployTransaction(
      delay,
      proposers.map((account) => account ?? deployer),
      executors.map((account) => account ?? ZeroAddress),
    ),
  );
  const code = await createNetworkCode(creator, token);
  const owner = parameters.owner === "timelock" ? timelock.address : deployer;
  const start = BraidNetwork__factory.createInterface().encodeFunctionData("initialize", [owner, parameters.network]);
  const proxy = await creator.create("network", new BraidProxy__factory().getDeployTransaction(code.address, start));
  const views = await creator.create("views", new BraidViews__factory().getDeployTransaction(proxy.address));

  const network = IBraidNetwork__factory.connect(proxy.address, signer);
  const [first] = await network.queryFilter(network.filters.Initialized(), proxy.afterBlock + 1);
  const firstBlock = required(first, "Initialized event").blockNumber;
  const addresses = { token, network: proxy.address, views: views.address, timelock: timelock.address };
  return { version: 1, chainId, firstBlock, domain, ...addresses };
}
