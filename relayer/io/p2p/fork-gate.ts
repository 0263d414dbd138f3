import type { SlotClock } from "../../core/common/slot-clock.js";
import type { ChainRules } from "../../core/protocol/chain-rules.js";
import type { ProtocolFork } from "../../core/protocol/forks.js";
import type { SendGate } from "./gossip.js";
import { peek } from "./peek.js";

/** For one peer. A subnet has a few proposals in an epoch. */
const MOST_HELD = 256;

/**
 * Proposer preferences begin an epoch before their fork, when nodes that do not know of it are still at work, and those hold
 * an unknown role against the sender. So until the fork, a peer gets such messages only once it has sent one itself.
 */
export class ForkGate implements SendGate {
  private readonly informed = new Set<string>();
  private readonly held = new Map<string, (() => void)[]>();

  constructor(
    private readonly parts: { fork: ProtocolFork; chain: Pick<ChainRules, "fork">; slots: SlotClock },
    /** For every other message. */
    private readonly next: SendGate,
  ) {}

  heard(peerId: string, topic: string, payload: Uint8Array): void {
    this.next.heard(peerId, topic, payload);
    if (!this.isOfComingFork(topic, payload)) return;
    this.informed.add(peerId);
    const sends = this.held.get(peerId) ?? [];
    this.held.delete(peerId);
    for (const send of sends) send();
  }

  delays(peerId: string, topic: string, payload: Uint8Array, send: () => void): boolean {
    if (this.informed.has(peerId) || !this.isOfComingFork(topic, payload))
      return this.next.delays(peerId, topic, payload, send);
    this.held.set(peerId, [...(this.held.get(peerId) ?? []), send].slice(-MOST_HELD));
    return true;
  }

  forget(peerId: string): void {
    this.next.forget(peerId);
    this.informed.delete(peerId);
    this.held.delete(peerId);
  }

  private isOfComingFork(topic: string, payload: Uint8Array): boolean {
    const { fork, chain, slots } = this.parts;
    const role = peek(fork, topic, payload)?.role;
    return role !== undefined && !!fork.roles.get(role)?.lookahead && !chain.fork(slots.currentSlot()).roles.has(role);
  }
}
