import { toHex } from "../common/bytes.js";
import type { Cancel, Clock } from "../common/clock.js";
import { errorMessage, required } from "../common/errors.js";
import { Channels, type Opening } from "./channels.js";
import { Mailbox } from "./mailbox.js";
import {
  decodeMessage,
  Echo,
  encodeMessage,
  Kind,
  signMessage,
  slotKey,
  type RoundMessage,
  type Signer,
  type Slot,
  type Verifier,
} from "./message.js";
import { demand, type Protocol, type Round } from "./protocol.js";

export interface Ceremony {
  /** 32 bytes. A party must never take part twice under one id, or its two runs would look like cheating. */
  id: Uint8Array;
  /** By positive id. */
  parties: ReadonlyMap<number, Verifier>;
}

/** Signed messages from which any observer reaches the same abort. See `judge`. */
export interface AbortEvidence {
  messages: Uint8Array[];
  opening?: Opening | undefined;
}

export interface Abort {
  /** `cheating` comes with evidence. Silence cannot be proved, and `failure` is nobody's provable fault. */
  kind: "cheating" | "silence" | "failure";
  culprits: number[];
  reason: string;
  evidence?: AbortEvidence;
}

export type SessionResult<Output> = { output: Output } | { abort: Abort };

export interface SessionParts<Output> {
  ceremony: Ceremony;
  protocol: Protocol<Output>;
  /** Absent for an observer. `to` is undefined for a message to all the others. */
  self?: { id: number; signer: Signer; send(message: Uint8Array, to: number | undefined): void };
  /** Without it, the caller decides when to `expire` the session. */
  timeout?: { clock: Clock; roundMs: number };
  /** For an observer through which the direct messages pass, so that it can tell who withheld one. */
  relays?: boolean;
  /** Lets an observer read the direct messages of one link. */
  opening?: Opening | undefined;
}

/** One run of a protocol, for one party or an observer. It starts at once. */
export class ProtocolSession<Output> {
  ending: SessionResult<Output> | undefined;
  private readonly ids: number[];
  private readonly mailbox: Mailbox;
  private readonly channels: Channels;
  private readonly protocol: Protocol<Output>;
  private readonly taken = new Set<string>();
  private number = -1;
  private round: Round | undefined;
  private cancelTimer: Cancel | undefined;

  constructor(private readonly parts: SessionParts<Output>) {
    const { ceremony, self, opening } = parts;
    this.ids = [...ceremony.parties.keys()].sort((a, b) => a - b);
    this.mailbox = new Mailbox(ceremony.id, ceremony.parties);
    this.channels = new Channels(ceremony.id, this.ids, self?.id);
    if (opening) this.channels.learn(opening);
    this.protocol = this.channels.around(parts.protocol);
    this.advance();
  }

  /** Takes any bytes. What no party of this ceremony signed is dropped, and so is a repeat. */
  receive(bytes: Uint8Array): void {
    const message = this.ending ? undefined : decodeMessage(bytes);
    if (!message || !this.mailbox.isAuthentic(message.claim)) return;
    const { header } = message.claim;
    const other = this.mailbox.note(message.claim, message);
    if (other) {
      this.accuse(header.from, "it signed two different messages for one step", [other, message]);
      return;
    }
    this.mailbox.put(message);
    this.advance();
  }

  /** Gives up on those whose messages are missing. */
  expire(): void {
    if (this.ending || !this.round) return;
    const { senders, direct } = this.round;
    const relayed = (this.parts.relays ? (direct?.receivers ?? []) : []).flatMap((to) =>
      senders.flatMap((from) => (from === to ? [] : [this.slot(Kind.direct, from, to)])),
    );
    const missing = [...this.slots(this.round), ...relayed].filter((slot) => !this.mailbox.get(slot));
    // A party that lacks a message cannot echo, which is no fault of its own.
    const first = missing.filter(({ kind }) => kind !== Kind.echo);
    const culprits = [...new Set((first.length > 0 ? first : missing).map(({ from }) => from))];
    this.end({ abort: { kind: "silence", culprits, reason: `it sent nothing in the round "${this.round.name}"` } });
  }

  private advance(): void {
    try {
      while (!this.ending && (!this.round || this.work(this.round))) this.beginNext();
    } catch (error) {
      this.end({ abort: { kind: "failure", culprits: [], reason: errorMessage(error) } });
    }
  }

  private beginNext(): void {
    const next = this.protocol.next();
    if (next.done) {
      this.end({ output: next.value });
      return;
    }
    const { self, timeout } = this.parts;
    const { senders, broadcast, direct } = (this.round = next.value);
    this.number++;
    this.cancelTimer?.();
    this.cancelTimer = timeout?.clock.at(timeout.clock.now() + timeout.roundMs, () => this.expire());
    if (!self || !senders.includes(self.id)) return;
    this.send(this.slot(Kind.broadcast, self.id), broadcast.make());
    for (const to of direct?.receivers ?? []) {
      const slot = this.slot(Kind.direct, self.id, to);
      this.send(slot, this.channels.seal(slot, required(direct, "direct").make(to)));
    }
  }

