import { MessageType } from "../../protocol/enums.js";
import { verifyEnvelope, type SignedSSVMessage } from "../../protocol/envelope.js";
import { ProtocolError } from "../../protocol/errors.js";
import { checkConsensus } from "./consensus-rules.js";
import { checkArrival, type Rules, type ValidationContext } from "./envelope-rules.js";
import { History } from "./history.js";
import { Objection, VERDICTS, type Reason } from "./objection.js";
import { checkPartialSignatures } from "./partial-rules.js";

export type { ValidationContext };

export type Judgement =
  { verdict: "accept"; signed: SignedSSVMessage } | { verdict: "ignore" | "reject"; reason: Reason };

/** Rejections that an honest peer earns when its registry is ahead of this node's. */
const REGISTRY_REASONS: readonly Reason[] = ["empty-committee", "not-a-member", "wrong-leader", "too-many-entries"];

function reasonOf(error: unknown): Reason {
  if (error instanceof Objection) return error.reason;
  if (error instanceof ProtocolError) return error.code === "bad-signature" ? "bad-signature" : "undecodable";
  throw error;
}

/** Decides which duty messages are relayed. The first rule that fails decides, and signatures are checked last. */
export class GossipValidator {
  /** Messages that were not accepted, since the start. */
  readonly refusals = new Map<Reason, number>();
  private readonly rules: Rules;

  constructor(context: ValidationContext) {
    this.rules = { ...context, history: new History(context.slots) };
  }

  /** Throws only for a fault of this node's own, such as a view that throws. */
  judge(payload: Uint8Array, topic: string, peerId: string): Judgement {
    try {
      return { verdict: "accept", signed: this.accept(payload, topic, peerId) };
    } catch (error) {
      let reason = reasonOf(error);
      if (REGISTRY_REASONS.includes(reason) && !this.rules.registry.isCurrent()) reason = "registry-behind";
      this.refusals.set(reason, (this.refusals.get(reason) ?? 0) + 1);
      return { verdict: VERDICTS[reason], reason };
    }
  }

  private accept(payload: Uint8Array, topic: string, peerId: string): SignedSSVMessage {
    const { rules } = this;
    const arrival = checkArrival(rules, payload, topic, peerId);
    const { signed, messageId } = arrival;
    const check = signed.message.type === MessageType.Consensus ? checkConsensus : checkPartialSignatures;
    const sighting = check(rules, arrival);
    verifyEnvelope(signed, (id) => rules.registry.keyOf(id));
    // Only now, or a forgery could use up a signer's turn.
    for (const signer of signed.operatorIds) rules.history.add(messageId, signer, sighting);
    return signed;
  }
}
