// What the duty pipeline needs from outside. It does no I/O itself, so tests and simulations run it as it is.
import type { altair, gloas } from "@lodestar/types";
import type { SlotClock } from "../../core/common/slot-clock.js";
import type { ChainRules } from "../../core/protocol/chain-rules.js";
import type { BeaconVote, ValidatorDuty } from "../../core/protocol/consensus-data.js";
import type { KeyLookup, OperatorSigner, SignedSSVMessage } from "../../core/protocol/envelope.js";
import type { ProtocolFork } from "../../core/protocol/forks.js";
import type { Submission } from "./duty.js";
import type { Exchange } from "./exchange/exchange.js";
import type { Bls } from "./exchange/partial-set.js";
import type { DutyOutcome, Refusal } from "./outcome.js";
import type { ShareSigner } from "./share-signer.js";

export interface Proposer {
  index: number;
  feeRecipient: Uint8Array;
}

/** The beacon node. Each read waits until its time in the slot, and gives consensus data in SSZ. */
export interface DutyBeacon {
  vote(slot: number): Promise<BeaconVote>;
  /** Whether the block has been its head within the last epoch. */
  hasSeen(blockRoot: Uint8Array): boolean;
  /** Whether it has shown that the block is that of `slot`. */
  isBlockOf(slot: number, blockRoot: Uint8Array): boolean;
  block(slot: number, randaoReveal: Uint8Array, proposer: Proposer): Promise<Uint8Array>;
  aggregateAndProof(duty: ValidatorDuty, selectionProof: Uint8Array): Promise<Uint8Array>;
  /** Undefined if the beacon node has no message of that subcommittee. */
  contribution(duty: ValidatorDuty, subcommittee: number): Promise<altair.SyncCommitteeContribution | undefined>;
  /** Undefined if it has no block for the slot. */
  payloadAttestationData(slot: number): Promise<gloas.PayloadAttestationData | undefined>;
  /** Gives the beacon node's reason for each submission that it refused, by position. */
  submit(submissions: readonly Submission[]): Promise<(string | undefined)[]>;
}

/** What a role needs in order to plan a duty. */
export interface RoleContext {
  slots: SlotClock;
  chain: ChainRules;
  beacon: DutyBeacon;
  shareSigner: ShareSigner;
  gasLimit: number;
}

export interface PipelineContext extends RoleContext {
  bls: Bls;
  exchange: Exchange;
  fork: ProtocolFork;
  /** The network's four domain bytes. */
  domain: Uint8Array;
  operator: OperatorSigner;
  keyOf: KeyLookup;
  /** Sends to the whole committee, this node included. */
  broadcast(message: SignedSSVMessage, committee: readonly number[]): void;
  onRefusal(refusal: Refusal, message?: SignedSSVMessage): void;
  /** Called once for each assignment of each duty. */
  onOutcome(outcome: DutyOutcome): void;
}
