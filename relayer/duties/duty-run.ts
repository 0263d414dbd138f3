import { toHex } from "../common/bytes.js";
import { errorMessage, required } from "../common/errors.js";
import { ascending, quorum } from "../protocol/committee.js";
import { PartialSignatureType, type BeaconRole } from "../protocol/enums.js";
import type { RoleRules } from "../protocol/forks.js";
import type { PartialSignatureMessages } from "../protocol/partial-signatures.js";
import { completedOf, recombine } from "./speed-ups/division.js";
import type { Assignment, Completed, ConsensusPlan, Duty, Plan, Task } from "./duty.js";
import type { Outcome, Reason, Step } from "./outcome.js";
import type { PipelineContext, Refusal } from "./ports.js";
import { planDuty } from "./roles/plan.js";
import { describeFault, SigningRound, type Signing } from "./exchange/signing-round.js";

/** How a run reaches its committee. */
export interface RunLink {
  rules: RoleRules;
  send(partials: PartialSignatureMessages): void;
  /** Starts to vote on the others' values, or says why not. */
  join(): string | undefined;
  /** Gives consensus this node's value, or the word that it has none. Says why, if that is refused. */
  propose(value: Uint8Array | undefined): string | undefined;
  round(): number;
}

type Ending = Pick<Outcome, "status" | "reason" | "detail"> & Partial<Pick<Outcome, "step" | "participants">>;

/** One duty on its way through the steps: pre-consensus, beacon data, consensus, post-consensus, submission. */
export class DutyRun {
  step: Step;
  finished = false;
  decidedValue: Uint8Array | undefined;
  /** The operators that have sent a consensus message for this slot. */
  readonly voters = new Set<number>();
  /** Why this node last refused a value, which explains a consensus that never ends. */
  objection: string | undefined;

  /** Why this node has no value of its own. */
  private lack: string | undefined;
  private readonly plan: Plan;
  private readonly opening: SigningRound;
  private closing: SigningRound | undefined;
  private readonly unreported: Set<Assignment>;
  private readonly withheld = new Map<Assignment, string>();

  constructor(
    private readonly context: PipelineContext,
    readonly duty: Duty,
    private readonly link: RunLink,
  ) {
    this.plan = planDuty(duty, context);
    this.opening = new SigningRound(this.plan.preConsensus, true, context.bls);
    this.unreported = new Set(duty.assignments);
    this.step = link.rules.preConsensus === undefined ? "beacon-data" : "pre-consensus";
  }

  /** Whether it lacks partial signatures for its first step. */
  get awaitsPreConsensus(): boolean {
    return !this.finished && !this.opening.hasQuorum;
  }

  start(): void {
    const type = this.link.rules.preConsensus;
    if (type === undefined) void this.proposeOwnValue();
    else this.sign(type, this.opening.tasks);
  }

  check(value: Uint8Array): string | undefined {
    let reason: string | undefined;
    try {
      reason = this.consensus.check(value);
    } catch (error) {
      reason = errorMessage(error);
    }
    this.objection = reason ?? this.objection;
    return reason;
  }

  isUnfamiliar(value: Uint8Array): boolean {
    try {
      return this.consensus.isUnfamiliar?.(value) ?? false;
    } catch {
      // It is `check` that refuses what cannot be decoded.
      return false;
    }
  }

  /** A quorum can decide what this node never voted for, and time has passed, so the value is checked again. */
  onDecision(value: Uint8Array): Refusal | undefined {
    const reason = this.check(value);
    if (reason !== undefined) {
      this.end({ status: "failed", reason: "decision-refused", detail: reason });
      return { kind: "invalid", code: "bad-value", message: reason };
    }
    this.sign(PartialSignatureType.PostConsensus, this.adopt(value).tasks);
    return undefined;
  }

  /** Takes `value` as decided and waits for the signatures on it. */
  adopt(value: Uint8Array): SigningRound {
    this.step = "post-consensus";
    this.decidedValue = value;
    const isExact = this.link.rules.executor === "validator";
    this.closing = new SigningRound(this.consensus.postConsensus(value), isExact, this.context.bls);
    return this.closing;
  }

  onPartialSignatures({ type, messages }: PartialSignatureMessages): Refusal | undefined {
    const isClosing = type === PartialSignatureType.PostConsensus && this.plan.consensus !== undefined;
    if (!isClosing && type !== this.link.rules.preConsensus) {
      return { kind: "invalid", code: "wrong-type", message: `this role has no partial signatures of type ${type}` };
    }
    const round = isClosing ? this.closing : this.opening;
    if (!round) return { kind: "early", code: "not-decided", message: "nothing is decided here yet" };

    const due = round.add(messages);
    if (!due) {
      return {
        kind: "invalid",
        code: "unexpected-roots",
        message: "the signed roots are not those that this node expects",
      };
    }
    const onSettled = (settled: readonly Signing[]): Refusal | undefined => this.onSettled(round, settled);
    const canWait = !isClosing && this.duty.unhurried === true;
    return onSettled(
      recombine(this.context, { duty: this.duty, signings: due, canWait, present: this.voters, onSettled }),
    );
  }

  private onSettled(round: SigningRound, settled: readonly Signing[]): Refusal | undefined {
    const completed = completedOf(settled);
    const spoilt = settled.findLast(({ set }) => !set.signature);
    const refusal: Refusal | undefined = spoilt && {
      kind: "invalid",
      code: "bad-partial-signature",
      message: describeFault(spoilt),
    };
    if (completed.length === 0) return refusal;
    if (round === this.closing || !this.plan.consensus) {
      this.finished ||= round.isComplete;
      void this.submit(completed);
    } else if (round.isComplete && this.step === "pre-consensus" && !this.finished) {
      void this.proposeOwnValue();
    }
    return refusal;
  }

