import { SLOTS_PER_EPOCH } from "@lodestar/params";
import { systemClock as clock } from "../../core/common/clock.js";
import { required } from "../../core/common/errors.js";
import { SlotClock } from "../../core/common/slot-clock.js";
import { createDevConfig } from "../beacon/config.js";
import { LIQUIDATION_EPOCH } from "../chapters/liquidation.js";
import { FOLLOW_DISTANCE, registerOperators } from "../operators.js";
import type { ClientBinaries } from "../peers.js";
import {
  addOracle,
  CHAIN_ID,
  deployContracts,
  FUNDED_BLOCKS,
  startServices,
  withdrawingTo,
  type SetupOptions,
} from "../setup.js";
import { DEPOSIT_CONTRACT, type Contracts, type Devnet, type DevOperator } from "../stage.js";
import { registerCluster } from "../stakers.js";
import type { Plot } from "../story.js";
import { BeaconRestart } from "./beacon-restart.js";
import { EarlyBlocks } from "./early-blocks.js";
import { writeBeaconGenesis } from "./genesis.js";
import { startGeths } from "./geth.js";
import { plotOnClients } from "./plot.js";
import { preparePrysms, startValidatorClient } from "./prysm.js";
import { StandardReader } from "./standard-reader.js";

/** The funded cluster alone holds over a third, so finality needs it. */
const VALIDATORS = { funded: 16, interop: 24 };
/** Not the staker's own address, which a node would pay if it had missed the event. */
const STAKERS_FEE_RECIPIENT = `0x${"fe".repeat(20)}`;
/** Blocks must be a second apart. Those before genesis come faster, so they are dated from this long ago. */
const EARLY_SECONDS = 300;
/** For everything to start. A node that first sees its shares after genesis signs nothing until epoch 1. */
const GENESIS_LEAD_SECONDS = 60;

type Registered = Contracts & Pick<Devnet, "operators" | "funded" | "underfunded">;

const nowSeconds = (): number => Math.floor(clock.now() / 1000);

async function register(options: SetupOptions, executionUrl: string): Promise<Registered> {
  const contracts = await deployContracts(options, executionUrl);
  options.say(`Deployed the contracts on geth: the network is at ${contracts.deployment.network}.`);
  const operators = await registerOperators(contracts);
  await addOracle(contracts, operators, 2 * options.slotSeconds);
  const validators = VALIDATORS.funded;
  const funded = await registerCluster(contracts, operators, { owner: "staker", validators, blocks: FUNDED_BLOCKS });
  await (await contracts.network.connect(funded.account.wallet).setFeeRecipientAddress(STAKERS_FEE_RECIPIENT)).wait();
  const blocks = LIQUIDATION_EPOCH * SLOTS_PER_EPOCH;
  const underfunded = await registerCluster(contracts, operators, { owner: "late-payer", validators: 1, blocks });
  options.say(
    `A staker split ${validators} keystores into a funded cluster. Another split 1 and paid for ${LIQUIDATION_EPOCH} epochs.`,
  );
  return { ...contracts, operators, funded, underfunded };
}

/** Two geths and two Prysm beacon nodes, a few seconds before genesis. The second pair is never stopped. */
export async function launchOnClients(options: SetupOptions, binaries: ClientBinaries): Promise<Plot> {
  const { folder, slotSeconds, say } = options;
  const { signal } = options.life;
  const geths = await startGeths(binaries.geth, 2, nowSeconds() - EARLY_SECONDS, options);
  const early = new EarlyBlocks(geths, signal);
  const registered = await early.during(() => register(options, required(geths[0], "geth").url));
  for (let count = 0; count <= FOLLOW_DISTANCE; count++) await early.add(nowSeconds());

  const { operators, funded, underfunded } = registered;
  const distributed = [funded, underfunded].flatMap(withdrawingTo);
  const { interop } = VALIDATORS;
  const chain = { slotSeconds, fuluEpoch: 0, chainId: CHAIN_ID, depositContract: DEPOSIT_CONTRACT };
  const config = createDevConfig({ ...chain, localValidators: 0, historySlots: 0 });
  const time = nowSeconds() + GENESIS_LEAD_SECONDS;
  const genesis = writeBeaconGenesis(folder, { config, time, executionHead: await early.head(), distributed, interop });
  const prysms = await preparePrysms(binaries.beacon, geths, genesis, options);
  const [restarted, steady] = [required(prysms[0], "Prysm"), required(prysms[1], "Prysm")];
  await Promise.all(prysms.map((prysm) => prysm.start()));
  startValidatorClient(binaries.validator, { beacon: steady, genesis, count: interop }, options);
  say(`Started two Prysm beacon nodes, each on its own geth, and Prysm's validator client with ${interop} validators.`);

  const timing = { genesisMs: time * 1000, slotMs: slotSeconds * 1000, slotsPerEpoch: SLOTS_PER_EPOCH };
  const slots = new SlotClock(clock, timing);
  const indices = new Map(distributed.map(({ publicKey }, index) => [publicKey, index]));
  const beacon = new StandardReader({ url: steady.url, config, slots, ours: new Set(indices.values()), signal });
  for (const { url } of prysms) await beacon.evidence.watch(url, config, signal);
  const devnet = { ...registered, beacon, slots, indices };

  // A quorum has the beacon node that will be restarted first. The last operator has the other, so payloads differ.
  const users = operators.slice(0, -1);
  const endpointsOf = (operator: DevOperator): object => {
    const inOrder = (nodes: { url: string }[]): string[] =>
      (users.includes(operator) ? nodes : nodes.toReversed()).map(({ url }) => url);
    return { "beacon-url": inOrder(prysms), "execution-url": inOrder(geths) };
  };
  await startServices(devnet, operators, { settingsOf: (_, operator) => Promise.resolve(endpointsOf(operator)) });
  say(`Operators ${operators.map(({ id }) => id).join(", ")} started their nodes, each with both beacon nodes.`);
  say("Left out, as they need the development beacon chain's short queues: ceremonies and the pool.");
  const restart = new BeaconRestart(
    devnet,
    restarted,
    users.map(({ id }) => id),
  );
  return plotOnClients(devnet, restart, beacon.evidence);
}