  /** Reads what can be read, and says whether the round is complete. */
  private work(round: Round): boolean {
    const slots = this.slots(round);
    const isTaken = (slot: Slot): boolean => this.taken.has(slotKey(slot));
    for (const slot of slots) {
      if (isTaken(slot) || (slot.kind === Kind.direct && !isTaken(this.slot(Kind.broadcast, slot.from)))) continue;
      const isOwnEcho = slot.kind === Kind.echo && slot.from === this.parts.self?.id;
      if (isOwnEcho && slots.every((it) => it.kind === Kind.echo || isTaken(it))) this.echo(round, slot);
      const message = this.mailbox.get(slot);
      if (message) this.take(round, message);
      if (this.ending) return false;
    }
    return slots.every(isTaken);
  }

  /** All that this session must read in the round: broadcasts, then direct messages, then echoes. */
  private slots({ senders, direct, echo }: Round): Slot[] {
    const { self, opening } = this.parts;
    const to = self?.id ?? opening?.to ?? 0;
    const isShown = (from: number): boolean =>
      from === opening?.from && this.mailbox.get(this.slot(Kind.direct, from, to)) !== undefined;
    const dealers = direct?.receivers.includes(to) ? senders.filter((from) => self ?? isShown(from)) : [];
    return [
      ...senders.map((from) => this.slot(Kind.broadcast, from)),
      ...dealers.map((from) => this.slot(Kind.direct, from, to)),
      ...(echo ? this.ids.map((from) => this.slot(Kind.echo, from)) : []),
    ];
  }

  private take(round: Round, message: RoundMessage): void {
    const { header } = message.claim;
    const { kind, from, to } = header;
    const opening = kind === Kind.direct ? required(this.channels.opening(from, to), "channel secret") : undefined;
    try {
      if (opening) round.direct?.take(from, to, this.channels.unseal(header, opening, message.payload));
      else if (kind === Kind.broadcast) round.broadcast.take(from, message.payload);
      else this.takeEcho(round, message);
      this.taken.add(slotKey(header));
    } catch (error) {
      const broadcast = opening && this.mailbox.get(this.slot(Kind.broadcast, from));
      const shown = broadcast ? [message, broadcast] : [message];
      this.accuse(from, `in the round "${round.name}", ${errorMessage(error)}`, shown, opening);
    }
  }

  private takeEcho({ senders }: Round, echo: RoundMessage): void {
    const claims = Echo.deserialize(echo.payload);
    const expected = senders.map((from) => slotKey(this.slot(Kind.broadcast, from)));
    demand(claims.map(({ header }) => slotKey(header)).join() === expected.join(), "its echo is of other messages");
    for (const claim of claims) {
      demand(this.mailbox.isAuthentic(claim), "its echo holds a message that the sender did not sign");
      const other = this.mailbox.note(claim, echo);
      if (other) this.accuse(claim.header.from, "it broadcast different messages to different parties", [other, echo]);
    }
  }

  private echo({ senders }: Round, slot: Slot): void {
    const claims = senders.map(
      (from) => required(this.mailbox.get(this.slot(Kind.broadcast, from)), "broadcast").claim,
    );
    this.send(slot, Echo.serialize(claims));
  }

  private send(slot: Slot, payload: Uint8Array): void {
    const self = required(this.parts.self, "party");
    const message = signMessage(self.signer, { ...slot, ceremony: this.parts.ceremony.id }, payload);
    const other = this.mailbox.note(message.claim, message);
    if (other) throw new Error(`this party's key has been used in ceremony ${toHex(this.parts.ceremony.id)} before`);
    this.mailbox.put(message);
    if (slot.to !== self.id) self.send(encodeMessage(message), slot.to || undefined);
  }

  private slot(kind: number, from: number, to = 0): Slot {
    return { round: this.number, kind, from, to };
  }

  /** The others' messages of this round are left out: they may add up to a result that must not be used. */
  private accuse(culprit: number, reason: string, shown: RoundMessage[], opening?: Opening): void {
    const messages = [...this.mailbox.transcript(this.number), ...shown].map(encodeMessage);
    this.end({ abort: { kind: "cheating", culprits: [culprit], reason, evidence: { messages, opening } } });
  }

  private end(ending: SessionResult<Output>): void {
    this.ending ??= ending;
    this.cancelTimer?.();
  }
}

/** Whom the evidence proves to have cheated, and how. `protocol` is an observer's. It needs no secret and no trust. */
export function judge(ceremony: Ceremony, protocol: Protocol<unknown>, evidence: AbortEvidence): Abort | undefined {
  const session = new ProtocolSession({ ceremony, protocol, opening: evidence.opening });
  for (const message of evidence.messages) session.receive(message);
  const abort = session.ending && "abort" in session.ending ? session.ending.abort : undefined;
  return abort?.kind === "cheating" ? abort : undefined;
}
