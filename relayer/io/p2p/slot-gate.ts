import type { Cancel } from "../../core/common/clock.js";
import type { SlotClock } from "../../core/common/slot-clock.js";
import type { ProtocolFork } from "../../core/protocol/forks.js";
import type { SendGate } from "./gossip.js";
import { peek } from "./peek.js";

/** How far into a slot a silent peer is waited for: 500 ms of 12 s. */
const PATIENCE = 1 / 24;

interface Queue {
  slot: number;
  sends: (() => void)[];
  cancel: Cancel;
}

/**
 * For peers that drop an early message. An SSV node also marks it as seen, so sending it again is of no use. A slot's
 * messages wait until the peer shows, by sending any message of that slot, that the slot has begun by its clock too.
 */
export class SlotGate implements SendGate {
  private readonly begun = new Map<string, number>();
  private readonly queues = new Map<string, Queue>();

  constructor(
    private readonly fork: ProtocolFork,
    private readonly slots: SlotClock,
  ) {}

  heard(peerId: string, topic: string, payload: Uint8Array): void {
    const slot = this.slotOn(topic, payload);
    if (slot === undefined || slot > this.slots.currentSlot() + 1 || this.hasBegun(peerId, slot)) return;
    this.begun.set(peerId, slot);
    if (slot >= (this.queues.get(peerId)?.slot ?? Infinity)) this.open(peerId);
  }

  delays(peerId: string, topic: string, payload: Uint8Array, send: () => void): boolean {
    const { slots } = this;
    const slot = this.slotOn(topic, payload);
    if (slot === undefined || slot > slots.currentSlot() + 1 || this.hasBegun(peerId, slot)) return false;
    const queue = this.queues.get(peerId);
    if (queue?.slot === slot) {
      queue.sends.push(send);
      return true;
    }
    const opensAt = slots.timeOf(slot, PATIENCE);
    if (slots.clock.now() >= opensAt) return false;
    this.open(peerId);
    this.queues.set(peerId, { slot, sends: [send], cancel: slots.clock.at(opensAt, () => this.open(peerId)) });
    return true;
  }

  forget(peerId: string): void {
    this.begun.delete(peerId);
    this.take(peerId);
  }

  private hasBegun(peerId: string, slot: number): boolean {
    return slot <= (this.begun.get(peerId) ?? -1);
  }

  private open(peerId: string): void {
    for (const send of this.take(peerId)) send();
  }

  private take(peerId: string): (() => void)[] {
    const queue = this.queues.get(peerId);
    this.queues.delete(peerId);
    queue?.cancel();
    return queue?.sends ?? [];
  }

  /** What is signed ahead says nothing of its signer's clock, and is never early. */
  private slotOn(topic: string, payload: Uint8Array): number | undefined {
    const message = peek(this.fork, topic, payload);
    return message && !this.fork.roles.get(message.role)?.lookahead ? message.slot : undefined;
  }
}
