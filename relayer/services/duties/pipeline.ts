import { toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import type { SignedSSVMessage } from "../../core/protocol/envelope.js";
import { ProtocolError } from "../../core/protocol/errors.js";
import type { RoleRules } from "../../core/protocol/forks.js";
import { committeeId, messageId, parseMessageId } from "../../core/protocol/identifiers.js";
import { authenticateIncoming } from "../../core/protocol/incoming.js";
import type { PartialSignatureMessage } from "../../core/protocol/partial-signatures.js";
import type { Duty } from "./duty.js";
import type { DutyOutcome, Refusal } from "./outcome.js";
import type { PipelineContext } from "./ports.js";
import { soleAssignment } from "./roles/shared.js";
import { Runner, type RunnerIdentity } from "./runner.js";

/** Registrations and exits are never too late, but their runners must go some time. */
export const UNTIMED_DUTY_EPOCHS = 4;

/** This node's committee for a message id, if it has one. */
export type CommitteeLookup = (messageId: Uint8Array) => readonly number[] | undefined;

/** Routes duties and messages to their runners. */
export class Pipeline {
  private readonly runners = new Map<string, Runner>();

  constructor(
    private readonly context: PipelineContext,
    private readonly committeeOf: CommitteeLookup,
  ) {}

  start(duty: Duty): Refusal | undefined {
    if (duty.assignments.length === 0)
      return { kind: "invalid", code: "no-assignments", message: "this node has no share for the duty" };
    return this.runnerOf(duty).start(duty);
  }

  /** The other members' first partial signatures for a validator's duty that has not begun here. */
  heard(duty: Duty): PartialSignatureMessage[] {
    const type = required(this.rulesOf(duty.role).preConsensus, "first step");
    return [...this.runnerOf(duty).heard(duty.slot), ...this.context.exchange.heard(duty, type)];
  }

  receive(signed: SignedSSVMessage): void {
    const committee = this.committeeOf(signed.message.id);
    if (!committee) {
      this.context.onRefusal(
        { kind: "stale", code: "not-a-member", message: "this node is not in the committee" },
        signed,
      );
      return;
    }
    try {
      const incoming = authenticateIncoming(signed, committee, this.context.keyOf);
      this.runnerFor(signed.message.id, committee, incoming.slot).receive(incoming);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.context.onRefusal({ kind: "invalid", code: error.code, message: error.message }, signed);
    }
  }

  private runnerFor(id: Uint8Array, committee: readonly number[], slot: number): Runner {
    const identity: RunnerIdentity = { messageId: id, committee, rules: this.rulesOf(parseMessageId(id).role) };
    // A committee's slots overlap, so that one that never decides does not delay the next. A validator's replace each
    // other, unless they are signed ahead. Its committee is in the key because it can be registered anew with others.
    const overlaps = identity.rules.executor === "committee" || identity.rules.lookahead !== undefined;
    const key = `${toHex(id)}/${committee.join()}/${overlaps ? slot : ""}`;
    let runner = this.runners.get(key);
    if (!runner) this.runners.set(key, (runner = new Runner(this.context, identity)));
    return runner;
  }

  /** Offers the messages that are held for a slot again. */
  retry(slot: number): void {
    for (const runner of this.runners.values()) if (runner.run?.duty.slot === slot) runner.retry();
  }

  /** Duties that are still being tried although their slot is over, as they would be reported now. */
  overdue(): DutyOutcome[] {
    const now = this.context.slots.currentSlot();
    return [...this.runners.values()].flatMap(({ run }) =>
      run && run.duty.slot < now ? run.progress.shortfall() : [],
    );
  }

  /** Gives up what can no longer reach the chain. Call it once a slot. */
  expire(): void {
    const { slots } = this.context;
    for (const [key, runner] of this.runners) {
      const { epochs, slots: extra } = runner.identity.rules.lifetime ?? { epochs: UNTIMED_DUTY_EPOCHS, slots: 0 };
      const oldest = slots.currentSlot() - epochs * slots.timing.slotsPerEpoch - extra;
      if (runner.run && runner.run.duty.slot < oldest) runner.run.stop();
      // Most runners end with a selection proof that lost, and nothing more will come for those.
      const { run, latestSlot } = runner;
      const isSpent = run?.progress.isOver && run.progress.step === "pre-consensus" && latestSlot === run.duty.slot;
      if (latestSlot < (isSpent ? slots.currentSlot() : oldest)) this.runners.delete(key);
    }
  }

  stop(): void {
    for (const runner of this.runners.values()) runner.run?.stop();
    this.runners.clear();
  }

  private runnerOf(duty: Duty): Runner {
    const isShared = this.rulesOf(duty.role).executor === "committee";
    const executor = isShared ? committeeId(duty.committee) : soleAssignment(duty).share.publicKey;
    return this.runnerFor(messageId(this.context.domain, duty.role, executor), duty.committee, duty.slot);
  }

  private rulesOf(role: number): RoleRules {
    return required(this.context.fork.roles.get(role), `rules for role ${role}`);
  }
}
