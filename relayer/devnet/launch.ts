import { join } from "node:path";
import { toQuantity } from "ethers";
import { stringify } from "yaml";
import { DevToken__factory, IBraidNetwork__factory } from "../../typechain/index.js";
import type { Preset } from "../chain/beacon/spec.js";
import { readChainSpec } from "../chain/beacon/discover.js";
import { ExecutionProvider } from "../chain/execution/provider.js";
import { systemClock as clock } from "../common/clock.js";
import { createLogger } from "../common/log.js";
import { packageFile } from "../common/package-file.js";
import { SlotClock } from "../common/slot-clock.js";
import { deployNetwork } from "../deploy/network.js";
import { readParameters } from "../deploy/parameters.js";
import { deployRewards } from "../deploy/rewards.js";
import { replaceFile, toJson } from "../files/write.js";
import type { Lifetime } from "../common/lifetime.js";
import { quorum } from "../protocol/committee.js";
import { Accounts } from "./accounts.js";
import { BeaconReader } from "./beacon-reader.js";
import { LIQUIDATION_EPOCH } from "./chapters/liquidation.js";
import {
  apiUrlOf,
  configureNode,
  FOLLOW_DISTANCE,
  registerOperators,
  startNode,
  writeEndpoints,
  type DevOperator,
} from "./operators.js";
import { untilListening } from "./ports.js";
import { addPool } from "./pool.js";
import { writeDevnetPlan } from "./rewards-plan.js";
import { DEPOSIT_CONTRACT, type Devnet, type Stage } from "./stage.js";
import { registerCluster, type DevCluster } from "./stakers.js";
import type { Supervisor } from "./supervisor.js";

export interface LaunchOptions {
  folder: string;
  supervisor: Supervisor;
  preset: Preset;
  slotSeconds: number;
  life: Lifetime;
  say: (line: string) => void;
  /** For a node's settings in the place of the usual ones. */
  settingsOf?: (stage: Stage, operator: DevOperator, others: readonly DevOperator[]) => Promise<object>;
}

const CHAIN_ID = 31_337;
/** For each eight slots of an epoch. The funded cluster alone holds over a third, so finality needs it. */
const VALIDATORS = { funded: 4, local: 6 };
const FUNDED_BLOCKS = 10_000_000;
const REWARD_TOKENS = 10n ** 24n;
/** The nodes are loaded by then, and need only learn the genesis time and join their subnets. */
const GENESIS_LEAD_SECONDS = 5;

const log = createLogger("silent");

function scaleOf(preset: Preset): number {
  return preset === "mainnet" ? 4 : 1;
}

async function setStage({ folder, supervisor, preset, slotSeconds, life }: LaunchOptions): Promise<Stage> {
  const { signal } = life;
  const shared = ["--port=0", `--chain-id=${CHAIN_ID}`];
  const locals = `--local-validators=${VALIDATORS.local * scaleOf(preset)}`;
  const executionUrl = await supervisor.startServer(
    "evm",
    ["dev-evm", ...shared, `--block-seconds=${slotSeconds}`],
    signal,
  );
  const bridge = [`--execution-url=${executionUrl}`, `--deposit-contract=${DEPOSIT_CONTRACT}`];
  const beaconFlags = [...shared, ...bridge, `--preset=${preset}`, `--slot-seconds=${slotSeconds}`, locals];
  const provider = new ExecutionProvider({ urls: [executionUrl], chainId: CHAIN_ID, clock, log });
  life.onStop(() => provider.destroy());
  const accounts = new Accounts(join(folder, "accounts"), provider);
  const governance = accounts.get("governance").wallet;
  const [deployment, beaconUrl] = await Promise.all([
    deployNetwork(governance, readParameters(packageFile("deployments/devnet/parameters.yaml"))),
    supervisor.startServer("beacon", ["dev-beacon", ...beaconFlags], signal),
  ]);
  return {
    folder,
    supervisor,
    executionUrl,
    provider,
    beacon: new BeaconReader(beaconUrl, signal),
    accounts,
    deployment,
    deploymentFile: join(folder, "addresses.json"),
    network: IBraidNetwork__factory.connect(deployment.network, governance),
    token: DevToken__factory.connect(deployment.token, governance),
    signal,
  };
}

