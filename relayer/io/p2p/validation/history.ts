import type { SlotClock } from "../../../core/common/slot-clock.js";
import { demand } from "./objection.js";

/** Pairs of message id and signer. Past it the pair that has been silent longest is forgotten. */
const MAX_SIGNERS = 200_000;

/** The longest life of a message: 34 slots on mainnet. */
export function keptSlots({ timing }: SlotClock): number {
  return timing.slotsPerEpoch + 2;
}

/** An accepted message. */
export type SeenMessage = { peerId: string; slot: number } & (
  | { kind: "pre-consensus" | "post-consensus" }
  | { kind: "lookahead"; type: number; root: string }
  | { kind: "vote"; type: number; round: number; root: string }
  | { kind: "decision"; signers: string }
);

/**
 * A second message where only one is allowed. A peer that passed on both is at fault. If the first came another way
 * only the signer is, but the second is still not relayed, or this node's peers would hold both against it.
 */
export function demandFirst(earlier: readonly SeenMessage[], peerId: string): void {
  demand(!earlier.some((seen) => seen.peerId === peerId), "repeated");
  demand(earlier.length === 0, "repeated-elsewhere");
}

/** What each signer has lately sent under each message id, and through which peer it came. */
export class History {
  /** Least recently written first. */
  private readonly signers = new Map<string, { accepted: SeenMessage[]; writtenInSlot: number }>();

  constructor(
    private readonly slots: SlotClock,
    private readonly limit = MAX_SIGNERS,
  ) {}

  get size(): number {
    return this.signers.size;
  }

  get keptSlots(): number {
    return keptSlots(this.slots);
  }

  of(messageId: string, signer: number): readonly SeenMessage[] {
    const record = this.signers.get(`${messageId}/${signer}`);
    return record && !this.hasExpired(record.writtenInSlot) ? record.accepted : [];
  }

  add(messageId: string, signer: number, latest: SeenMessage): void {
    const now = this.slots.currentSlot();
    const oldest = Math.min(latest.slot, now + 1) - this.keptSlots;
    const accepted = [...this.of(messageId, signer).filter(({ slot }) => slot >= oldest), latest];
    // What is signed ahead is kept as if it had come in its slot.
    const writtenInSlot = Math.max(now, ...accepted.map(({ kind, slot }) => (kind === "lookahead" ? slot : now)));
    const key = `${messageId}/${signer}`;
    this.signers.delete(key);
    this.signers.set(key, { accepted, writtenInSlot });

    for (const [first, record] of this.signers) {
      if (this.signers.size <= this.limit && !this.hasExpired(record.writtenInSlot)) return;
      this.signers.delete(first);
    }
  }

  /** One slot more than is kept, because a message may arrive just before its slot. */
  private hasExpired(writtenInSlot: number): boolean {
    return this.slots.currentSlot() > writtenInSlot + this.keptSlots + 1;
  }
}
