// Four production nodes, the real contract and the development beacon chain, in one process and in simulated time.
import { setImmediate } from "node:timers/promises";
import { SLOTS_PER_EPOCH } from "@lodestar/params";
import { MaxUint256 } from "ethers";
import { toHex } from "../../relayer/core/common/bytes.js";
import { SlotClock } from "../../relayer/core/common/slot-clock.js";
import { encodeOnChainKey, OperatorPrivateKey } from "../../relayer/core/keys/operator-key.js";
import { createSharesData } from "../../relayer/core/keys/shares.js";
import { USUAL_HABITS } from "../../relayer/devnet/beacon/habits.js";
import { FakeClock } from "../../scripts/fake-clock.js";
import { startDevBeacon, validatorKey } from "./dev-beacon.js";
import { startEvm } from "./evm.js";
import { MemoryGossip } from "./memory-gossip.js";
import { deployTestNetwork } from "./network.js";
import { startSimulatedNode } from "./simulated-node.js";
import { tempDir } from "./temp.js";

export const OPERATOR_IDS = [1, 2, 3, 4];
export const publicKeyOf = (index: number) => toHex(validatorKey(index).toPublicKey().toBytes());
export const slotOf = (epoch: number, offset = 0) => epoch * SLOTS_PER_EPOCH + offset;

const operatorKeys = [];

export class Committee {
  gossip = new MemoryGossip();
  inFlight = new Set();
  /** The running nodes, by name. Operator 1's is `nodes[1]`. */
  nodes = {};
  /** Each node's execution node stands still while its name is here. */
  stuck = new Set();
  private folders = {};
  private nonce = 0;

  /** The chain knows `validators` external ones from genesis. The first `registered` are in the contract by then. */
  static async start({
    validators = 2,
    registered = validators,
    operators = 4,
    duties = {},
    tamper,
    bridged = false,
    ...chain
  } = {}) {
    const world = new Committee();
    world.duties = duties;
    await world.deploy(operators);
    for (let index = 0; index < registered; index++) await world.register(index, tamper);
    const keys = Array.from({ length: validators }, (_, index) => validatorKey(index));
    const localValidators = 2 * SLOTS_PER_EPOCH - validators;
    world.chain = await startDevBeacon({
      validators: keys,
      localValidators,
      slotSeconds: 12,
      habits: USUAL_HABITS,
      clock: world.clock,
      executionUrl: bridged ? world.evm.url : undefined,
      ...chain,
    });
    world.slots = new SlotClock(world.clock, world.chain.client.slots.timing);
    for (const id of OPERATOR_IDS) await world.startNode(id);
    return world;
  }

  /** A name that has run before gets its data folder back. */
  async startNode(name, { operatorId = name, duties, beaconUrls = [this.chain.url], ...rest } = {}) {
    const dataDir = (this.folders[name] ??= tempDir());
    const options = { name: `operator ${name}`, key: operatorKeys[operatorId - 1], dataDir, beaconUrls, ...rest };
    this.nodes[name] = await startSimulatedNode(this, { ...options, duties: { ...this.duties, ...duties } });
    await this.settle();
    return this.nodes[name];
  }

  async stopNode(name) {
    const { [name]: node, ...others } = this.nodes;
    this.nodes = others;
    await node.stop();
    return node;
  }

  /** The execution chain gets a block in each epoch's first slot. */
  async runTo(slot: number, fraction = 0) {
    const runTo = (time) => this.clock.runTo(time, () => this.settle());
    for (let first = slotOf(Math.max(this.slots.currentEpoch(), 0) + 1); first <= slot; first += SLOTS_PER_EPOCH) {
      await runTo(this.slots.timeOf(first));
      if (this.stuck.size < Math.max(Object.keys(this.nodes).length, 1))
        await this.mine(() => this.provider.send("evm_mine", []));
    }
    await runTo(this.slots.timeOf(slot, fraction));
  }

  /** Sends one of the owner's transactions at the simulated time, and has the running nodes read it. */
  send(method: string, ...args) {
    return this.mine(async () => (await this.network[method](...args)).wait());
  }

  register(index: number, tamper = (shares) => shares, operatorIds = OPERATOR_IDS) {
    const holders = operatorIds.map((id) => ({ id, key: operatorKeys[id - 1].publicKey }));
    const shares = createSharesData(validatorKey(index), holders, { owner: this.owner.address, nonce: this.nonce++ });
    return this.send("addValidators", [publicKeyOf(index)], operatorIds, [tamper(shares, index)], 10n ** 21n);
  }

  /** The epochs, of those that have ended, in which the chain included the validator's attestation. */
  attestedEpochs(index: number) {
    const ended = this.chain.report().epochs.filter(({ epoch }) => epoch < this.slots.currentEpoch());
    return ended
      .filter(({ validators }) => validators.some((it) => it.index === index && it.included))
      .map(({ epoch }) => epoch);
  }

  async attestationSlot(index: number, epoch: number) {
    return (await this.chain.client.attesterDuties(epoch, [index])).duties[0].slot;
  }

  async stop() {
    for (const name of Object.keys(this.nodes)) await this.stopNode(name);
    await this.chain.stop();
    await this.evm.stop();
  }

  private async mine(makeBlock) {
    await this.provider.send("evm_setNextBlockTimestamp", [Math.floor(this.clock.now() / 1000)]);
    await makeBlock();
    const following = Object.entries(this.nodes).filter(([name]) => !this.stuck.has(name));
    await Promise.all(following.map(([, node]) => node.parts.sync.catchUp()));
  }

  private async deploy(operators) {
    while (operatorKeys.length < operators) operatorKeys.push(OperatorPrivateKey.generate());
    this.evm = await startEvm({ allowBlocksWithSameTimestamp: true });
    this.provider = this.evm.provider;
    this.owner = await this.evm.account("owner");
    Object.assign(this, await deployTestNetwork(this.owner));
    await this.token.approve(this.network, MaxUint256);
    for (const { publicKey } of operatorKeys.slice(0, operators)) {
      await this.network.registerOperator(encodeOnChainKey(publicKey.toString()), 10n ** 10n, false);
    }
    this.clock = new FakeClock(((await this.provider.getBlock("latest")).timestamp + 60) * 1000);
  }

  /** Simulated time moves on only when no request and no message is under way. */
  private async settle() {
    for (let quietTurns = 0; quietTurns < 2;) {
      await setImmediate();
      const isBusy = this.gossip.flush() || this.inFlight.size > 0;
      await Promise.all(this.inFlight);
      quietTurns = isBusy ? 0 : quietTurns + 1;
    }
  }
}

/** Gives a function that starts a committee, which is stopped after the test. */
export function useCommittee() {
  let world;
  afterEach(async () => {
    await world?.stop();
    world = undefined;
  });
  return async (options = {}) => (world = await Committee.start(options));
}
