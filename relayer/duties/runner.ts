import type { Cancel } from "../common/clock.js";
import { errorMessage, required } from "../common/errors.js";
import { faultTolerance } from "../protocol/committee.js";
import { MessageType } from "../protocol/enums.js";
import { signEnvelope, type SignedSSVMessage } from "../protocol/envelope.js";
import type { RoleRules } from "../protocol/forks.js";
import { PartialSignatureMessages, type PartialSignatureMessage } from "../protocol/partial-signatures.js";
import { Controller } from "../qbft/controller.js";
import { Inbox } from "../qbft/inbox.js";
import { dutyRoundTimer } from "../qbft/round-timer.js";
import type { ControllerState } from "../qbft/state.js";
import { DutyRun } from "./duty-run.js";
import type { Duty } from "./duty.js";
import type { Incoming } from "../protocol/incoming.js";
import type { PipelineContext, Refusal } from "./ports.js";

export interface RunnerIdentity {
  messageId: Uint8Array;
  committee: readonly number[];
  rules: RoleRules;
}

/** A runner part-way through its work. */
export interface RunnerState {
  consensus: ControllerState;
  run?: { duty: Duty; decidedValue?: Uint8Array; finished: boolean };
}

/** How long bundles have to bring a quorum, in slots. */
const BUNDLE_PATIENCE = 1 / 4;

/** Serves one message id, one duty at a time: it holds messages that come early, and joins the duty to consensus. */
export class Runner {
  run: DutyRun | undefined;
  /** The highest slot of any duty or message, from which the runner's useful life is counted. */
  latestSlot = -1;
  private startedSlot = -1;
  /** What this node has sent in a bundle, and not yet by gossip. */
  private bundled: { partials: PartialSignatureMessages; cancel: Cancel } | undefined;
  private readonly controller: Controller | undefined;
  private readonly incoming = new WeakMap<SignedSSVMessage, Incoming>();
  private readonly inbox = new Inbox({ handle: (signed) => this.handle(signed) });

  constructor(
    private readonly context: PipelineContext,
    readonly identity: RunnerIdentity,
    state?: RunnerState,
  ) {
    const { messageId, committee, rules } = identity;
    this.controller =
      rules.consensus &&
      new Controller(
        {
          identifier: messageId,
          committee,
          signer: context.operator,
          keyOf: context.keyOf,
          leader: context.fork.leader,
          cutoffRound: context.fork.cutoffRound,
          checkValue: (value, slot) => (this.run?.duty.slot === slot ? this.run.check(value) : "no such duty here"),
          timer: dutyRoundTimer(context.slots, rules.consensus),
          broadcast: (signed) => context.broadcast(signed, committee),
        },
        state?.consensus,
      );
    if (state) this.restore(state);
  }

