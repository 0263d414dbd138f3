import { errorMessage } from "../../core/common/errors.js";
import { ascending, faultTolerance } from "../../core/protocol/committee.js";
import type { Incoming } from "../../core/protocol/incoming.js";
import type { Controller } from "../../core/qbft/controller.js";
import type { ConsensusPlan, Duty } from "./duty.js";
import type { Refusal } from "./outcome.js";
import { DutyFailure, type DutyEnding } from "./progress.js";

/** One duty's QBFT instance. */
export class DutyConsensus {
  /** The operators that have sent a consensus message for this slot. */
  readonly voters = new Set<number>();
  private readonly decision = Promise.withResolvers<Uint8Array>();
  private hasBegun = false;
  private hasStopped = false;
  /** Why this node has no value of its own. */
  private lack: string | undefined = "no answer in time";
  /** Why this node last refused a value, which explains a consensus that never ends. */
  private objection: string | undefined;

  /** `onProgress` has the messages that were held offered again. */
  constructor(
    private readonly duty: Duty,
    private readonly plan: ConsensusPlan,
    private readonly controller: Controller,
    private readonly onProgress: () => void,
  ) {}

  get round(): number {
    return this.controller.round(this.duty.slot) ?? 0;
  }

  /** It votes at once, so that a slow beacon node does not hold up the leader's value. Without `own` it only votes. */
  agree(own: Promise<Uint8Array>): Promise<Uint8Array> {
    const { controller, duty, decision } = this;
    const take = (step: () => Error | undefined): void => {
      const rejection = this.hasStopped ? undefined : step();
      if (rejection) throw new DutyFailure("own-value-refused", rejection.message, "beacon-data");
      this.hasBegun = true;
      this.onProgress();
    };
    const value = own.then(
      (it) => ((this.lack = undefined), it),
      (error: unknown) => void (this.lack = errorMessage(error)),
    );
    take(() => controller.join(duty.slot));
    value.then((it) => take(() => controller.supply(duty.slot, it))).catch(decision.reject);
    return decision.promise;
  }

  /** Why this node will not vote for `value`, if it will not. */
  check(value: Uint8Array): string | undefined {
    const reason = this.plan.check(value);
    this.objection = reason ?? this.objection;
    return reason;
  }

  receive({ signed, proposalRound = Infinity }: Incoming): Refusal | undefined {
    for (const operatorId of signed.operatorIds) this.voters.add(operatorId);
    if (!this.hasBegun) return { kind: "early", code: "no-own-value", message: "consensus has not begun here" };
    // One of the first f + 1 leaders is sound. After that, waiting could only stall a value that is already prepared.
    if (proposalRound <= faultTolerance(this.duty.committee.length) && this.plan.isUnfamiliar?.(signed.fullData)) {
      return { kind: "early", code: "unknown-block", message: "this operator's beacon node has not shown that block" };
    }
    const { decision, rejection } = this.controller.process(signed);
    if (decision) this.decision.resolve(decision.value);
    return rejection;
  }

  /** The controller goes on to serve the next duty, so it is stopped only once. */
  stop(): void {
    if (!this.hasStopped) this.controller.stop();
    this.hasStopped = true;
  }

  diagnose(): DutyEnding {
    const { lack, objection } = this;
    if (lack !== undefined) return { status: "failed", reason: "no-beacon-data", step: "beacon-data", detail: lack };
    const detail = objection && `this node refused a proposal: ${objection}`;
    return { status: "failed", reason: "no-decision", detail, participants: ascending([...this.voters]) };
  }
}
