import type { BeaconConfig } from "@lodestar/config";
import { BASIS_POINTS, GENESIS_SLOT, SLOTS_PER_EPOCH } from "@lodestar/params";
import {
  computeEpochAtSlot,
  computeStartSlotAtEpoch,
  DataAvailabilityStatus,
  ExecutionPayloadStatus,
  processSlots,
  stateTransition,
} from "@lodestar/state-transition";
import type { gloas, phase0 } from "@lodestar/types";
import { equalBytes, toHex } from "../../core/common/bytes.js";
import type { Clock } from "../../core/common/clock.js";
import { SlotClock } from "../../core/common/slot-clock.js";
import { blockRootOf, isGloas, isGloasBlock, type BeaconState, type Block, type SignedBlock } from "./forks.js";
import { genesisBlock } from "./genesis.js";

export type { BeaconState };

export interface ChainBlock {
  slot: number;
  root: Uint8Array;
  signed: SignedBlock;
  /** After the block. Never changed: states share most of their tree. */
  state: BeaconState;
  /** Under Gloas, once it has come. Whether its payload counts is up to the next block. */
  envelope?: { signed: gloas.SignedExecutionPayloadEnvelope; timely: boolean };
}

/** A block from before Gloas carries its payload, and the genesis block's is given. */
export function hasPayload({ slot, signed, envelope }: ChainBlock): boolean {
  return envelope !== undefined || slot === GENESIS_SLOT || !isGloasBlock(signed.message);
}

/** What was asked for is older than the history that the chain keeps. */
export class PrunedError extends Error {}

/** The caller has checked the payload, and no block carries blobs. */
const EXTERNAL_DATA = {
  executionPayloadStatus: ExecutionPayloadStatus.valid,
  dataAvailabilityStatus: DataAvailabilityStatus.Available,
};
const ADVANCED_STATES_KEPT = 16;

/** One line of blocks with no fork choice: a block extends the head or stays out. */
export class DevChain {
  readonly config: BeaconConfig;
  readonly slots: SlotClock;
  readonly genesis: ChainBlock;
  head: ChainBlock;
  /** Held apart from the history, which they fall out of when finality stalls. */
  justified: ChainBlock;
  finalized: ChainBlock;
  /** Oldest first. */
  private readonly blocks: ChainBlock[];
  private readonly byRoot = new Map<string, ChainBlock>();
  private readonly advanced: { from: ChainBlock; state: BeaconState }[] = [];
  private readonly listeners = new Set<(block: ChainBlock) => void>();
  private readonly envelopeListeners = new Set<(block: ChainBlock) => void>();

  constructor(state: BeaconState, clock: Clock) {
    this.config = state.epochCtx.config;
    this.slots = new SlotClock(clock, {
      genesisMs: state.genesisTime * 1000,
      slotMs: state.epochCtx.config.SLOT_DURATION_MS,
      slotsPerEpoch: SLOTS_PER_EPOCH,
    });
    const signed = genesisBlock(state);
    this.genesis = { slot: GENESIS_SLOT, root: blockRootOf(this.config, signed.message), signed, state };
    this.head = this.justified = this.finalized = this.genesis;
    this.blocks = [this.genesis];
    this.byRoot.set(toHex(this.genesis.root), this.genesis);
  }

  /** The genesis slot until the chain has started. */
  get currentSlot(): number {
    return Math.max(this.slots.currentSlot(), this.head.slot);
  }

  get currentEpoch(): number {
    return computeEpochAtSlot(this.currentSlot);
  }

  /** Gossip's rule, which allows for clocks that differ a little. */
  hasBegun(slot: number): boolean {
    return this.slots.timeOf(slot) <= this.slots.clock.now() + this.config.MAXIMUM_GOSSIP_CLOCK_DISPARITY;
  }

  /** Gossip's rule for what is of use in its own slot alone. */
  isCurrent(slot: number): boolean {
    return this.hasBegun(slot) && !this.isPast(slot + 1);
  }

  /** Whether the slot began longer ago than clocks may differ. */
  isPast(slot: number): boolean {
    return this.slots.clock.now() > this.slots.timeOf(slot) + this.config.MAXIMUM_GOSSIP_CLOCK_DISPARITY;
  }

  /** Whether less of `slot` has passed than a deadline of the configuration, in basis points. */
  isBefore(slot: number, dueBps: number): boolean {
    return this.slots.clock.now() < this.slots.timeOf(slot, dueBps / BASIS_POINTS);
  }

