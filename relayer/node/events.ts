import { EventEmitter } from "node:events";
import type { SignedSSVMessage } from "../core/protocol/envelope.js";
import type { DutyOutcome } from "../services/duties/outcome.js";

/** What the parts that record and report can listen to. Listeners run on the duties' path, so they must not throw. */
export class NodeEvents extends EventEmitter<{
  /** Every valid duty message on the subnets followed, this node's own included. */
  message: [signed: SignedSSVMessage];
  /** One of this operator's duties has ended. */
  outcome: [outcome: DutyOutcome];
  /** Once a slot, away from its deadlines, with the duties that are still being tried although their slot is over. */
  slot: [slot: number, overdue: readonly DutyOutcome[]];
  /** After each `slot`, with the latest that both the clock and the chain have reached. Old records are counted from it. */
  prune: [slot: number];
}> {}
