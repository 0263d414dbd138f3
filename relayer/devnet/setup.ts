// The steps of a launch that are the same whichever programs run the two chains.
import { join } from "node:path";
import { stringify } from "yaml";
import { DevToken__factory, IBraidNetwork__factory } from "../../typechain/index.js";
import { systemClock as clock } from "../core/common/clock.js";
import type { Lifetime } from "../core/common/lifetime.js";
import { createLogger } from "../core/common/log.js";
import { quorum } from "../core/protocol/committee.js";
import { ExecutionProvider } from "../io/chain/execution/provider.js";
import { packageFile } from "../io/files/package-file.js";
import { replaceFile, toJson } from "../io/files/write.js";
import { deployNetwork } from "../services/deploy/network.js";
import { readParameters } from "../services/deploy/parameters.js";
import { deployRewards } from "../services/deploy/rewards.js";
import { Accounts } from "./accounts.js";
import type { GenesisEntry } from "./beacon-reader.js";
import { apiUrlOf, configureNode, isBraid, startNode, writeEndpoints } from "./operators.js";
import { writeDevnetPlan } from "./rewards-plan.js";
import type { Contracts, DevCluster, DevOperator, Stage } from "./stage.js";
import type { Supervisor } from "./supervisor.js";

export interface SetupOptions {
  folder: string;
  supervisor: Supervisor;
  slotSeconds: number;
  life: Lifetime;
  say: (line: string) => void;
  /** For a node's settings in the place of the usual ones. */
  settingsOf?: (stage: Stage, operator: DevOperator, others: readonly DevOperator[]) => Promise<object>;
}

export const CHAIN_ID = 31_337;
/** For each eight slots of an epoch. The funded cluster alone holds over a third, so finality needs it. */
export const VALIDATORS = { funded: 4, local: 6 };
export const FUNDED_BLOCKS = 10_000_000;
const REWARD_TOKENS = 10n ** 24n;
const RECEIPT_POLL_MS = 200;

/** A launch is a long row of transactions, and ethers would look for each one's receipt only every four seconds. */
class EagerProvider extends ExecutionProvider {
  override get pollingInterval(): number {
    return RECEIPT_POLL_MS;
  }
}

export async function deployContracts(
  { folder, supervisor, life }: SetupOptions,
  executionUrl: string,
): Promise<Contracts> {
  const provider = new EagerProvider({
    urls: [executionUrl],
    chainId: CHAIN_ID,
    clock,
    log: createLogger("silent"),
  });
  life.onStop(() => provider.destroy());
  const accounts = new Accounts(join(folder, "accounts"), provider);
  const governance = accounts.get("governance").wallet;
  const deployment = await deployNetwork(governance, readParameters(packageFile("deployments/devnet/parameters.yaml")));
  return {
    folder,
    supervisor,
    executionUrl,
    provider,
    accounts,
    deployment,
    deploymentFile: join(folder, "addresses.json"),
    network: IBraidNetwork__factory.connect(deployment.network, governance),
    token: DevToken__factory.connect(deployment.token, governance),
    signal: life.signal,
  };
}

export async function addOracle(
  { accounts, deployment, token }: Contracts,
  operators: readonly DevOperator[],
  delaySeconds: number,
): Promise<void> {
  const members = operators.map(({ id, account }) => ({ operatorId: id, signer: account.wallet.address }));
  const parameters = { token: deployment.token, members, quorum: quorum(members.length), delaySeconds };
  const addresses = await deployRewards(accounts.get("governance").wallet, parameters);
  await (await token.transfer(addresses.distributor, REWARD_TOKENS)).wait();
  Object.assign(deployment, addresses);
}

/** Starts the Braid nodes, as members of the oracle if there is one, and the liquidator. */
export async function startServices(
  stage: Stage,
  operators: readonly DevOperator[],
  { settingsOf }: Pick<SetupOptions, "settingsOf">,
): Promise<void> {
  const { folder, supervisor, accounts, deploymentFile, executionUrl } = stage;
  const planFile = stage.deployment.oracle === undefined ? undefined : join(folder, "rewards.yaml");
  const ours = operators.filter(isBraid);
  replaceFile(deploymentFile, toJson(stage.deployment));
  replaceFile(
    join(folder, "braid.yaml"),
    stringify({
      deployment: deploymentFile,
      "execution-url": executionUrl,
      "beacon-url": stage.beacon.url,
      "password-file": accounts.passwordFile,
      "oracle-peer": ours.map(apiUrlOf),
      endpoints: writeEndpoints(stage, ours),
    }),
  );
  if (planFile !== undefined) writeDevnetPlan(planFile);
  for (const operator of ours) {
    const changes = await settingsOf?.(
      stage,
      operator,
      operators.filter((it) => it !== operator),
    );
    configureNode(stage, operator, operators, planFile, changes);
    startNode(stage, operator);
  }
  supervisor.start("liquidator", [
    "liquidator",
    `--config=${join(folder, "braid.yaml")}`,
    `--keystore=${accounts.get("liquidator").keystore}`,
    `--data-dir=${join(folder, "liquidator")}`,
  ]);
}

export function withdrawingTo({ account, publicKeys }: DevCluster): GenesisEntry[] {
  const withdrawalCredentials = `0x01${account.wallet.address.slice(2).padStart(62, "0")}`;
  return publicKeys.map((publicKey) => ({ publicKey, withdrawalCredentials }));
}
