import { toBareHex } from "../../../core/common/bytes.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import { SlotMemo } from "../../../core/common/slot-memo.js";
import { NO_DATA, SSVMessage, type SignedSSVMessage, type VerifyingKey } from "../../../core/protocol/envelope.js";
import { decodeIncoming } from "../../../core/protocol/incoming.js";

/** Older messages are not judged, which bounds what has to be remembered. */
const FRESH_EPOCHS = 2;
const FINGERPRINT_BYTES = 16;

/** Notices another process that signs with this operator's key. */
export class IdentityGuard {
  private readonly sent = new SlotMemo<true>();
  /** An earlier run of this node can have signed only for slots that had begun by the time this one started. */
  private readonly startSlot: number;

  constructor(
    private readonly operatorId: number,
    private readonly key: VerifyingKey,
    private readonly slots: SlotClock,
  ) {
    this.startSlot = slots.currentSlot();
  }

  /** Call it before the message leaves. */
  noteSent(signed: SignedSSVMessage): void {
    const signature = this.ownSignature(signed);
    if (!signature) return;
    this.sent.forgetBefore(this.oldestSlot());
    this.sent.set(decodeIncoming(signed).slot, fingerprint(signature), true);
  }

  /** The slot of the message, if it is fresh, bears this operator's signature, and was not sent from here. */
  findTwin(signed: SignedSSVMessage): number | undefined {
    const signature = this.ownSignature(signed);
    if (!signature || !this.key.verify(SSVMessage.serialize(signed.message), signature)) return undefined;
    const { slot } = decodeIncoming(signed);
    const isFresh = slot > this.startSlot && slot >= this.oldestSlot();
    return isFresh && !this.sent.get(slot, fingerprint(signature)) ? slot : undefined;
  }

  private ownSignature({ operatorIds, signatures }: SignedSSVMessage): Uint8Array | undefined {
    const position = operatorIds.indexOf(this.operatorId);
    return position < 0 ? undefined : (signatures[position] ?? NO_DATA);
  }

  private oldestSlot(): number {
    return this.slots.currentSlot() - FRESH_EPOCHS * this.slots.timing.slotsPerEpoch;
  }
}

function fingerprint(signature: Uint8Array): string {
  return toBareHex(signature.subarray(0, FINGERPRINT_BYTES));
}
