import { ProtocolError, type ProtocolErrorCode } from "../protocol/errors.js";

/**
 * - early: signed by a member, but this node is not there yet. Hold it and try again.
 * - stale: its moment has passed. Drop it.
 * - invalid: it will never be accepted. That is no proof of malice: honest nodes may differ about a value.
 */
export type RejectionKind = "early" | "stale" | "invalid";

const KINDS = {
  "future-height": "early",
  "future-round": "early",
  "no-proposal": "early",

  "past-height": "stale",
  "past-round": "stale",
  "already-started": "stale",
  "already-decided": "stale",
  "repeated-proposal": "stale",
  stopped: "stale",

  "wrong-identifier": "invalid",
  "wrong-type": "invalid",
  "wrong-height": "invalid",
  "wrong-round": "invalid",
  "wrong-root": "invalid",
  "wrong-leader": "invalid",
  "past-cutoff": "invalid",
  "several-signers": "invalid",
  "unexpected-field": "invalid",
  "data-mismatch": "invalid",
  "bad-value": "invalid",
  "bad-prepared-round": "invalid",
  "no-prepare-quorum": "invalid",
  "no-round-change-quorum": "invalid",
  "not-highest-prepared": "invalid",
  "conflicting-proposal": "invalid",
  "conflicting-decision": "invalid",
} as const satisfies Record<string, RejectionKind>;

export type RejectionCode = keyof typeof KINDS | ProtocolErrorCode;

export class Rejection extends Error {
  override readonly name = "Rejection";
  readonly kind: RejectionKind;

  constructor(
    readonly code: RejectionCode,
    message: string,
  ) {
    super(message);
    const kinds: Partial<Record<RejectionCode, RejectionKind>> = KINDS;
    this.kind = kinds[code] ?? "invalid";
  }
}

/** Runs checks that change nothing, and returns the rejection that they throw. Any other error is a bug and passes. */
export function attempt<T>(checks: () => T): T | Rejection {
  try {
    return checks();
  } catch (error) {
    if (error instanceof Rejection) return error;
    if (error instanceof ProtocolError) return new Rejection(error.code, error.message);
    throw error;
  }
}
