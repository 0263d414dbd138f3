import type { Cancel } from "../common/clock.js";
import type { KeyLookup, OperatorSigner, SignedSSVMessage } from "../protocol/envelope.js";

/** Calls `expire` when the round is over, and never synchronously. */
export type RoundTimer = (height: number, round: number, expire: () => void) => Cancel;

/** All that consensus needs from outside. */
export interface QbftConfig {
  /** The 56-byte message id. It is signed with every message, so votes cannot be replayed under another. */
  identifier: Uint8Array;
  /** Operator ids, ascending. */
  committee: readonly number[];
  signer: OperatorSigner;
  keyOf: KeyLookup;
  leader: (committee: readonly number[], height: number, round: number) => number;
  /** An instance that enters this round handles and sends nothing more. It also bounds what an instance stores. */
  cutoffRound: number;
  /** Why this node will not vote for the value, or undefined if it will. To throw is also to refuse. */
  checkValue: (value: Uint8Array, height: number) => string | undefined;
  timer: RoundTimer;
  /**
   * Sends to the whole committee, this node included: a node counts its own votes only when they come back to it.
   * The state already reflects the message, so a node that saves its state here never contradicts itself after a crash.
   */
  broadcast: (message: SignedSSVMessage) => void;
}