  /** Gives the function that ends the subscription. */
  onBlock(listener: (block: ChainBlock) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  onEnvelope(listener: (block: ChainBlock) => void): () => void {
    this.envelopeListeners.add(listener);
    return () => this.envelopeListeners.delete(listener);
  }

  blockByRoot(root: Uint8Array): ChainBlock | undefined {
    const pinned = [this.genesis, this.finalized, this.justified];
    return this.byRoot.get(toHex(root)) ?? pinned.find((block) => equalBytes(block.root, root));
  }

  findBlock(matches: (block: ChainBlock) => boolean): ChainBlock | undefined {
    return this.blocks.findLast(matches);
  }

  /** The block of `slot`, or the last one before it. */
  latestAt(slot: number): ChainBlock {
    const block = slot <= GENESIS_SLOT ? this.genesis : this.findBlock((each) => each.slot <= slot);
    if (block === undefined) throw new PrunedError(`slot ${slot} is older than the history that is kept`);
    return block;
  }

  /** The block on which an epoch's duties rest: the last one before `epoch` begins. */
  rootBefore(epoch: number): Uint8Array {
    return this.latestAt(computeStartSlotAtEpoch(epoch) - 1).root;
  }

  stateAt(slot: number): BeaconState {
    return this.advance(this.latestAt(slot), slot);
  }

  /** Knows the committees and proposers of `epoch`, which may be the next one. */
  stateForDuties(epoch: number): BeaconState {
    return this.stateAt(Math.min(computeStartSlotAtEpoch(epoch + 1) - 1, this.currentSlot));
  }

  /** The state of `from`, taken through empty slots to `slot`. */
  advance(from: ChainBlock, slot: number): BeaconState {
    let state = from.state;
    for (const known of this.advanced) {
      if (known.from === from && known.state.slot <= slot && known.state.slot > state.slot) state = known.state;
    }
    if (state.slot >= slot) return state;
    state = processSlots(state, slot) as BeaconState;
    if (this.advanced.push({ from, state }) > ADVANCED_STATES_KEPT) this.advanced.shift();
    return state;
  }

  attestationData(slot: number): phase0.AttestationData {
    const epoch = computeEpochAtSlot(slot);
    const voted = this.latestAt(slot);
    return {
      slot,
      index: Number(isGloas(this.config, slot) && voted.slot < slot && hasPayload(voted)),
      beaconBlockRoot: voted.root,
      source: this.stateAt(slot).currentJustifiedCheckpoint.toValue(),
      target: { epoch, root: this.latestAt(computeStartSlotAtEpoch(epoch)).root },
    };
  }

  /** Undefined if the slot has no block, when its committee abstains. */
  payloadAttestationData(slot: number): gloas.PayloadAttestationData | undefined {
    const block = this.latestAt(slot);
    if (block.slot !== slot || slot === GENESIS_SLOT) return undefined;
    const { root: beaconBlockRoot, envelope } = block;
    return { beaconBlockRoot, slot, payloadPresent: envelope?.timely ?? false, blobDataAvailable: hasPayload(block) };
  }

  /** The payload timeliness committee, seat by seat. Before the fork, it is the one that the head would lead to. */
  payloadCommittee(slot: number): Uint32Array {
    const forkSlot = computeStartSlotAtEpoch(this.config.GLOAS_FORK_EPOCH);
    const state = this.currentSlot < forkSlot ? this.stateAt(forkSlot) : this.stateForDuties(computeEpochAtSlot(slot));
    return state.epochCtx.getPayloadTimelinessCommittee(slot);
  }

  /** For a block that is not signed yet. Its signatures are checked when it comes back to `extend`. */
  stateRootAfter(message: Block): Uint8Array {
    const unchecked = { ...EXTERNAL_DATA, verifyProposer: false, verifySignatures: false, verifyStateRoot: false };
    const unsigned = { message, signature: new Uint8Array(96) };
    return stateTransition(this.advance(this.head, message.slot), unsigned, unchecked).hashTreeRoot();
  }

  /** The only way in: the whole state transition, with every signature verified. Throws if the block is invalid. */
  extend(signed: SignedBlock): void {
    const { slot } = signed.message;
    const checked = { ...EXTERNAL_DATA, verifyProposer: true, verifySignatures: true, verifyStateRoot: true };
    const state = stateTransition(this.advance(this.head, slot), signed, checked) as BeaconState;
    const block = { slot, root: blockRootOf(this.config, signed.message), signed, state };
    this.blocks.push(block);
    this.byRoot.set(toHex(block.root), block);
    this.head = block;
    this.justified = this.blockByRoot(state.currentJustifiedCheckpoint.root) ?? this.justified;
    this.finalized = this.blockByRoot(state.finalizedCheckpoint.root) ?? this.finalized;
    for (const listener of this.listeners) listener(block);
  }

  /** The caller has verified it. */
  addEnvelope(block: ChainBlock, signed: gloas.SignedExecutionPayloadEnvelope): void {
    if (block.envelope) return;
    block.envelope = { signed, timely: this.isBefore(block.slot, this.config.PAYLOAD_DUE_BPS) };
    for (const listener of this.envelopeListeners) listener(block);
  }

  /** Keeps what is needed to answer for `slot` and all later ones. */
  prune(slot: number): void {
    const keepFrom = this.blocks.findLastIndex((block) => block.slot <= slot);
    for (const block of this.blocks.splice(0, keepFrom)) this.byRoot.delete(toHex(block.root));
  }
}
