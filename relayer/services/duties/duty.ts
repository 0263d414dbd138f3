import type { SecretKey } from "@chainsafe/blst";
import type { altair, bellatrix, gloas, phase0 } from "@lodestar/types";
import type { ValidatorDuty } from "../../core/protocol/consensus-data.js";
import type { ProposedAggregate, ProposedBlock } from "../../core/protocol/duty-data.js";
import type { RunnerRole } from "../../core/protocol/enums.js";
import type { Slashable } from "./history/rules.js";

/** This operator's part in one validator. */
export interface ValidatorShare {
  index: number;
  publicKey: Uint8Array;
  /** Every member's share public key, by operator id. */
  shareKeys: ReadonlyMap<number, Uint8Array>;
  secret: Pick<SecretKey, "sign">;
  /** This operator's share public key, if its ciphertext names no validator, so that another may have the same share. */
  unboundKey?: string | undefined;
  feeRecipient: Uint8Array;
}

export interface Assignment {
  duty: ValidatorDuty;
  share: ValidatorShare;
}

/** What one committee does together in one slot. The committee role has many assignments; the others have one. */
export interface Duty {
  role: RunnerRole;
  slot: number;
  /** Operator ids, ascending. */
  committee: readonly number[];
  assignments: readonly Assignment[];
  /** For a builder registration or proposer preferences, in the place of the pipeline's own. */
  gasLimit?: number;
  /** For proposer preferences: the block that the proposal's assignment rests on. */
  dependentRoot?: Uint8Array;
}

export type Submission =
  | { kind: "attestation"; duty: ValidatorDuty; data: phase0.AttestationData; signature: Uint8Array }
  | { kind: "sync-message"; message: altair.SyncCommitteeMessage }
  | { kind: "aggregate"; aggregate: ProposedAggregate; signature: Uint8Array }
  | { kind: "contribution"; contribution: altair.SignedContributionAndProof }
  | { kind: "block"; proposal: ProposedBlock; signature: Uint8Array }
  | { kind: "envelope"; proposal: ProposedBlock; signature: Uint8Array }
  | { kind: "payload-attestation"; message: gloas.PayloadAttestationMessage }
  | { kind: "preferences"; preferences: gloas.SignedProposerPreferences }
  | { kind: "registration"; registration: bellatrix.SignedValidatorRegistrationV1 }
  | { kind: "exit"; exit: phase0.SignedVoluntaryExit };

/** One threshold signature to make. */
export interface Task {
  assignment: Assignment;
  signingRoot: Uint8Array;
  slashable?: Slashable;
  /** Whether a member's other entries count when it has left this one out. */
  isOptional?: boolean;
  /** What goes to the beacon node. Absent if the signature only feeds the next step. */
  toSubmission?: (signature: Uint8Array) => Submission;
}

export interface Completed {
  task: Task;
  signature: Uint8Array;
  /** The operators whose partial signatures made it. */
  signers: number[];
}

export interface ConsensusPlan {
  /** What this node proposes, given the pre-consensus signatures in order. Undefined, at once, if it was not selected. */
  ownValue(proofs: readonly Uint8Array[]): Promise<Uint8Array> | undefined;
  /** Whether `check` compares with this node's own value. If not, a node votes on the others' without waiting for it. */
  needsOwnValue?: boolean;
  /** Why this node will not vote for `value` or sign it, if it will not. */
  check(value: Uint8Array): string | undefined;
  /** Whether `value` rests on something that this node's beacon node has not shown, though it soon may. */
  isUnfamiliar?(value: Uint8Array): boolean;
  postConsensus(value: Uint8Array): Task[];
}

/** All that differs between roles: sign `preConsensus`, agree on a value, sign what follows from it. */
export interface DutyPlan {
  preConsensus: Task[];
  consensus?: ConsensusPlan;
  /** For a role in which each operator signs what its own beacon node has seen. None means that it abstains. */
  observe?: () => Promise<Task[]>;
}
