import type { Cancel, Clock } from "../../core/common/clock.js";
import { MAX_MESSAGE_BYTES } from "./limits.js";
import type { Reason, Wait } from "./validation/objection.js";
import type { Turn } from "./validation/turn.js";

/** Charged for each message beside its bytes, so that the budgets limit the count too. */
const ENTRY_BYTES = 1024;
/** Each signer has room for the largest message. Once `total` is in use, each still has `reserve`. */
const HOLD_BYTES = { signer: MAX_MESSAGE_BYTES + 2 ** 20, total: 2 ** 27, reserve: 2 ** 19 };
/** A wait with no known end is looked at after the first time, and then at doubling intervals up to the last. */
const RECHECK_MS = { first: 25, last: 1_000 };

export interface EarlyMessage {
  payload: Uint8Array;
  topic: string;
  peerId: string;
  turn: Turn;
  /** Their signatures have been verified. */
  signers: readonly number[];
  reason: Reason;
  wait: Wait;
}

interface Handlers {
  release: (message: EarlyMessage) => void;
  /** It found no room, or what it waited for did not happen. */
  drop: (message: EarlyMessage) => void;
  onError: (error: unknown) => void;
}

interface Entry extends EarlyMessage {
  key: string;
  account: string;
  heldAt: number;
}

/** Keeps messages until their time, one for each turn. Those that are due together leave in the order that they came. */
export class EarlyMessages {
  private readonly keys = new Set<string>();
  private readonly accounts = new Map<string, number>();
  private readonly timers = new Map<number, { entries: Entry[]; cancel: Cancel }>();
  private total = 0;

  constructor(
    private readonly clock: Clock,
    private readonly handlers: Handlers,
    private readonly budget = HOLD_BYTES,
  ) {}

  /** Says whether the message, or another for its turn, is now held. */
  hold(message: EarlyMessage): boolean {
    const { messageId, slot, signer, step } = message.turn;
    const key = `${messageId}/${slot}/${signer}/${step}`;
    if (this.keys.has(key)) return true;
    // A decision is charged to its signers as a group, so that it takes no room from any one of them.
    const account = message.signers.join();
    const cost = message.payload.length + ENTRY_BYTES;
    const allowed = this.total + cost > this.budget.total ? this.budget.reserve : this.budget.signer;
    if ((this.accounts.get(account) ?? 0) + cost > allowed) {
      this.handlers.drop(message);
      return false;
    }
    this.keys.add(key);
    this.charge(account, cost);
    // Copied, because the payload is a view that would keep the whole of its RPC in memory.
    this.schedule({ ...message, payload: new Uint8Array(message.payload), key, account, heldAt: this.clock.now() });
    return true;
  }

  clear(): void {
    for (const { entries, cancel } of this.timers.values()) {
      cancel();
      for (const entry of entries) this.remove(entry);
    }
    this.timers.clear();
  }

  private schedule(entry: Entry): void {
    const now = this.clock.now();
    const { until, isOver } = entry.wait;
    const pause = Math.min(Math.max(now - entry.heldAt, RECHECK_MS.first), RECHECK_MS.last);
    const time = isOver ? Math.min(now + pause, until) : until;
    const timer = this.timers.get(time) ?? { entries: [], cancel: this.clock.at(time, () => this.wake(time)) };
    this.timers.set(time, timer);
    timer.entries.push(entry);
  }

  private wake(time: number): void {
    const entries = this.timers.get(time)?.entries ?? [];
    this.timers.delete(time);
    for (const entry of entries) {
      const isDue = this.isDue(entry.wait);
      if (!isDue && this.clock.now() < entry.wait.until) {
        this.schedule(entry);
        continue;
      }
      this.remove(entry);
      if (isDue) this.handlers.release(entry);
      else this.handlers.drop(entry);
    }
  }

  private isDue({ isOver }: Wait): boolean {
    try {
      return isOver?.() ?? true;
    } catch (error) {
      this.handlers.onError(error);
      return false;
    }
  }

  private remove({ key, account, payload }: Entry): void {
    this.keys.delete(key);
    this.charge(account, -(payload.length + ENTRY_BYTES));
  }

  private charge(account: string, bytes: number): void {
    const used = (this.accounts.get(account) ?? 0) + bytes;
    if (used > 0) this.accounts.set(account, used);
    else this.accounts.delete(account);
    this.total += bytes;
  }
}