async function addOracle(stage: Stage, operators: readonly DevOperator[], delaySeconds: number): Promise<void> {
  const { accounts, deployment, token } = stage;
  const members = operators.map(({ id, account }) => ({ operatorId: id, signer: account.wallet.address }));
  const parameters = { token: deployment.token, members, quorum: quorum(members.length), delaySeconds };
  const addresses = await deployRewards(accounts.get("governance").wallet, parameters);
  await (await token.transfer(addresses.distributor, REWARD_TOKENS)).wait();
  Object.assign(deployment, addresses);
}

async function startServices(
  stage: Stage,
  operators: readonly DevOperator[],
  { settingsOf }: LaunchOptions,
): Promise<void> {
  const { folder, supervisor, accounts, deploymentFile, executionUrl } = stage;
  const planFile = join(folder, "rewards.yaml");
  replaceFile(deploymentFile, toJson(stage.deployment));
  replaceFile(
    join(folder, "braid.yaml"),
    stringify({
      deployment: deploymentFile,
      "execution-url": executionUrl,
      "beacon-url": stage.beacon.url,
      "password-file": accounts.passwordFile,
      "oracle-peer": operators.map(apiUrlOf),
      endpoints: writeEndpoints(stage, operators),
    }),
  );
  writeDevnetPlan(planFile);
  for (const operator of operators) {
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

function withdrawingTo({ account, publicKeys }: DevCluster): { publicKey: string; withdrawalCredentials: string }[] {
  const withdrawalCredentials = `0x01${account.wallet.address.slice(2).padStart(62, "0")}`;
  return publicKeys.map((publicKey) => ({ publicKey, withdrawalCredentials }));
}

/** Brings the network up as far as the beacon chain's genesis, which is then a few seconds away. */
export async function launch(options: LaunchOptions): Promise<Devnet> {
  const { preset, slotSeconds, say } = options;
  const stage = await setStage(options);
  const { signal, beacon } = stage;
  say(`Deployed the contracts: the network is at ${stage.deployment.network}.`);

  const operators = await registerOperators(stage);
  await addOracle(stage, operators, 2 * slotSeconds);
  await addPool(stage, operators);
  await startServices(stage, operators, options);
  say(`Operators ${operators.map(({ id }) => id).join(", ")} registered their RSA keys and started their nodes.`);

  const { slotMs, slotsPerEpoch } = await readChainSpec({ urls: [beacon.url], clock, log, signal });
  const validators = VALIDATORS.funded * scaleOf(preset);
  const funded = await registerCluster(stage, operators, { owner: "staker", validators, blocks: FUNDED_BLOCKS });
  await Promise.all(operators.map(({ p2pPort }) => untilListening(p2pPort, signal)));
  // Last, because its deposit must run out at a known time after genesis.
  const blocks = LIQUIDATION_EPOCH * slotsPerEpoch + Math.ceil(GENESIS_LEAD_SECONDS / slotSeconds);
  const underfunded = await registerCluster(stage, operators, { owner: "late-payer", validators: 1, blocks });
  await stage.provider.send("hardhat_mine", [toQuantity(FOLLOW_DISTANCE), "0x0"]);
  say(
    `A staker split ${validators} keystores into a funded cluster. Another split 1 and paid for ${LIQUIDATION_EPOCH} epochs.`,
  );

  // From here on there is one block in each slot, as on a real chain. Fees are counted in blocks.
  await stage.provider.send("evm_setAutomine", [false]);
  const genesisTime = Math.ceil(clock.now() / 1000) + GENESIS_LEAD_SECONDS;
  const indices = await beacon.setGenesis(genesisTime, [funded, underfunded].flatMap(withdrawingTo));
  const slots = new SlotClock(clock, { genesisMs: genesisTime * 1000, slotMs, slotsPerEpoch });
  return { ...stage, slots, operators, funded, underfunded, indices };
}
