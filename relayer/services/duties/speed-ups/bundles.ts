// Gossip takes a message, with an RSA signature, for each validator's selection proof and builder registration. Where
// there are many, they go to Braid peers in bundles first. One is gossiped after all if a member needs that.
import type { SlotClock } from "../../../core/common/slot-clock.js";
import type { PartialSignatureMessage, PartialSignatureMessages } from "../../../core/protocol/partial-signatures.js";

type Listener = (entry: PartialSignatureMessage) => void;

/** For one validator's duty. Only a sender's first entry counts. */
interface Bundled {
  entries: Map<number, PartialSignatureMessage>;
  listener?: Listener;
}

interface OfSlot {
  duties: Map<string, Bundled>;
  /** By sender. */
  counts: Map<number, number>;
}

/** From one operator for one slot. An honest one with 10,000 validators sends about 350. */
const MOST_ENTRIES = 2048;

export class Bundles {
  private readonly bySlot = new Map<number, OfSlot>();

  constructor(
    private readonly slots: SlotClock,
    private readonly post: (committee: readonly number[], partials: PartialSignatureMessages) => void,
  ) {}

  /** Sends this operator's one entry for a duty. `onEntry` gets it and each other member's, come or to come. */
  exchange(committee: readonly number[], own: PartialSignatureMessages, onEntry: Listener): void {
    this.post(committee, own);
    for (const entry of own.messages) {
      const duty = this.dutyOf(this.ofSlot(own.slot), own.type, entry);
      duty.listener = (it) => (committee.includes(it.signer) ? onEntry(it) : undefined);
      [entry, ...duty.entries.values()].forEach(duty.listener);
    }
  }

  /** The other members' entries for a duty that this operator has not begun. */
  heard(committee: readonly number[], type: number, slot: number, validatorIndex: number): PartialSignatureMessage[] {
    const entries = this.bySlot.get(slot)?.duties.get(`${type}:${validatorIndex}`)?.entries.values() ?? [];
    return [...entries].filter(({ signer }) => committee.includes(signer));
  }

  receive(sender: number, { type, slot, messages }: PartialSignatureMessages): void {
    const ofSlot = this.ofSlot(slot);
    for (const entry of messages) {
      const count = ofSlot.counts.get(sender) ?? 0;
      if (count >= MOST_ENTRIES) return;
      const { entries, listener } = this.dutyOf(ofSlot, type, entry);
      if (entries.has(sender)) continue;
      ofSlot.counts.set(sender, count + 1);
      entries.set(sender, entry);
      listener?.(entry);
    }
  }

  private ofSlot(slot: number): OfSlot {
    let known = this.bySlot.get(slot);
    if (known) return known;
    for (const old of this.bySlot.keys()) if (old < this.slots.currentSlot() - 1) this.bySlot.delete(old);
    this.bySlot.set(slot, (known = { duties: new Map(), counts: new Map() }));
    return known;
  }

  private dutyOf({ duties }: OfSlot, type: number, { validatorIndex }: PartialSignatureMessage): Bundled {
    const key = `${type}:${validatorIndex}`;
    const duty = duties.get(key) ?? { entries: new Map() };
    duties.set(key, duty);
    return duty;
  }
}
