import type { SlotClock } from "../../core/common/slot-clock.js";
import { DEFAULT_TIMING } from "./timing.js";
import { keptSlots } from "./validation/history.js";
import type { Turn } from "./validation/turn.js";

/** Past it the message id that has been silent longest is forgotten. */
const MAX_MESSAGE_IDS = 100_000;

/**
 * The turns that this node has sent a message for, its own or another's. A peer rejects a second one from the same node,
 * even the same bytes once its seen cache has forgotten them. An SSV node remembers a message id's turns until that id
 * has been silent for 34 slots, whichever signer spoke last, and whether or not this node has restarted meanwhile.
 */
export class SentLog {
  /** Least recently written first. */
  private readonly ids = new Map<string, { bySlot: Map<number, Set<string>>; writtenInSlot: number }>();
  private readonly keptSlots: number;
  /** An earlier run of this node may have sent anything for this slot or one before it. */
  private readonly startSlot: number;

  constructor(private readonly slots: SlotClock) {
    this.keptSlots = keptSlots(slots);
    this.startSlot = slots.currentSlot();
  }

  /** Whether peers may still remember what an earlier run sent for `slot`. */
  isInDoubt(slot: number): boolean {
    return slot <= this.startSlot && !this.hasExpired(this.startSlot);
  }

  /**
   * When an own message can be sent, if not now. One that an earlier run may have sent, such as an exit, is signed to the
   * same bytes, so it is a harmless duplicate for as long as seen caches last.
   */
  postponement(slot: number): number | undefined {
    const { slots } = this;
    const mayBeForgotten = slots.clock.now() + slots.timing.slotMs >= slots.timeOf(slot) + DEFAULT_TIMING.seenMs;
    return mayBeForgotten && this.isInDoubt(slot) ? slots.timeOf(this.startSlot + this.keptSlots + 2) : undefined;
  }

  /** Notes the turn, and says whether it was free. A repeated decision is only ever ignored. */
  claim({ messageId, slot, signer, step, isAhead }: Turn): boolean {
    if (isAhead) return true;
    const known = this.ids.get(messageId);
    const bySlot = known && !this.hasExpired(known.writtenInSlot) ? known.bySlot : new Map<number, Set<string>>();
    const taken = bySlot.get(slot) ?? new Set();
    if (signer !== undefined) {
      const name = `${signer}/${step}`;
      if (taken.has(name) || bySlot.keys().some((later) => later > slot + this.keptSlots)) return false;
      bySlot.set(slot, taken.add(name));
      for (const old of bySlot.keys()) if (old < slot - this.keptSlots) bySlot.delete(old);
    }
    this.ids.delete(messageId);
    this.ids.set(messageId, { bySlot, writtenInSlot: this.slots.currentSlot() });
    for (const [oldest, { writtenInSlot }] of this.ids) {
      if (this.ids.size <= MAX_MESSAGE_IDS && !this.hasExpired(writtenInSlot)) break;
      this.ids.delete(oldest);
    }
    return true;
  }

  private hasExpired(writtenInSlot: number): boolean {
    return this.slots.currentSlot() > writtenInSlot + this.keptSlots + 1;
  }
}
