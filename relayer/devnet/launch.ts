import { SecretKey } from "@chainsafe/blst";
import { toQuantity, ZeroHash } from "ethers";
import { systemClock as clock } from "../core/common/clock.js";
import { createLogger } from "../core/common/log.js";
import { SlotClock } from "../core/common/slot-clock.js";
import { readChainSpec } from "../io/chain/beacon/discover.js";
import type { Preset } from "../io/chain/beacon/spec.js";
import { DevBeaconReader } from "./beacon-reader.js";
import { USUAL_HABITS, type Habit } from "./beacon/habits.js";
import { LIQUIDATION_EPOCH } from "./chapters/liquidation.js";
import { followDistanceOf, isBraid, registerOperators } from "./operators.js";
import { addPool } from "./pool.js";
import { untilListening } from "./ports.js";
import {
  addOracle,
  CHAIN_ID,
  deployContracts,
  FUNDED_BLOCKS,
  startServices,
  VALIDATORS,
  withdrawingTo,
  type SetupOptions,
} from "./setup.js";
import { DEPOSIT_CONTRACT, type Devnet, type Stage } from "./stage.js";
import { registerCluster } from "./stakers.js";

export interface LaunchOptions extends SetupOptions {
  preset: Preset;
  /** Without it, the chain stays on Fulu. */
  gloasEpoch?: number | undefined;
  /** So many operators are left for the caller to start as SSV nodes. There is then no oracle and no pool. */
  ssvNodes?: number;
  /** The beacon chain's. By default, the usual ones. */
  habits?: readonly Habit[];
  /** How far away genesis is at the end. If it is negative, the chain has begun without the distributed validators. */
  genesisLeadSeconds?: number;
}

type OnDevBeacon = { beacon: DevBeaconReader };

/** The nodes are loaded by then, and need only learn the genesis time and join their subnets. */
const GENESIS_LEAD_SECONDS = 5;

/** An SSV node takes index 0 for no index, and will not serve that validator. So it goes to one that nobody runs. */
const IDLE_VALIDATOR = {
  publicKey: SecretKey.fromKeygen(new Uint8Array(32)).toPublicKey().toHex(),
  withdrawalCredentials: ZeroHash,
};

const log = createLogger("silent");

function scaleOf(preset: Preset): number {
  return preset === "mainnet" ? 4 : 1;
}

async function setStage(options: LaunchOptions): Promise<Stage & OnDevBeacon> {
  const { supervisor, preset, slotSeconds, gloasEpoch, habits = USUAL_HABITS } = options;
  const { signal } = options.life;
  const shared = ["--port=0", `--chain-id=${CHAIN_ID}`];
  const locals = `--local-validators=${VALIDATORS.local * scaleOf(preset)}`;
  const executionUrl = await supervisor.startServer(
    "evm",
    ["dev-evm", ...shared, `--block-seconds=${slotSeconds}`],
    signal,
  );
  const bridge = [`--execution-url=${executionUrl}`, `--deposit-contract=${DEPOSIT_CONTRACT}`];
  const beaconFlags = [...shared, ...bridge, `--preset=${preset}`, `--slot-seconds=${slotSeconds}`, locals];
  if (gloasEpoch !== undefined) beaconFlags.push(`--gloas-epoch=${gloasEpoch}`);
  if (habits.length > 0) beaconFlags.push(`--habits=${habits.join()}`);
  const [contracts, beaconUrl] = await Promise.all([
    deployContracts(options, executionUrl),
    supervisor.startServer("beacon", ["dev-beacon", ...beaconFlags], signal),
  ]);
  return { ...contracts, beacon: new DevBeaconReader(beaconUrl, signal) };
}

/** Brings the network up as far as the beacon chain's genesis, which is then a few seconds away. */
export async function launch(options: LaunchOptions): Promise<Devnet & OnDevBeacon> {
  const { preset, slotSeconds, say, ssvNodes = 0, genesisLeadSeconds = GENESIS_LEAD_SECONDS } = options;
  const stage = await setStage(options);
  const { signal, beacon } = stage;
  say(`Deployed the contracts: the network is at ${stage.deployment.network}.`);

  const operators = await registerOperators(stage, ssvNodes);
  const ours = operators.filter(isBraid);
  if (ssvNodes === 0) {
    await addOracle(stage, operators, 2 * slotSeconds);
    await addPool(stage, operators);
  }
  await startServices(stage, operators, options);
  say(`Operators ${ours.map(({ id }) => id).join(", ")} registered their RSA keys and started their nodes.`);

  const { slotMs, slotsPerEpoch } = await readChainSpec({ urls: [beacon.url], clock, log, signal });
  const validators = VALIDATORS.funded * scaleOf(preset);
  const funded = await registerCluster(stage, operators, { owner: "staker", validators, blocks: FUNDED_BLOCKS });
  await Promise.all(ours.map(({ p2pPort }) => untilListening(p2pPort, signal)));
  // Last, because its deposit must run out at a known time after genesis.
  const blocks = LIQUIDATION_EPOCH * slotsPerEpoch + Math.ceil(genesisLeadSeconds / slotSeconds);
  const underfunded = await registerCluster(stage, operators, { owner: "late-payer", validators: 1, blocks });
  await stage.provider.send("hardhat_mine", [toQuantity(followDistanceOf(operators)), "0x0"]);
  say(
    `A staker split ${validators} keystores into a funded cluster. Another split 1 and paid for ${LIQUIDATION_EPOCH} epochs.`,
  );

  // From here on there is one block in each slot, as on a real chain. Fees are counted in blocks.
  await stage.provider.send("evm_setAutomine", [false]);
  const genesisTime = Math.ceil(clock.now() / 1000) + genesisLeadSeconds;
  const distributed = [funded, underfunded].flatMap(withdrawingTo);
  const indices = await beacon.setGenesis(genesisTime, ssvNodes === 0 ? distributed : [IDLE_VALIDATOR, ...distributed]);
  indices.delete(IDLE_VALIDATOR.publicKey);
  const slots = new SlotClock(clock, { genesisMs: genesisTime * 1000, slotMs, slotsPerEpoch });
  return { ...stage, slots, operators, funded, underfunded, indices };
}
