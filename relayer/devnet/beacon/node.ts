import type { ChainForkConfig } from "@lodestar/config";
import { BASIS_POINTS, SLOTS_PER_EPOCH } from "@lodestar/params";
import { computeEpochAtSlot, computeStartSlotAtEpoch } from "@lodestar/state-transition";
import type { Cancel, Clock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { validate } from "../../io/files/validate.js";
import { DevChain, type ChainBlock } from "./chain.js";
import type { ChainSettings } from "./config.js";
import { Envelopes, LATE_ARRIVAL } from "./envelopes.js";
import { isGloas } from "./forks.js";
import { createGenesisState, type GenesisValidator } from "./genesis.js";
import { LocalValidators } from "./local-validators.js";
import { PayloadLedger } from "./payload-ledger.js";
import { payloadPlan } from "./payload-plan.js";
import { Payloads, type ExecutionSource } from "./payloads.js";
import { Pools } from "./pools/pools.js";
import { Ledger, type DevChainReport } from "./report.js";
import { Slasher } from "./slasher.js";
import { StakedBuilder } from "./staked-builder.js";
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
  readonly envelopes: Envelopes;
  readonly builder: StakedBuilder;
  readonly gate: SubmissionGate;
  readonly ledger: Ledger;
  private readonly payloadLedger: PayloadLedger;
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
    this.envelopes = new Envelopes(this.chain, this.payloads);
    this.builder = new StakedBuilder(this.chain.config);
    this.gate = new SubmissionGate(this.chain.slots, log);
    this.ledger = new Ledger(this.chain, (index) => !this.local.has(index));
    this.payloadLedger = new PayloadLedger(this.chain, (index) => !this.local.has(index));
    this.chain.onBlock((block) => this.absorb(block));
    this.chain.onEnvelope((block) => this.payloadLedger.recordEnvelope(block));
    this.schedule(0);
  }

  stop(): void {
    this.cancelTimer?.();
  }

  /** `request` is a `PayloadPlan`. */
  planPayload(request: unknown): void {
    const plan = validate("payload", payloadPlan, request);
    if (!isGloas(this.chain.config, plan.slot)) throw new UserError(`payload: slot: ${plan.slot} is before Gloas`);
    if (plan.slot <= this.chain.head.slot) throw new UserError(`payload: slot: the head is at ${this.chain.head.slot}`);
    this.envelopes.plan(plan);
  }

  report(fromEpoch = 0): DevChainReport {
    const { head, currentSlot, slots } = this.chain;
    // Checkpoints move at the epoch's boundary, whether or not a block follows it.
    const state = this.chain.stateAt(currentSlot);
    return {
      fork: this.chain.config.getForkName(head.slot),
      currentSlot: slots.currentSlot(),
      headSlot: head.slot,
      justifiedEpoch: state.currentJustifiedCheckpoint.epoch,
      finalizedEpoch: state.finalizedCheckpoint.epoch,
      ...this.ledger.read(fromEpoch),
      ...this.payloadLedger.read(computeStartSlotAtEpoch(fromEpoch)),
      verified: this.gate.verified,
      rejections: this.gate.rejections,
      slashable: this.slasher.found,
    };
  }

  /** What happens in a slot, each step with the share of the slot that has passed by then. */
  private stepsOf(slot: number): [number, () => void][] {
    const { config } = this.chain;
    const open = (): void => {
      this.ledger.openSlot(slot);
      this.local.propose(this, slot);
      this.local.prefer(this, slot);
      if (slot % SLOTS_PER_EPOCH === 0) this.prune(slot);
    };
    const vote = (): void => this.local.vote(this, slot);
    if (!isGloas(config, slot))
      return [
        [0, open],
        [1 / 3, vote],
      ];
    return [
      [0, open],
      [config.ATTESTATION_DUE_BPS_GLOAS / BASIS_POINTS, vote],
      [config.PAYLOAD_ATTESTATION_DUE_BPS / BASIS_POINTS, () => this.local.voteOnPayload(this, slot)],
      [LATE_ARRIVAL, () => this.envelopes.deliverLate()],
    ];
  }

  /** No step is skipped: after a stall, the local validators catch up. */
  private schedule(slot: number, [next, ...later] = this.stepsOf(slot)): void {
    if (next === undefined) {
      this.schedule(slot + 1);
      return;
    }
    const [fraction, step] = next;
    this.cancelTimer = this.options.clock.at(this.chain.slots.timeOf(slot, fraction), () => {
      this.schedule(slot, later);
      step();
    });
  }

  private absorb(block: ChainBlock): void {
    const { slot, root, signed, state } = block;
    const { proposerIndex, body } = signed.message;
    this.pools.attestations.markIncluded(block);
    this.ledger.record(block);
    const parent = this.chain.latestAt(slot - 1);
    this.payloadLedger.record(block, parent);
    this.payloads.absorb(block, parent);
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
    this.pools.payloadAttestations.prune(slot - 1);
    this.pools.preferences.prune(slot - SLOTS_PER_EPOCH);
    this.payloads.prune(slot - SLOTS_PER_EPOCH);
    this.envelopes.prune(slot - SLOTS_PER_EPOCH);
    this.payloadLedger.prune(oldestSlot);
    this.ledger.prune(computeEpochAtSlot(oldestSlot));
    this.slasher.prune(computeEpochAtSlot(oldestSlot));
    this.chain.prune(oldestSlot);
  }
}
