// Who recombines which signature, and when.
import { chunks } from "../../../core/common/chunks.js";
import { required } from "../../../core/common/errors.js";
import type { Duty } from "../duty.js";
import { PartialSet } from "../exchange/partial-set.js";
import { completedOf, type Signing } from "../exchange/signing-round.js";
import { SETS_PER_TURN, type Backlog } from "./backlog.js";
import type { DirectParts } from "./direct-messages.js";
import type { Hints } from "./hints.js";

interface DivisionParts extends Pick<DirectParts, "operator"> {
  backlog: Backlog;
  hints: Hints;
}

interface DueSignings {
  duty: Duty;
  signings: readonly Signing[];
  /** Signatures that only feed a later step. */
  canWait: boolean;
  /** The time by which another operator has to send its part. */
  until: number;
  /** The operators that are known to be at work on the duty, if that is known yet. */
  present: ReadonlySet<number>;
  onSettled: (signings: readonly Signing[]) => void;
}

/** An absent operator's part is dealt among the others. */
function makerOf(index: number, committee: readonly number[], present: readonly number[]): number {
  const first = required(committee[index % committee.length], "operator");
  return present.includes(first) ? first : (present[Math.floor(index / committee.length) % present.length] ?? first);
}

/** Settles this operator's urgent part at once, and leaves the rest to the backlog. A few are simply all made here. */
export function recombine(
  context: DivisionParts,
  { duty, signings, canWait, until, present, onSettled }: DueSignings,
): void {
  const { backlog, hints, operator } = context;
  const setsOf = (some: readonly Signing[]): PartialSet[] => some.map(({ set }) => set);
  if (!canWait && signings.length <= SETS_PER_TURN) {
    PartialSet.settle(setsOf(signings));
    onSettled(signings);
    return;
  }

  const { committee } = duty;
  const working = committee.filter((id) => id === operator.operatorId || present.has(id) || canWait);
  const parts = Map.groupBy(signings, ({ task }) => makerOf(task.assignment.share.index, committee, working));
  for (const [maker, part] of parts) {
    if (maker === operator.operatorId) continue;
    for (const chunk of chunks(part, SETS_PER_TURN)) {
      const find = (at: number): Uint8Array | undefined => hints.take(maker, required(chunk[at], "task").task);
      backlog.recombine({ sets: setsOf(chunk), hints: { until, find }, done: () => onSettled(chunk) });
    }
  }

  const own = parts.get(operator.operatorId) ?? [];
  if (own.length === 0) return;
  const done = (): void => {
    hints.offer(committee, completedOf(own));
    onSettled(own);
  };
  if (canWait) {
    backlog.recombine({ sets: setsOf(own), done });
  } else {
    PartialSet.settle(setsOf(own));
    done();
  }
}
