import { errorMessage, required } from "../../core/common/errors.js";
import { PartialSignatureType } from "../../core/protocol/enums.js";
import type { RoleRules } from "../../core/protocol/forks.js";
import type { PartialSignatureMessages } from "../../core/protocol/partial-signatures.js";
import type { Controller } from "../../core/qbft/controller.js";
import { DutyConsensus } from "./consensus.js";
import type { Assignment, Completed, Duty, DutyPlan, Task } from "./duty.js";
import { SigningRound } from "./exchange/signing-round.js";
import type { Refusal, SigningStep } from "./outcome.js";
import { perform, type DutySteps } from "./perform.js";
import type { DutyBeacon, PipelineContext } from "./ports.js";
import { DutyFailure, DutyProgress, type DutyEnding } from "./progress.js";
import { planDuty } from "./roles/plan.js";
import type { PartialSignature, ShareSigner } from "./share-signer.js";

/** How a run reaches its committee. */
export interface RunLink {
  rules: RoleRules;
  /** Absent for a role with no consensus. */
  controller: Controller | undefined;
  gossip: (partials: PartialSignatureMessages) => void;
  /** Has the messages that were held offered again. */
  retry: () => void;
}

/** Joins the steps of one duty to its committee's messages. */
export class DutyRun implements DutySteps {
  readonly plan: DutyPlan;
  readonly signer: ShareSigner;
  readonly beacon: DutyBeacon;
  readonly progress: DutyProgress;
  readonly consensus: DutyConsensus | undefined;
  private readonly rounds = new Map<SigningStep, SigningRound>();

  constructor(
    private readonly context: PipelineContext,
    readonly duty: Duty,
    private readonly link: RunLink,
  ) {
    const { controller, retry } = link;
    this.plan = planDuty(duty, context);
    this.signer = context.shareSigner;
    this.beacon = context.beacon;
    this.consensus =
      controller && this.plan.consensus && new DutyConsensus(duty, this.plan.consensus, controller, retry);
    this.progress = new DutyProgress(duty, {
      round: () => this.consensus?.round ?? 0,
      diagnose: (assignment) => this.diagnose(assignment),
      onOutcome: (outcome) => context.onOutcome(outcome),
    });
  }

  start(): void {
    perform(this).catch((error: unknown) => this.fail(error));
  }

  agree(own: Promise<Uint8Array>): Promise<Uint8Array> {
    return required(this.consensus, "consensus").agree(own);
  }

  exchange(step: SigningStep, tasks: readonly Task[], own: readonly PartialSignature[]): AsyncIterable<Completed[]> {
    const { context, duty, link } = this;
    const round = new SigningRound({
      ...{ duty, tasks, bls: context.bls, gossip: link.gossip, onRefusal: (refusal) => context.onRefusal(refusal) },
      type: step === "post-consensus" ? PartialSignatureType.PostConsensus : required(link.rules.preConsensus, "type"),
      isExact: link.rules.executor === "validator",
      voters: this.consensus?.voters ?? new Set(),
    });
    this.rounds.set(step, round);
    const signer = context.operator.operatorId;
    const messages = own.map(({ task: { assignment, signingRoot }, signature }) => {
      return { signature, signingRoot, signer, validatorIndex: assignment.share.index };
    });
    if (messages.length > 0) context.exchange.send(round, { type: round.parts.type, slot: duty.slot, messages });
    link.retry();
    return round.signatures();
  }

  onPartialSignatures({ type, messages }: PartialSignatureMessages): Refusal | undefined {
    const isPost = type === PartialSignatureType.PostConsensus && this.consensus !== undefined;
    if (!isPost && type !== this.link.rules.preConsensus) {
      return { kind: "invalid", code: "wrong-type", message: `this role has no partial signatures of type ${type}` };
    }
    const round = this.rounds.get(isPost ? "post-consensus" : "pre-consensus");
    if (round) this.context.exchange.onGossip(round);
    if (this.progress.isOver) return dutyOver(this.duty.slot);
    if (!round) return { kind: "early", code: "not-decided", message: "nothing is decided here yet" };
    const due = round.add(messages);
    if (!due)
      return {
        kind: "invalid",
        code: "unexpected-roots",
        message: "the signed roots are not those that this node expects",
      };
    this.context.exchange.combine(round, due);
    return undefined;
  }

  /** A fault, such as a signing history that cannot be written, ends this duty and no other. */
  fail(error: unknown): void {
    const { reason = "internal-error", step } = error instanceof DutyFailure ? error : {};
    this.stop({ status: "failed", reason, step, detail: errorMessage(error) });
  }

  /** Without an `ending`, the duty is given up. */
  stop(ending?: DutyEnding): void {
    this.consensus?.stop();
    for (const round of this.rounds.values()) round.isClosed = true;
    this.progress.end(ending);
  }

  private diagnose(assignment: Assignment): DutyEnding {
    const { step, withheld } = this.progress;
    if (step === "consensus") return required(this.consensus, "consensus").diagnose();
    const round = step === "pre-consensus" || step === "post-consensus" ? this.rounds.get(step) : undefined;
    if (!round) return { status: "failed", reason: "no-beacon-data", detail: "no answer in time" };
    return round.diagnose(assignment, withheld.get(assignment));
  }
}

export function dutyOver(slot: number): Refusal {
  return { kind: "stale", code: "duty-over", message: `the duty of slot ${slot} is over` };
}
