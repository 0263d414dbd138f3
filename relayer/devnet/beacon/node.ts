import type { ChainForkConfig } from "@lodestar/config";
import { SLOTS_PER_EPOCH } from "@lodestar/params";
import { computeEpochAtSlot } from "@lodestar/state-transition";
import type { Cancel, Clock } from "../../core/common/clock.js";
import type { Logger } from "../../core/common/log.js";
import { DevChain, type ChainBlock } from "./chain.js";
import type { ChainSettings } from "./config.js";
import { createGenesisState, type GenesisValidator } from "./genesis.js";
import { LocalValidators } from "./local-validators.js";
import { Payloads, type ExecutionSource } from "./payloads.js";
import { Pools } from "./pools/pools.js";
import { Ledger, type DevChainReport } from "./report.js";
import { Slasher } from "./slasher.js";
import { SubmissionGate } from "./verify/gate.js";

export interface DevNodeOptions {
  config: ChainForkConfig;
  settings: ChainSettings;
  genesisTime: number;
  /** These take the first indices, and the local validators follow. */
  validators: GenesisValidator[];
  execution?: ExecutionSource | undefined;
  clock: Clock;
  log: Logger;
}

/** The parts of a chain that has its genesis, and the clockwork that moves them. */
export class DevNode {
  readonly chain: DevChain;
  readonly pools = new Pools();
  readonly slasher = new Slasher();
  readonly payloads: Payloads;
  readonly gate: SubmissionGate;
  readonly ledger: Ledger;
  private readonly local: LocalValidators;
  private cancelTimer: Cancel | undefined;

  constructor(private readonly options: DevNodeOptions) {
    const { config, settings, genesisTime, validators, clock, log } = options;
    this.local = new LocalValidators(validators.length, settings.localValidators);
    this.chain = new DevChain(
      createGenesisState(config, genesisTime, [...validators, ...this.local.atGenesis()]),
      clock,
    );
    this.payloads = new Payloads(options.execution);
    this.gate = new SubmissionGate(this.chain.slots, log);
    this.ledger = new Ledger(this.chain, (index) => !this.local.has(index));
    this.chain.onBlock((block) => this.absorb(block));
    this.schedule(0);
  }

  stop(): void {
    this.cancelTimer?.();
  }

  report(fromEpoch = 0): DevChainReport {
    const { head, currentSlot, slots } = this.chain;
    // Checkpoints move at the epoch's boundary, whether or not a block follows it.
    const state = this.chain.stateAt(currentSlot);
    return {
      currentSlot: slots.currentSlot(),
      headSlot: head.slot,
      justifiedEpoch: state.currentJustifiedCheckpoint.epoch,
      finalizedEpoch: state.finalizedCheckpoint.epoch,
      ...this.ledger.read(fromEpoch),
      verified: this.gate.verified,
      rejections: this.gate.rejections,
      slashable: this.slasher.found,
    };
  }

  /** No slot is skipped: after a stall, the local validators catch up. */
  private schedule(slot: number): void {
    this.at(slot, 0, () => {
      this.at(slot, 1 / 3, () => {
        this.schedule(slot + 1);
        this.local.vote(this, slot);
      });
      this.ledger.openSlot(slot);
      this.local.propose(this, slot);
      if (slot % SLOTS_PER_EPOCH === 0) this.prune(slot);
    });
  }

  private at(slot: number, fraction: number, step: () => void): void {
    this.cancelTimer = this.options.clock.at(this.chain.slots.timeOf(slot, fraction), step);
  }

  private absorb(block: ChainBlock): void {
    const { slot, root, signed, state } = block;
    const { proposerIndex, body } = signed.message;
    this.pools.attestations.markIncluded(block);
    this.ledger.record(block);
    this.options.execution?.imported(body);
    this.slasher.seeProposal(proposerIndex, slot, root);
    for (const attestation of body.attestations) {
      for (const index of state.epochCtx.getAttestingIndices(state.epochCtx.config.getForkSeq(slot), attestation)) {
        this.slasher.seeVote(index, attestation.data);
      }
    }
    for (const index of this.pools.exits.keys()) {
      if (Number.isFinite(state.validators.getReadonly(index).exitEpoch)) this.pools.exits.delete(index);
    }
    this.options.log.debug({ slot, proposerIndex, attestations: body.attestations.length }, "block imported");
  }

  private prune(slot: number): void {
    const oldestSlot = slot - this.options.settings.historySlots;
    this.gate.forgetOld();
    this.pools.attestations.prune(computeEpochAtSlot(slot) - 1);
    this.pools.sync.prune(slot - SLOTS_PER_EPOCH);
    this.payloads.prune(slot - SLOTS_PER_EPOCH);
    this.ledger.prune(computeEpochAtSlot(oldestSlot));
    this.slasher.prune(computeEpochAtSlot(oldestSlot));
    this.chain.prune(oldestSlot);
  }
}
