import type { SlotClock } from "../../../core/common/slot-clock.js";

/**
 * Why a message is not relayed. "reject" is for what no honest peer would have passed on, and counts against the peer;
 * "ignore" is for what may come of a different clock, registry or order of arrival.
 */
export const VERDICTS = {
  "too-large": "ignore",
  undecodable: "reject",
  "bad-signers": "reject",
  "unknown-operator": "ignore",
  "no-data": "reject",
  "unknown-type": "reject",
  "other-domain": "ignore",
  "unknown-role": "reject",
  "other-fork": "reject",
  "unscheduled-fork": "ignore",
  "unknown-committee": "ignore",
  "empty-committee": "reject",
  "unknown-validator": "ignore",
  liquidated: "ignore",
  "not-attesting": "ignore",
  "not-a-member": "reject",
  "wrong-topic": "ignore",

  "signer-count": "reject",
  "unexpected-data": "reject",
  "data-mismatch": "reject",
  "missing-data": "ignore",
  "zero-round": "reject",
  "wrong-role": "reject",
  "round-too-high": "ignore",
  "wrong-identifier": "reject",
  "unexpected-justification": "reject",
  "wrong-leader": "reject",
  "round-passed": "ignore",
  "round-too-early": "ignore",
  "known-decision": "ignore",

  "too-many-entries": "reject",
  "bad-entries": "reject",
  "wrong-validator-index": "ignore",

  repeated: "reject",
  "repeated-elsewhere": "ignore",
  "known-root": "ignore",
  "too-many-roots": "ignore",
  "slot-passed": "ignore",
  "no-duty": "ignore",
  "too-early": "ignore",
  "too-late": "ignore",
  "too-many-duties": "ignore",
  "bad-signature": "reject",

  "registry-behind": "ignore",
} as const;

export type Reason = keyof typeof VERDICTS;

/** What an early message waits for: the time `until`, or with `isOver` for that to come true by then. */
export interface Wait {
  until: number;
  isOver?: (() => boolean) | undefined;
}

export class Objection extends Error {
  override readonly name = "Objection";

  constructor(
    readonly reason: Reason,
    readonly wait?: Wait,
  ) {
    super(reason);
  }
}

/** A rule that time alone may satisfy. The message is held if the wait ends within a slot, and is otherwise refused. */
export function demandOrWait(holds: boolean, reason: Reason, slots: SlotClock, wait: () => Wait): void {
  if (holds) return;
  const { until, isOver } = wait();
  const left = until - slots.clock.now();
  throw new Objection(reason, left > 0 && left <= slots.timing.slotMs ? { until, isOver } : undefined);
}

/** One rule: the message is refused for `reason` unless `holds`. */
export function demand(holds: unknown, reason: Reason): asserts holds {
  if (!holds) throw new Objection(reason);
}
