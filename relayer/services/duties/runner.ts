import { required } from "../../core/common/errors.js";
import { MessageType } from "../../core/protocol/enums.js";
import { signEnvelope, type SignedSSVMessage } from "../../core/protocol/envelope.js";
import type { RoleRules } from "../../core/protocol/forks.js";
import type { Incoming } from "../../core/protocol/incoming.js";
import { PartialSignatureMessages, type PartialSignatureMessage } from "../../core/protocol/partial-signatures.js";
import { Controller } from "../../core/qbft/controller.js";
import { Inbox } from "../../core/qbft/inbox.js";
import { dutyRoundTimer } from "../../core/qbft/round-timer.js";
import { dutyOver, DutyRun } from "./duty-run.js";
import type { Duty } from "./duty.js";
import type { Refusal } from "./outcome.js";
import type { PipelineContext } from "./ports.js";

export interface RunnerIdentity {
  messageId: Uint8Array;
  committee: readonly number[];
  rules: RoleRules;
}

/** Serves one message id, one duty at a time, and holds the messages that come early. */
export class Runner {
  run: DutyRun | undefined;
  /** The highest slot of any duty or message, from which the runner's useful life is counted. */
  latestSlot = -1;
  private startedSlot = -1;
  private readonly controller: Controller | undefined;
  private readonly incoming = new WeakMap<SignedSSVMessage, Incoming>();
  private readonly inbox = new Inbox({ handle: (signed) => this.handle(signed) });

  constructor(
    private readonly context: PipelineContext,
    readonly identity: RunnerIdentity,
  ) {
    const { messageId, committee, rules } = identity;
    this.controller =
      rules.consensus &&
      new Controller({
        identifier: messageId,
        committee,
        signer: context.operator,
        keyOf: context.keyOf,
        leader: context.fork.leader,
        cutoffRound: context.fork.cutoffRound,
        checkValue: (value, slot) =>
          this.run?.duty.slot === slot ? this.run.consensus?.check(value) : "no such duty here",
        timer: dutyRoundTimer(context, rules.consensus),
        broadcast: (signed) => context.broadcast(signed, committee),
      });
  }

  start(duty: Duty): Refusal | undefined {
    const isSignedAgain = duty.slot === this.startedSlot && this.identity.rules.lookahead !== undefined;
    if (duty.slot <= this.startedSlot && !isSignedAgain) {
      return { kind: "stale", code: "duty-passed", message: `slot ${duty.slot} is not after slot ${this.startedSlot}` };
    }
    this.run?.stop(isSignedAgain ? { status: "not-selected" } : undefined);
    this.inbox.drop((signed) => required(this.incoming.get(signed), "message").slot < duty.slot);
    this.open(duty).start();
    this.retry();
    return undefined;
  }

  receive(message: Incoming): void {
    this.latestSlot = Math.max(this.latestSlot, message.slot);
    this.incoming.set(message.signed, message);
    this.inbox.push(message.signed);
  }

  /** The partial signatures that are held for a duty which has not begun here. */
  heard(slot: number): PartialSignatureMessage[] {
    const held = this.inbox.waiting().map((signed) => this.incoming.get(signed)?.partials);
    return held.flatMap((partials) => (partials?.slot === slot ? partials.messages : []));
  }

  retry(): void {
    this.inbox.retry();
  }

  private open(duty: Duty): DutyRun {
    const { context, controller } = this;
    const { messageId: id, committee, rules } = this.identity;
    const gossip = (partials: PartialSignatureMessages): void => {
      const message = { type: MessageType.PartialSignature, id, data: PartialSignatureMessages.serialize(partials) };
      context.broadcast(signEnvelope(context.operator, message), committee);
    };
    this.startedSlot = duty.slot;
    this.latestSlot = Math.max(this.latestSlot, duty.slot);
    return (this.run = new DutyRun(context, duty, { rules, controller, gossip, retry: () => this.retry() }));
  }

  private handle(signed: SignedSSVMessage): "early" | "done" {
    let refusal: Refusal | undefined;
    try {
      refusal = this.dispatch(required(this.incoming.get(signed), "message"));
    } catch (error) {
      this.run?.fail(error);
    }
    if (refusal) this.context.onRefusal(refusal, signed);
    // What is signed ahead may be signed again, for a root that other members have signed already.
    return refusal?.kind === "early" || this.identity.rules.lookahead ? "early" : "done";
  }

  private dispatch(message: Incoming): Refusal | undefined {
    const { signed, slot, partials } = message;
    if (slot > this.startedSlot && (partials || this.controller))
      return { kind: "early", code: "no-duty", message: `slot ${slot} has no duty here yet` };
    const run = this.run?.duty.slot === slot ? this.run : undefined;
    if (partials) return run ? run.onPartialSignatures(partials) : dutyOver(slot);
    if (!this.controller) return { kind: "invalid", code: "wrong-type", message: "this role has no consensus" };
    if (run && !run.progress.isOver) return run.consensus?.receive(message);
    const { decision, rejection } = this.controller.process(signed);
    return rejection ?? (decision && dutyOver(slot));
  }
}
