import { MessageType } from "../../../core/protocol/enums.js";
import { verifyEnvelope, type SignedSSVMessage } from "../../../core/protocol/envelope.js";
import { ProtocolError } from "../../../core/protocol/errors.js";
import { checkConsensus } from "./consensus-rules.js";
import { checkArrival, type Arrival, type GossipRules, type ValidationContext } from "./envelope-rules.js";
import { History, type SeenMessage } from "./history.js";
import { Objection, VERDICTS, type Reason, type Wait } from "./objection.js";
import { checkPartialSignatures } from "./partial-rules.js";

export type { ValidationContext };

export type Judgement =
  | { verdict: "accept"; signed: SignedSSVMessage }
  | { verdict: "hold"; reason: Reason; signed: SignedSSVMessage; wait: Wait }
  | { verdict: "ignore" | "reject"; reason: Reason };

/** Rejections that an honest peer earns when its registry is ahead of this node's. */
const REGISTRY_REASONS: readonly Reason[] = ["empty-committee", "not-a-member", "wrong-leader", "too-many-entries"];

function reasonOf(error: unknown): Reason {
  if (error instanceof Objection) return error.reason;
  if (error instanceof ProtocolError) return error.code === "bad-signature" ? "bad-signature" : "undecodable";
  throw error;
}

function checkContent(rules: GossipRules, arrival: Arrival): SeenMessage {
  const check = arrival.signed.message.type === MessageType.Consensus ? checkConsensus : checkPartialSignatures;
  return check(rules, arrival);
}

/** Decides which duty messages are relayed. The first rule that fails decides, and signatures are checked last. */
export class GossipValidator {
  /** Messages that were ignored or rejected, since the start. */
  readonly refusals = new Map<Reason, number>();
  private readonly rules: GossipRules;

  constructor(context: ValidationContext) {
    this.rules = { ...context, history: new History(context.slots) };
  }

  /** Throws only for a fault of this node's own, such as a view that throws. */
  judge(payload: Uint8Array, topic: string, peerId: string): Judgement {
    try {
      return this.admit(checkArrival(this.rules, payload, topic, peerId));
    } catch (error) {
      const reason = this.reasonOf(error);
      this.countRefusal(reason);
      return { verdict: VERDICTS[reason], reason };
    }
  }

  countRefusal(reason: Reason): void {
    this.refusals.set(reason, (this.refusals.get(reason) ?? 0) + 1);
  }

  /** Why peers would reject this node's own message, taken by itself, if they would. */
  faultOfOwn(payload: Uint8Array, topic: string): Reason | undefined {
    const rules = { ...this.rules, history: new History(this.rules.slots) };
    try {
      checkContent(rules, checkArrival(rules, payload, topic, ""));
      return undefined;
    } catch (error) {
      const reason = this.reasonOf(error);
      return VERDICTS[reason] === "reject" ? reason : undefined;
    }
  }

  private admit(arrival: Arrival): Judgement {
    const { rules } = this;
    const { signed, messageId } = arrival;
    const authenticate = (): void => verifyEnvelope(signed, (id) => rules.registry.keyOf(id));
    let seenMessage: SeenMessage;
    try {
      seenMessage = checkContent(rules, arrival);
    } catch (error) {
      if (!(error instanceof Objection) || !error.wait) throw error;
      // Or a forgery could use up a signer's room.
      authenticate();
      return { verdict: "hold", reason: error.reason, signed, wait: error.wait };
    }
    authenticate();
    // Only now, or a forgery could use up a signer's turn.
    for (const signer of signed.operatorIds) rules.history.add(messageId, signer, seenMessage);
    return { verdict: "accept", signed };
  }

  private reasonOf(error: unknown): Reason {
    const reason = reasonOf(error);
    return REGISTRY_REASONS.includes(reason) && !this.rules.registry.isCurrent() ? "registry-behind" : reason;
  }
}
