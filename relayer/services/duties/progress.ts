import { toHex } from "../../core/common/bytes.js";
import type { BeaconRole } from "../../core/protocol/enums.js";
import type { Assignment, Completed, Duty, Task } from "./duty.js";
import type { DutyOutcome, DutyStep, FailureReason } from "./outcome.js";

export type DutyEnding = Pick<DutyOutcome, "status" | "reason" | "detail"> &
  Partial<Pick<DutyOutcome, "step" | "participants">>;

/** Ends a duty for a reason that has a code. */
export class DutyFailure extends Error {
  constructor(
    readonly reason: FailureReason,
    detail: string,
    readonly step?: DutyStep,
  ) {
    super(detail);
  }
}

export interface ProgressParts {
  /** The consensus round reached, or 0 without one. */
  round: () => number;
  /** Why the assignment is not done, from what the present step has seen. */
  diagnose: (assignment: Assignment) => DutyEnding;
  onOutcome: (outcome: DutyOutcome) => void;
}

/** One assignment's signatures. Most have one, while a self-built block's envelope can be complete later than the block. */
interface Tally {
  unsigned: Set<string>;
  unanswered: number;
  refusal?: string | undefined;
}

/** How far a duty has come. It reports one outcome for each assignment. */
export class DutyProgress {
  step: DutyStep = "pre-consensus";
  /** Nothing more is awaited from the committee. */
  isOver = false;
  /** Why this node did not sign. */
  readonly withheld = new Map<Assignment, string>();
  private readonly unreported: Set<Assignment>;
  private readonly tallies = new Map<Assignment, Tally>();

  constructor(
    private readonly duty: Duty,
    private readonly parts: ProgressParts,
  ) {
    this.unreported = new Set(duty.assignments);
  }

  noteWithheld(reasons: ReadonlyMap<Assignment, string>): void {
    for (const [assignment, reason] of reasons) this.withheld.set(assignment, reason);
  }

  /** The signatures that must all be submitted for their assignments to be done. */
  expect(tasks: readonly Task[]): void {
    for (const [assignment, own] of Map.groupBy(tasks, (task) => task.assignment)) {
      this.tallies.set(assignment, {
        unsigned: new Set(own.map(({ signingRoot }) => toHex(signingRoot))),
        unanswered: 0,
      });
    }
  }

  /**
   * From an assignment's last signature on, the beacon node's answer is the outcome, even if the next duty replaces this one
   * meanwhile. Gives the function that takes that answer: a reason for each signature that was refused, by position.
   */
  submitting(completed: readonly Completed[]): (refusals: readonly (string | undefined)[]) => void {
    const counted = completed.map(({ task: { assignment, signingRoot }, signers }) => {
      const tally = this.unreported.has(assignment) ? this.tallies.get(assignment) : undefined;
      if (!tally?.unsigned.delete(toHex(signingRoot))) return undefined;
      tally.unanswered++;
      if (tally.unsigned.size === 0) this.unreported.delete(assignment);
      return { assignment, tally, signers };
    });
    return (refusals) =>
      counted.forEach((entry, at) => {
        if (!entry) return;
        const { assignment, tally, signers: participants } = entry;
        const detail = (tally.refusal ??= refusals[at]);
        if (--tally.unanswered + tally.unsigned.size > 0) return;
        const ending: DutyEnding =
          detail === undefined ? { status: "done" } : { status: "failed", reason: "submission-failed", detail };
        this.parts.onOutcome(this.outcome(assignment, { ...ending, step: "submission", participants }));
      });
  }

  /** What would be reported if the duty were given up now. */
  shortfall(): DutyOutcome[] {
    return [...this.unreported].map((assignment) => this.outcome(assignment, this.parts.diagnose(assignment)));
  }

  /** Without an `ending`, it is given up. */
  end(ending?: DutyEnding): void {
    this.isOver = true;
    for (const assignment of this.unreported) {
      this.unreported.delete(assignment);
      this.parts.onOutcome(this.outcome(assignment, ending ?? this.parts.diagnose(assignment)));
    }
  }

  private outcome({ duty, share }: Assignment, { participants, step = this.step, ...ending }: DutyEnding): DutyOutcome {
    // Operators count as missing only at a step that was waiting for them.
    const awaited = ending.status === "failed" && step !== "submission" && participants !== undefined;
    return {
      slot: this.duty.slot,
      role: duty.type as BeaconRole,
      validatorIndex: share.index,
      publicKey: toHex(share.publicKey),
      step,
      round: this.parts.round(),
      participants: participants ?? [],
      missing: awaited ? this.duty.committee.filter((id) => !participants.includes(id)) : [],
      ...ending,
    };
  }
}
