import { equalBytes } from "../../core/common/bytes.js";
import type { SlotClock } from "../../core/common/slot-clock.js";
import type { OperatorSigner, SignedSSVMessage } from "../../core/protocol/envelope.js";
import { FORKS } from "../../core/protocol/forks.js";
import { Controller } from "../../core/qbft/controller.js";
import { Inbox } from "../../core/qbft/inbox.js";
import { unwrap } from "../../core/qbft/message.js";
import { appraise, observerOf, signObservation, type Appraisal, type ObservationRules } from "./observations.js";
import type { VotingRecord } from "./vote-store.js";
import { Observations, type Statement } from "./wire.js";

export interface AgreementOptions extends ObservationRules {
  /** The oracle's round, which is the height in consensus. */
  round: number;
  signer: OperatorSigner;
  slots: SlotClock;
  saved: VotingRecord | undefined;
  /** Must be durable. If it throws, nothing more is said. */
  save: (record: VotingRecord) => void;
  /** There are new votes to send, or a decision. */
  onProgress: () => void;
}

/**
 * Growing turns let members that began at different times meet in one. Squares grow slowly enough that, after a long
 * outage, one dead leader does not cost as long again. The last turn ends after three months of mainnet.
 */
const slotsForTurn = (turn: number): number => 2 * turn ** 2;
const LAST_TURN = 100;

/** One round's way from members' observations to a decided outcome. */
export class Agreement {
  readonly observation: SignedSSVMessage;
  /** Each of them is on the disk before it is here. */
  votes: SignedSSVMessage[];
  decided: Appraisal | undefined;
  /** Why consensus has not begun here. */
  obstacle: string | undefined;
  /** What stopped the voting record from being saved. */
  failure: { error: unknown } | undefined;

  private readonly observations = new Map<number, SignedSSVMessage>();
  private readonly controller: Controller;
  private readonly inbox = new Inbox({ handle: (signed) => this.handle(signed) });

  constructor(private readonly options: AgreementOptions) {
    const { identifier, committee, signer, keyOf, finding, slots, saved } = options;
    this.observation = signObservation(signer, identifier, finding.observation);
    this.observations.set(signer.operatorId, this.observation);
    this.votes = saved?.votes ?? [];
    this.controller = new Controller(
      {
        identifier,
        committee,
        signer,
        keyOf,
        leader: FORKS.alan.leader,
        cutoffRound: LAST_TURN + 1,
        checkValue: (value) => appraise(options, value).refusal,
        timer: (_height, turn, expire) =>
          slots.clock.at(slots.clock.now() + slotsForTurn(turn) * slots.timing.slotMs, expire),
        broadcast: (signed) => this.cast(signed),
      },
      saved?.state,
    );
  }

  /** The round within consensus, each of which has its own leader. */
  get turn(): number | undefined {
    return this.controller.round(this.options.round);
  }

  /** Until consensus has begun here, no vote depends on this member's observation. */
  get hasBegun(): boolean {
    return this.turn !== undefined;
  }

  start(): void {
    for (const vote of this.votes) this.inbox.push(vote);
    this.controller.resume();
    this.conclude();
    this.beginIfReady();
  }

  stop(): void {
    this.controller.stop();
  }

  /** An observation is no vote: a member that mends its data may replace its own. */
  receive(sender: number, { observation, votes }: Pick<Statement, "observation" | "votes">): void {
    if (this.decided || this.failure) return;
    const known = this.observations.get(sender);
    const isNews = !this.hasBegun && !(known && equalBytes(known.message.data, observation.message.data));
    if (isNews && observerOf(this.options, observation) === sender) {
      this.observations.set(sender, observation);
      this.beginIfReady();
    }
    for (const vote of votes) this.inbox.push(vote);
  }

  /** Waiting for a quorum's observations also lines up the members' timers. */
  private beginIfReady(): void {
    const { round, committee } = this.options;
    if (this.hasBegun) return;
    const value = Observations.serialize(committee.flatMap((id) => this.observations.get(id) ?? []));
    this.obstacle = this.controller.start(round, value)?.message;
    this.inbox.retry();
  }

  private handle(signed: SignedSSVMessage): "early" | "done" {
    const { decision, rejection } = this.controller.process(signed);
    if (decision) this.conclude();
    return rejection?.kind === "early" ? "early" : "done";
  }

  private cast(signed: SignedSSVMessage): void {
    // The decided message, the only one with several signers, is left to `conclude`.
    if (signed.operatorIds.length > 1) return;
    const { round: turn } = unwrap(signed);
    if (!this.record([...this.votes.filter((vote) => unwrap(vote).round === turn), signed])) return;
    this.options.onProgress();
    this.inbox.push(signed);
  }

  private conclude(): void {
    const { round, onProgress } = this.options;
    const decision = this.controller.decision(round);
    if (!decision || this.decided || !this.record([decision.message])) return;
    this.decided = appraise(this.options, decision.value);
    onProgress();
  }

  private record(votes: SignedSSVMessage[]): boolean {
    if (this.failure) return false;
    try {
      this.options.save({ round: this.options.round, state: this.controller.export(), votes });
      this.votes = votes;
      return true;
    } catch (error) {
      this.failure = { error };
      this.stop();
      return false;
    }
  }
}
