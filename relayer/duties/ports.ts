// What the duty pipeline needs from outside. It does no I/O itself, so tests and simulations run it as it is.
import type { altair, bellatrix, phase0 } from "@lodestar/types";
import type { SlotClock } from "../common/slot-clock.js";
import type { BeaconVote, ValidatorDuty } from "../protocol/consensus-data.js";
import type { ProposedAggregate, ProposedBlock } from "../protocol/duty-data.js";
import type { DataVersion } from "../protocol/enums.js";
import type { KeyLookup, OperatorSigner, SignedSSVMessage } from "../protocol/envelope.js";
import type { ProtocolFork } from "../protocol/forks.js";
import type { Backlog } from "./speed-ups/backlog.js";
import type { Bundles } from "./speed-ups/bundles.js";
import type { Hints } from "./speed-ups/hints.js";
import type { Outcome } from "./outcome.js";
import type { Bls } from "./exchange/partial-set.js";
import type { ShareSigner } from "./share-signer.js";

export type Submission =
  | { kind: "attestation"; duty: ValidatorDuty; data: phase0.AttestationData; signature: Uint8Array }
  | { kind: "sync-message"; message: altair.SyncCommitteeMessage }
  | { kind: "aggregate"; aggregate: ProposedAggregate; signature: Uint8Array }
  | { kind: "contribution"; contribution: altair.SignedContributionAndProof }
  | { kind: "block"; proposal: ProposedBlock; signature: Uint8Array }
  | { kind: "registration"; registration: bellatrix.SignedValidatorRegistrationV1 }
  | { kind: "exit"; exit: phase0.SignedVoluntaryExit };

export interface Proposer {
  index: number;
  feeRecipient: Uint8Array;
}

/** The beacon node. Each read waits until its time in the slot, and gives consensus data in SSZ. */
export interface DutyBeacon {
  vote(slot: number): Promise<BeaconVote>;
  /** Whether the block has been its head within the last epoch. */
  hasSeen(blockRoot: Uint8Array): boolean;
  block(slot: number, randaoReveal: Uint8Array, proposer: Proposer): Promise<Uint8Array>;
  aggregateAndProof(duty: ValidatorDuty, selectionProof: Uint8Array): Promise<Uint8Array>;
  /** Undefined if the beacon node has no message of that subcommittee. */
  contribution(duty: ValidatorDuty, subcommittee: number): Promise<altair.SyncCommitteeContribution | undefined>;
  /** Gives the beacon node's reason for each submission that it refused, by position. */
  submit(submissions: readonly Submission[]): Promise<(string | undefined)[]>;
}

/** The beacon chain's rules that depend on its configuration. */
export interface ChainRules {
  version(slot: number): DataVersion;
  domain(type: Uint8Array, slot: number): Uint8Array;
  isAggregator(committeeLength: number, selectionProof: Uint8Array): boolean;
  isSyncAggregator(selectionProof: Uint8Array): boolean;
  subcommitteeOf(syncPosition: number): number;
}

/** What a role needs in order to plan a duty. */
export interface RoleContext {
  slots: SlotClock;
  chain: ChainRules;
  beacon: DutyBeacon;
  shareSigner: ShareSigner;
  gasLimit: number;
}

/** Why a message was not acted on. An early one is held and offered again. */
export interface Refusal {
  kind: "early" | "stale" | "invalid";
  code: string;
  message: string;
}

export interface PipelineContext extends RoleContext {
  bls: Bls;
  backlog: Backlog;
  hints: Hints;
  bundles: Bundles;
  fork: ProtocolFork;
  /** The network's four domain bytes. */
  domain: Uint8Array;
  operator: OperatorSigner;
  keyOf: KeyLookup;
  /** Sends to the whole committee, this node included. */
  broadcast(message: SignedSSVMessage, committee: readonly number[]): void;
  onRefusal(refusal: Refusal, message: SignedSSVMessage): void;
  /** Called once for each assignment of each duty. */
  onOutcome(outcome: Outcome): void;
}
