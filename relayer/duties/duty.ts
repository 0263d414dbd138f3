import type { SecretKey } from "@chainsafe/blst";
import type { ValidatorDuty } from "../protocol/consensus-data.js";
import type { RunnerRole } from "../protocol/enums.js";
import type { Slashable } from "../slashing/rules.js";
import type { Submission } from "./ports.js";

/** This operator's part in one validator. */
export interface ValidatorShare {
  index: number;
  publicKey: Uint8Array;
  /** Every member's share public key, by operator id. */
  shareKeys: ReadonlyMap<number, Uint8Array>;
  secret: Pick<SecretKey, "sign">;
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
  /** One of many whose first signatures are not needed soon, and so go through the backlog and in bundles. */
  unhurried?: boolean;
  /** For a builder registration, in the place of the pipeline's own. */
  gasLimit?: number;
}

/** One threshold signature to make. */
export interface Task {
  assignment: Assignment;
  signingRoot: Uint8Array;
  slashable?: Slashable;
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
  /** Why this node will not vote for `value` or sign it, if it will not. To throw is also to refuse. */
  check(value: Uint8Array): string | undefined;
  /** Whether `value` rests on something that this node's beacon node has not shown, though it soon may. */
  isUnfamiliar?(value: Uint8Array): boolean;
  postConsensus(value: Uint8Array): Task[];
}

/** All that differs between roles: sign `preConsensus`, agree on a value, sign what follows from it. */
export interface Plan {
  preConsensus: Task[];
  consensus?: ConsensusPlan;
}
