// What Braid operators send straight to their fellow members, beside the operator protocol. No duty depends on its arrival.
import { concatBytes } from "../../../core/common/bytes.js";
import { chunks } from "../../../core/common/chunks.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import { PartialSignatureType } from "../../../core/protocol/enums.js";
import { SIGNATURE_BYTES, type KeyLookup, type OperatorSigner } from "../../../core/protocol/envelope.js";
import { checkPartialSignatures, PartialSignatureMessages } from "../../../core/protocol/partial-signatures.js";
import { Bundles } from "./bundles.js";
import { Hints } from "./hints.js";

export interface DirectParts {
  operator: OperatorSigner;
  /** Gives the keys of this operator's fellow members alone. */
  keyOf: KeyLookup;
  slots: SlotClock;
  send: (payload: Uint8Array, committee: readonly number[]) => void;
}

const MOST_SENT = 1000;
/** No message of the operator protocol begins so, which keeps the two kinds of signature apart. */
const PREFIX = Buffer.from("braid direct 1");
/** Hints travel as this type, which is never bundled. */
const HINTS = PartialSignatureType.PostConsensus;

export class DirectMessages {
  readonly hints: Hints;
  readonly bundles: Bundles;
  private readonly outbox = new Map<string, PartialSignatureMessages & { committee: readonly number[] }>();

  constructor(private readonly parts: DirectParts) {
    const { operator, slots } = parts;
    this.hints = new Hints(operator.operatorId, (committee, messages) =>
      this.post(committee, { type: HINTS, slot: slots.currentSlot(), messages }),
    );
    this.bundles = new Bundles(slots, (committee, partials) => this.post(committee, partials));
  }

  /** Whatever is malformed, stale or not from a fellow member is dropped. */
  receive(payload: Uint8Array): void {
    const { operator, keyOf, slots } = this.parts;
    const [signature, data] = [payload.subarray(0, SIGNATURE_BYTES), payload.subarray(SIGNATURE_BYTES)];
    let partials: PartialSignatureMessages;
    try {
      partials = PartialSignatureMessages.deserialize(data);
      checkPartialSignatures(partials);
    } catch {
      return;
    }
    const signer = partials.messages[0]?.signer ?? 0;
    if (signer === operator.operatorId || Math.abs(partials.slot - slots.currentSlot()) > 1) return;
    if (!keyOf(signer)?.verify(concatBytes([PREFIX, data]), signature)) return;
    if (partials.type === HINTS) this.hints.receive(signer, partials.messages);
    else this.bundles.receive(signer, partials);
  }

  /** Those of one turn of the event loop leave together. */
  private post(committee: readonly number[], { type, slot, messages }: PartialSignatureMessages): void {
    const { clock } = this.parts.slots;
    if (this.outbox.size === 0) clock.at(clock.now(), () => this.flush());
    const key = `${type}/${slot}/${committee.join()}`;
    const waiting = this.outbox.get(key) ?? { committee, type, slot, messages: [] };
    waiting.messages.push(...messages);
    this.outbox.set(key, waiting);
  }

  private flush(): void {
    const { operator, send } = this.parts;
    const outgoing = [...this.outbox.values()];
    this.outbox.clear();
    for (const { committee, type, slot, messages: all } of outgoing) {
      for (const messages of chunks(all, MOST_SENT)) {
        const data = PartialSignatureMessages.serialize({ type, slot, messages });
        send(concatBytes([operator.key.sign(concatBytes([PREFIX, data])), data]), committee);
      }
    }
  }
}