  /** What would be reported if the duty were given up now. */
  shortfall(): Outcome[] {
    return [...this.unreported].map((assignment) => this.outcome(assignment, this.diagnose(assignment)));
  }

  giveUp(): void {
    this.finished = true;
    for (const assignment of this.unreported) this.report(assignment, this.diagnose(assignment));
  }

  end(ending: Ending): void {
    this.finished = true;
    for (const assignment of this.unreported) this.report(assignment, ending);
  }

  private get consensus(): ConsensusPlan {
    return required(this.plan.consensus, "consensus plan");
  }

  private sign(type: PartialSignatureType, tasks: readonly Task[]): void {
    const signer = this.context.operator.operatorId;
    const messages = this.context.shareSigner.sign(tasks).flatMap((partial, at) => {
      const { assignment, signingRoot } = required(tasks[at], "task");
      if ("signature" in partial) return [{ ...partial, signingRoot, signer, validatorIndex: assignment.share.index }];
      this.withheld.set(assignment, partial.withheld);
      return [];
    });
    if (messages.length > 0) this.link.send({ type, slot: this.duty.slot, messages });
  }

  private async proposeOwnValue(): Promise<void> {
    const { consensus } = this;
    let reason: Reason = "internal-error";
    try {
      const proofs = this.opening.tasks.map((task) => required(this.opening.setOf(task).signature, "proof"));
      const coming = consensus.ownValue(proofs);
      if (!coming) {
        this.end({ status: "not-selected" });
        return;
      }
      [this.step, reason] = ["beacon-data", "no-beacon-data"];
      const value = await (consensus.needsOwnValue ? coming : this.voteMeanwhile(coming));
      if (this.finished || this.decidedValue) return;
      [this.step, reason] = ["consensus", "internal-error"];
      this.endIfRefused(this.link.propose(value));
    } catch (error) {
      this.end({ status: "failed", reason, detail: errorMessage(error) });
    }
  }

  /** Gives this node's value, if its beacon node has one. A slow one must not hold up the vote on the leader's. */
  private async voteMeanwhile(coming: Promise<Uint8Array>): Promise<Uint8Array | undefined> {
    [this.step, this.lack] = ["consensus", "no answer in time"];
    this.endIfRefused(this.link.join());
    try {
      const value = await coming;
      this.lack = undefined;
      return value;
    } catch (error) {
      this.lack = errorMessage(error);
      return undefined;
    }
  }

  private endIfRefused(detail: string | undefined): void {
    if (detail !== undefined) this.end({ status: "failed", step: "beacon-data", reason: "own-value-refused", detail });
  }

  private async submit(completed: readonly Completed[]): Promise<void> {
    // From here the beacon node's answer is the outcome, even if the next duty replaces this one meanwhile.
    const reporting = new Set(completed.map(({ task }) => task.assignment).filter((it) => this.unreported.delete(it)));
    const submissions = completed.map(({ task, signature }) => required(task.toSubmission, "submission")(signature));
    const refusals = await this.context.beacon
      .submit(submissions)
      .catch((error: unknown) => submissions.map(() => errorMessage(error)));

    const results = completed.map(({ task, signers }, at) => ({ task, signers, refusal: refusals[at] }));
    for (const [assignment, parts] of Map.groupBy(results, ({ task }) => task.assignment)) {
      if (!reporting.has(assignment)) continue;
      const detail = parts.find(({ refusal }) => refusal !== undefined)?.refusal;
      const ending: Ending =
        detail === undefined ? { status: "done" } : { status: "failed", reason: "submission-failed", detail };
      this.report(assignment, { ...ending, step: "submission", participants: parts[0]?.signers });
    }
  }

  private diagnose(assignment: Assignment): Ending {
    if (this.step === "beacon-data") return { status: "failed", reason: "no-beacon-data", detail: "no answer in time" };
    if (this.step === "consensus") {
      if (this.lack !== undefined) {
        return { status: "failed", reason: "no-beacon-data", step: "beacon-data", detail: this.lack };
      }
      const detail = this.objection && `this node refused a proposal: ${this.objection}`;
      return { status: "failed", reason: "no-decision", detail, participants: ascending([...this.voters]) };
    }
    const round = this.closing ?? this.opening;
    const task = round.tasks.find((it) => it.assignment === assignment && !round.setOf(it).signature);
    if (!task) return { status: "failed", reason: "decision-refused", detail: "the decided value has nothing to sign" };
    const set = round.setOf(task);
    const participants = set.signers;
    if (set.isDue) return { status: "failed", reason: "internal-error", detail: "this node is overloaded" };
    if (set.faulty.size > 0 || participants.length >= quorum(this.duty.committee.length)) {
      return { status: "failed", reason: "bad-partial-signature", detail: describeFault({ task, set }), participants };
    }
    const detail = this.withheld.get(assignment);
    return { status: "failed", reason: detail ? "signature-withheld" : "no-signature-quorum", detail, participants };
  }

  private report(assignment: Assignment, ending: Ending): void {
    this.unreported.delete(assignment);
    this.context.onOutcome(this.outcome(assignment, ending));
  }

  private outcome({ duty, share }: Assignment, { participants, ...ending }: Ending): Outcome {
    // Operators count as missing only at a step that was waiting for them.
    const awaited = ending.status === "failed" && ending.step !== "submission" && participants !== undefined;
    return {
      slot: this.duty.slot,
      role: duty.type as BeaconRole,
      validatorIndex: share.index,
      publicKey: toHex(share.publicKey),
      step: this.step,
      round: this.link.round(),
      participants: participants ?? [],
      missing: awaited ? this.duty.committee.filter((id) => !participants.includes(id)) : [],
      ...ending,
    };
  }
}
