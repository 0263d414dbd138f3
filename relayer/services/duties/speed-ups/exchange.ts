// The exchange of partial signatures among Braid operators with many validators. docs/performance.md says what each part saves.
import type { ChainRules } from "../../../core/protocol/chain-rules.js";
import { RunnerRole, PartialSignatureType } from "../../../core/protocol/enums.js";
import type { PartialSignatureMessage, PartialSignatureMessages } from "../../../core/protocol/partial-signatures.js";
import type { Duty } from "../duty.js";
import type { Exchange } from "../exchange/exchange.js";
import type { Signing, SigningRound } from "../exchange/signing-round.js";
import { soleAssignment } from "../roles/shared.js";
import { Backlog } from "./backlog.js";
import { DirectMessages, type DirectParts } from "./direct-messages.js";
import { recombine } from "./division.js";

export interface FastExchangeParts extends DirectParts {
  chain: Pick<ChainRules, "deadline">;
  onError: (error: unknown) => void;
  signal: AbortSignal;
}

/** Their first signatures are not needed soon. */
const CAN_WAIT: readonly RunnerRole[] = [RunnerRole.Aggregator, RunnerRole.ValidatorRegistration];
const MOST_STARTED_AT_ONCE = 8;
/** In slots: how long batches have to fill, the vote has the processor to itself, and urgent hints have to come. */
const WAIT = { gather: 1 / 48, vote: 1 / 12, hints: 1 / 12 };
/** How long deferred work waits for bundles, and then for hints, as a part of the time until aggregation. */
const DEFERRED_WAIT = 3 / 8;

export class FastExchange implements Exchange {
  readonly direct: DirectMessages;
  private readonly backlog: Backlog;
  /** The duties whose first signatures go through the backlog, and in bundles. */
  private readonly deferred = new WeakSet<Duty>();
  /** What this node has sent in a bundle, and not yet by gossip. */
  private readonly bundled = new WeakMap<SigningRound, PartialSignatureMessages>();

  constructor(private readonly parts: FastExchangeParts) {
    const { slots, onError, signal } = parts;
    this.direct = new DirectMessages(parts);
    this.backlog = new Backlog(slots.clock, WAIT.gather * slots.timing.slotMs, onError);
    signal.addEventListener("abort", () => this.backlog.clear());
  }

  begin(duties: readonly Duty[], start: (duty: Duty) => void): void {
    if (duties.some(({ role }) => role === RunnerRole.Committee)) this.backlog.pauseUntil(this.after(WAIT.vote));
    const canWait = duties.filter(({ role }) => CAN_WAIT.includes(role));
    if (canWait.length > MOST_STARTED_AT_ONCE) for (const duty of canWait) this.deferred.add(duty);
    for (const duty of duties) {
      if (this.deferred.has(duty)) this.backlog.start(() => start(duty));
      else start(duty);
    }
  }

  /** A member that gets too few bundles gossips its part, and the others answer in kind. So does one that knows no bundles. */
  send(round: SigningRound, own: PartialSignatureMessages): void {
    if (!this.isDeferred(round)) {
      round.parts.gossip(own);
      return;
    }
    this.bundled.set(round, own);
    this.parts.slots.clock.at(this.after(this.deferredWait(round)), () =>
      round.hasQuorum ? undefined : this.onGossip(round),
    );
    this.direct.bundles.exchange(round.parts.duty.committee, own, (entry) => {
      if (!round.isClosed) this.combine(round, round.add([entry]) ?? []);
    });
  }

  onGossip(round: SigningRound): void {
    const own = this.bundled.get(round);
    if (this.bundled.delete(round) && own && !round.isClosed) round.parts.gossip(own);
  }

  combine(round: SigningRound, signings: readonly Signing[]): void {
    const { duty, voters: present } = round.parts;
    const canWait = this.isDeferred(round);
    const until = this.after(canWait ? this.deferredWait(round) : WAIT.hints);
    recombine(
      { ...this.parts, backlog: this.backlog, hints: this.direct.hints },
      { duty, signings, present, canWait, until, onSettled: (settled) => round.settled(settled) },
    );
  }

  heard(duty: Duty, type: number): PartialSignatureMessage[] {
    return this.direct.bundles.heard(duty.committee, type, duty.slot, soleAssignment(duty).share.index);
  }

  private isDeferred({ parts: { duty, type } }: SigningRound): boolean {
    return this.deferred.has(duty) && type !== PartialSignatureType.PostConsensus;
  }

  private deferredWait({ parts: { duty } }: SigningRound): number {
    return DEFERRED_WAIT * this.parts.chain.deadline("aggregate", duty.slot);
  }

  private after(slotsFromNow: number): number {
    const { clock, timing } = this.parts.slots;
    return clock.now() + slotsFromNow * timing.slotMs;
  }
}
