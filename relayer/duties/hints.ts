// Recombining costs six times what checking the result in a batch does. So where a committee has many signatures to make,
// each operator makes a part and sends the results to the others. They are only hints: each is verified before it is used,
// and one that is wrong or missing is made locally.
import { concatBytes, toBareHex } from "../common/bytes.js";
import type { SlotClock } from "../common/slot-clock.js";
import { SIGNATURE_BYTES, type KeyLookup, type OperatorSigner } from "../protocol/envelope.js";
import { PartialSignatureMessages, type PartialSignatureMessage } from "../protocol/partial-signatures.js";
import type { Completed, Task } from "./duty.js";

export interface HintParts {
  operator: OperatorSigner;
  /** Gives the keys of this operator's fellow members alone. */
  keyOf: KeyLookup;
  slots: SlotClock;
  send: (payload: Uint8Array, committee: readonly number[]) => void;
}

/** Of each operator. The oldest make room. */
const MOST_KEPT = 2048;
const MOST_SENT = 1000;
/** No message of the operator protocol begins so, which keeps the two kinds of signature apart. */
const PREFIX = Buffer.from("braid hints 1");

const keyOf = (index: number, root: Uint8Array): string => `${index}:${toBareHex(root)}`;

export class Hints {
  private readonly received = new Map<number, Map<string, Uint8Array>>();
  private readonly outbox = new Map<readonly number[], PartialSignatureMessage[]>();

  constructor(private readonly parts: HintParts) {}

  /** Those of one turn of the event loop leave together. */
  offer(committee: readonly number[], completed: readonly Completed[]): void {
    const { operator, slots } = this.parts;
    if (completed.length === 0) return;
    if (this.outbox.size === 0) slots.clock.at(slots.clock.now(), () => this.flush());
    const known = this.outbox.keys().find((it) => it.join() === committee.join()) ?? committee;
    const entries = completed.map(({ task: { assignment, signingRoot }, signature }) => {
      return { signature, signingRoot, signer: operator.operatorId, validatorIndex: assignment.share.index };
    });
    this.outbox.set(known, [...(this.outbox.get(known) ?? []), ...entries].slice(0, MOST_SENT));
  }

  /** Whatever is malformed, stale or not from a fellow member is dropped. */
  receive(payload: Uint8Array): void {
    const [signature, data] = [payload.subarray(0, SIGNATURE_BYTES), payload.subarray(SIGNATURE_BYTES)];
    let hints: PartialSignatureMessages;
    try {
      hints = PartialSignatureMessages.deserialize(data);
    } catch {
      return;
    }
    const signer = hints.messages[0]?.signer ?? 0;
    const isFresh = Math.abs(hints.slot - this.parts.slots.currentSlot()) <= 1;
    if (!isFresh || !this.parts.keyOf(signer)?.verify(concatBytes([PREFIX, data]), signature)) return;
    const kept = this.received.get(signer) ?? new Map<string, Uint8Array>();
    this.received.set(signer, kept);
    for (const hint of hints.messages) kept.set(keyOf(hint.validatorIndex, hint.signingRoot), hint.signature);
    for (const oldest of kept.keys().take(Math.max(kept.size - MOST_KEPT, 0))) kept.delete(oldest);
  }

  /** What `sender` says the task's signature is. It is given once. */
  take(sender: number, { assignment, signingRoot }: Task): Uint8Array | undefined {
    const [kept, key] = [this.received.get(sender), keyOf(assignment.share.index, signingRoot)];
    const hint = kept?.get(key);
    kept?.delete(key);
    return hint;
  }

  private flush(): void {
    const { operator, slots, send } = this.parts;
    const outgoing = [...this.outbox];
    this.outbox.clear();
    for (const [committee, messages] of outgoing) {
      const data = PartialSignatureMessages.serialize({ type: 0, slot: slots.currentSlot(), messages });
      send(concatBytes([operator.key.sign(concatBytes([PREFIX, data])), data]), committee);
    }
  }
}
