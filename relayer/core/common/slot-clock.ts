import { sleepUntil, type Clock } from "./clock.js";

export interface ChainTiming {
  genesisMs: number;
  slotMs: number;
  slotsPerEpoch: number;
}

/** Beacon-chain time. Before genesis the current slot and epoch are negative. */
export class SlotClock {
  constructor(
    readonly clock: Clock,
    readonly timing: ChainTiming,
  ) {}

  slotAt(time: number): number {
    return Math.floor((time - this.timing.genesisMs) / this.timing.slotMs);
  }

  currentSlot(): number {
    return this.slotAt(this.clock.now());
  }

  currentEpoch(): number {
    return this.epochOf(this.currentSlot());
  }

  epochOf(slot: number): number {
    return Math.floor(slot / this.timing.slotsPerEpoch);
  }

  firstSlotOf(epoch: number): number {
    return epoch * this.timing.slotsPerEpoch;
  }

  /** The time at which `fraction` of `slot` has passed. */
  timeOf(slot: number, fraction = 0): number {
    return this.timing.genesisMs + Math.round((slot + fraction) * this.timing.slotMs);
  }

  /**
   * Yields each coming slot when `fraction` of it has passed. Slots that end while the caller is busy are left out, and
   * after the clock is set back it goes on from there.
   */
  async *ticks(signal: AbortSignal, fraction: number | ((slot: number) => number) = 0): AsyncGenerator<number> {
    const fractionOf = typeof fraction === "number" ? () => fraction : fraction;
    const passed = (): number => this.slotAt(this.clock.now() - fractionOf(this.currentSlot()) * this.timing.slotMs);
    for (let slot = passed(); ;) {
      if (slot > this.currentSlot()) slot = passed();
      const time = this.timeOf(slot + 1, fractionOf(slot + 1));
      await sleepUntil(this.clock, time, signal);
      if (signal.aborted) return;
      if (this.clock.now() < time) continue;
      slot = Math.max(slot + 1, this.currentSlot());
      yield slot;
    }
  }
}
