import type { OperatorPrivateKey } from "../../../core/keys/operator-key.js";

/** Who runs a protocol, and in which ceremony. */
export interface Context {
  ceremony: Uint8Array;
  /** All who take part, ascending. */
  parties: readonly number[];
  /** Absent for an observer. */
  self: { id: number; key: OperatorPrivateKey } | undefined;
}
