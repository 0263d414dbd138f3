import type { SignedSSVMessage } from "../protocol/envelope.js";

const DEFAULT_LIMITS = { messages: 64, bytes: 16 * 2 ** 20 };

export interface InboxOptions {
  /** Returns "early" to have the message held. It must have verified the signature first: holding is by signer. */
  handle: (message: SignedSSVMessage) => "early" | "done";
  /** What is held for one signer. Past it that signer's oldest messages go, so a flood costs the others nothing. */
  limits?: { messages: number; bytes: number };
  onOverflow?: (dropped: SignedSSVMessage) => void;
}

function sizeOf({ message, fullData }: SignedSSVMessage): number {
  return message.data.length + fullData.length;
}

/**
 * Feeds messages to a handler one at a time, holds those that came too early, and offers them again whenever another
 * has been handled. A message pushed from within the handler, such as the node's own broadcast, waits its turn.
 */
export class Inbox {
  private readonly arrived: SignedSSVMessage[] = [];
  private readonly held = new Set<SignedSSVMessage>();
  private retryDue = false;
  private draining = false;

  constructor(private readonly options: InboxOptions) {}

  /** How many messages are held. */
  get size(): number {
    return this.held.size;
  }

  /** Oldest first. */
  waiting(): SignedSSVMessage[] {
    return [...this.held];
  }

  push(message: SignedSSVMessage): void {
    this.arrived.push(message);
    this.drain();
  }

  /** Offers the held messages again. Call it after progress that no message caused, such as starting a height. */
  retry(): void {
    this.retryDue = true;
    this.drain();
  }

  /** Forgets the held messages that match. */
  drop(matches: (message: SignedSSVMessage) => boolean): void {
    for (const message of this.held) if (matches(message)) this.held.delete(message);
  }

  private drain(): void {
    if (this.draining) return;
    this.draining = true;
    try {
      for (;;) {
        const next = this.arrived.shift();
        if (next) this.offerNew(next);
        else if (this.retryDue) this.offerHeld();
        else return;
      }
    } finally {
      this.draining = false;
    }
  }

  private offerNew(message: SignedSSVMessage): void {
    if (this.options.handle(message) === "done") {
      this.retryDue = true;
      return;
    }
    this.held.add(message);
    const limits = this.options.limits ?? DEFAULT_LIMITS;
    const own = [...this.held].filter((other) => other.operatorIds[0] === message.operatorIds[0]);
    let count = own.length;
    let bytes = own.reduce((total, other) => total + sizeOf(other), 0);
    for (const oldest of own) {
      if (count <= limits.messages && bytes <= limits.bytes) return;
      this.held.delete(oldest);
      this.options.onOverflow?.(oldest);
      count--;
      bytes -= sizeOf(oldest);
    }
  }

  private offerHeld(): void {
    this.retryDue = false;
    for (const message of this.held) {
      let early = false;
      try {
        early = this.options.handle(message) === "early";
      } finally {
        // A message whose handler throws is dropped too, or it would throw again ahead of every later one.
        if (!early) {
          this.held.delete(message);
          this.retryDue = true;
        }
      }
    }
  }
}
