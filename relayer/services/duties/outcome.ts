import type { BeaconRole } from "../../core/protocol/enums.js";

export type SigningStep = "pre-consensus" | "post-consensus";
export type DutyStep = SigningStep | "beacon-data" | "consensus" | "submission";

/** Codes are stable: alerts and scripts match on them. Each says what this node saw and does not guess at why. */
export const REASONS = {
  "no-signature-quorum": "too few operators' partial signatures arrived",
  "signature-withheld": "this node would not sign, and the others' partial signatures were too few without it",
  "bad-partial-signature": "too few partial signatures were left after discarding those that did not verify",
  "no-beacon-data": "this operator's beacon node did not supply the data to agree on",
  "own-value-refused": "the data from this operator's beacon node failed the value check",
  "no-decision": "consensus did not reach a decision",
  "decision-refused": "the committee decided on a value that failed this node's check",
  "submission-failed": "the signature was complete, but the beacon node did not take it",
  "internal-error": "the node met an error of its own",
} as const;

export type FailureReason = keyof typeof REASONS;

/** How one validator's duty ended, as this node saw it. */
export interface DutyOutcome {
  slot: number;
  role: BeaconRole;
  validatorIndex: number;
  /** Lower-case hex. */
  publicKey: string;
  /** `not-selected`: there was nothing to do, as when a selection proof loses or a payload attester has no block. */
  status: "done" | "not-selected" | "failed";
  /** The last step reached. */
  step: DutyStep;
  /** The consensus round reached, or 0 without one. */
  round: number;
  /** The operators heard from at that step. For a duty that is done, those whose shares made the signature. */
  participants: number[];
  /** For a failed duty, the committee's other operators. */
  missing: number[];
  reason?: FailureReason;
  detail?: string;
}

/** Why a message was not acted on. An early one is held and offered again. */
export interface Refusal {
  kind: "early" | "stale" | "invalid";
  code: string;
  message: string;
}