  start(duty: Duty): Refusal | undefined {
    if (duty.slot <= this.startedSlot) {
      return { kind: "stale", code: "duty-passed", message: `slot ${duty.slot} is not after slot ${this.startedSlot}` };
    }
    this.stop();
    const run = this.open(duty);
    this.inbox.drop((signed) => required(this.incoming.get(signed), "message").slot < duty.slot);
    this.guarded(() => run.start());
    this.inbox.retry();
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

  stop(): void {
    this.takeBundled();
    this.controller?.stop();
    this.run?.giveUp();
  }

  private restore({ consensus, run }: RunnerState): void {
    if (run) {
      const restored = this.open(run.duty);
      if (run.decidedValue) restored.adopt(run.decidedValue);
      restored.finished = run.finished;
    }
    if (consensus.height > 0) this.startedSlot = Math.max(this.startedSlot, consensus.height);
  }

  private open(duty: Duty): DutyRun {
    const { rules } = this.identity;
    this.startedSlot = duty.slot;
    this.latestSlot = Math.max(this.latestSlot, duty.slot);
    const controller = (): Controller => required(this.controller, "consensus");
    const afterStep = (rejection: Error | undefined): string | undefined => {
      if (!rejection) this.inbox.retry();
      return rejection?.message;
    };
    let hasJoined = false;
    this.run = new DutyRun(this.context, duty, {
      rules,
      round: () => this.controller?.round(duty.slot) ?? 0,
      send: (partials) =>
        duty.unhurried && partials.type === rules.preConsensus ? this.bundle(partials) : this.gossip(partials),
      join: () => {
        hasJoined = true;
        return afterStep(controller().join(duty.slot));
      },
      propose: (value) => afterStep(controller()[hasJoined ? "supply" : "start"](duty.slot, value)),
    });
    return this.run;
  }

  private gossip(partials: PartialSignatureMessages | undefined): void {
    if (!partials) return;
    const { messageId: id, committee } = this.identity;
    const message = { type: MessageType.PartialSignature, id, data: PartialSignatureMessages.serialize(partials) };
    this.context.broadcast(signEnvelope(this.context.operator, message), committee);
  }

  /** A member that gets too few bundles gossips its part, and the others answer in kind. So does one that knows no bundles. */
  private bundle(partials: PartialSignatureMessages): void {
    const { bundles, slots } = this.context;
    const run = required(this.run, "run");
    const cancel = slots.clock.at(slots.clock.now() + BUNDLE_PATIENCE * slots.timing.slotMs, () => {
      if (run.awaitsPreConsensus) this.guarded(() => this.gossip(this.takeBundled()));
    });
    this.bundled = { partials, cancel };
    bundles.exchange(this.identity.committee, partials, (entry) => {
      if (!run.finished) this.guarded(() => run.onPartialSignatures({ ...partials, messages: [entry] }));
    });
  }

  private takeBundled(): PartialSignatureMessages | undefined {
    const { bundled } = this;
    this.bundled = undefined;
    bundled?.cancel();
    return bundled?.partials;
  }

  /** A fault, such as a signing history that cannot be written, ends this duty and no other. */
  private guarded<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.controller?.stop();
      this.run?.end({ status: "failed", reason: "internal-error", detail: errorMessage(error) });
      return undefined;
    }
  }

  private handle(signed: SignedSSVMessage): "early" | "done" {
    const refusal = this.guarded(() => this.dispatch(required(this.incoming.get(signed), "message")));
    if (refusal) this.context.onRefusal(refusal, signed);
    return refusal?.kind === "early" ? "early" : "done";
  }

  private dispatch({ signed, slot, partials, proposalRound = Infinity }: Incoming): Refusal | undefined {
    if (!partials && !this.controller)
      return { kind: "invalid", code: "wrong-type", message: "this role has no consensus" };
    if (slot > this.startedSlot)
      return { kind: "early", code: "no-duty", message: `slot ${slot} has no duty here yet` };
    const run = this.run?.duty.slot === slot && !this.run.finished ? this.run : undefined;
    const over: Refusal = { kind: "stale", code: "duty-over", message: `the duty of slot ${slot} is over` };
    const own = this.bundled?.partials;
    if (own?.slot === slot && own.type === partials?.type) this.gossip(this.takeBundled());
    if (partials) return run ? run.onPartialSignatures(partials) : over;

    for (const operatorId of signed.operatorIds) run?.voters.add(operatorId);
    if (run?.step === "pre-consensus" || run?.step === "beacon-data") {
      return { kind: "early", code: "no-own-value", message: "consensus has not begun here" };
    }
    // One of the first f + 1 leaders is sound. After that, waiting could only stall a value that is already prepared.
    if (proposalRound <= faultTolerance(this.identity.committee.length) && run?.isUnfamiliar(signed.fullData)) {
      return { kind: "early", code: "unknown-block", message: "this operator's beacon node has not shown that block" };
    }
    const { decision, rejection } = required(this.controller, "consensus").process(signed);
    return rejection ?? (decision && (run ? run.onDecision(decision.value) : over));
  }
}
