import type { Cancel } from "../common/clock.js";
import { partialQuorum, quorum } from "../protocol/committee.js";
import { QbftType } from "../protocol/enums.js";
import type { SignedSSVMessage } from "../protocol/envelope.js";
import { decodeJustifications } from "../protocol/qbft-message.js";
import { admit } from "./admission.js";
import type { QbftConfig } from "./config.js";
import { createCommit, createDecided, createPrepare, createProposal, createRoundChange } from "./create.js";
import { highestPrepared } from "./justification.js";
import { countSigners, unwrap, withoutData, type Message } from "./message.js";
import { attempt, Rejection } from "./rejection.js";
import type { InstanceState } from "./state.js";

/**
 * Agreement on one value at one height: QBFT (Moniz, "The Istanbul BFT Consensus Algorithm", 2020), one method a rule.
 * Rules change state and return what to send. Sending comes last, so the state is whole whenever `broadcast` runs.
 */
export class Instance {
  private readonly state: Omit<InstanceState, "proposal" | "messages">;
  private proposal: Message | undefined;
  private messages: Message[];
  private cancelTimer: Cancel | undefined;

  constructor(
    private readonly config: QbftConfig,
    { proposal, messages, ...state }: InstanceState,
  ) {
    this.state = state;
    this.proposal = proposal ? unwrap(proposal) : undefined;
    this.messages = messages.map(unwrap);
  }

  get round(): number {
    return this.state.round;
  }

  get decided(): SignedSSVMessage | null {
    return this.state.decided;
  }

  export(): InstanceState {
    return { ...this.state, proposal: this.proposal?.signed ?? null, messages: this.messages.map((m) => m.signed) };
  }

  /** Starts a new instance, or carries on with a restored one. */
  run(): void {
    if (this.halted || this.decided) return;
    if (!this.cancelTimer) this.armTimer();
    this.send(this.proposeIfDue());
  }

  /** Runs an instance that has so far only followed the others. */
  supply(startValue: Uint8Array): void {
    this.state.startValue = startValue;
    this.run();
  }

  stop(): void {
    this.state.stopped = true;
    this.disarmTimer();
  }

  private disarmTimer(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
  }

  process(message: Message): Rejection | undefined {
    if (this.halted) return this.haltedRejection();
    const { height, round } = this.state;
    const rejection = attempt(() => admit(this.config, { height, round, proposal: this.proposal }, message));
    if (rejection instanceof Rejection) return rejection;

    if (message.type === QbftType.Proposal) this.send(this.uponProposal(message));
    else if (!this.record(message)) return undefined;
    else if (message.type === QbftType.Prepare) this.send(this.uponPrepare());
    else if (message.type === QbftType.Commit) this.uponCommit();
    else this.send(this.uponRoundChange(message));
    return undefined;
  }

  timeout(): Rejection | undefined {
    if (this.halted) return this.haltedRejection();
    if (!this.decided) this.send([this.changeRound(this.round + 1)]);
    return undefined;
  }

  /** A verified decided message settles the height, whatever round this node is in. */
  uponDecided(decided: Message): void {
    this.state.round = decided.round;
    this.decide(decided.signed);
  }

  private uponProposal(proposal: Message): SignedSSVMessage[] {
    if (proposal.round > this.round) this.enterRound(proposal.round);
    this.proposal = proposal;
    return this.halted ? [] : [createPrepare(this.config, this.state, proposal.root)];
  }

  private uponPrepare(): SignedSSVMessage[] {
    const alreadyCommitted = this.state.preparedRound === this.round;
    if (!this.proposal || alreadyCommitted || !this.quorumOf(QbftType.Prepare, this.round)) return [];
    this.state.preparedRound = this.round;
    this.state.preparedValue = this.proposal.signed.fullData;
    return [createCommit(this.config, this.state, this.proposal.root)];
  }

  private uponCommit(): void {
    const commits = this.quorumOf(QbftType.Commit, this.round);
    if (this.proposal && commits && !this.decided) this.decide(createDecided(commits, this.proposal.signed.fullData));
  }

  private uponRoundChange({ round }: Message): SignedSSVMessage[] {
    const target = round > this.round && this.quorumOf(QbftType.RoundChange, round) ? round : this.roundOfPeersAhead();
    const roundChange = target === undefined ? [] : [this.changeRound(target)];
    return this.round === 1 ? [] : [...roundChange, ...this.proposeIfDue()];
  }

  /** Of f + 1 members in later rounds one is honest, so the lowest of their rounds is safe to join. */
  private roundOfPeersAhead(): number | undefined {
    const ahead = this.messages.filter(({ type, round }) => type === QbftType.RoundChange && round > this.round);
    if (countSigners(ahead) < partialQuorum(this.config.committee.length)) return undefined;
    return Math.min(...ahead.map(({ round }) => round));
  }

  private proposeIfDue(): SignedSSVMessage[] {
    const { config, state } = this;
    const leads = config.leader(config.committee, state.height, state.round) === config.signer.operatorId;
    if (!leads || this.halted || this.proposal || state.proposedRound === state.round) return [];
    const roundChanges = state.round === 1 ? [] : this.quorumOf(QbftType.RoundChange, state.round);
    if (!roundChanges) return [];

    const prepared = highestPrepared(roundChanges);
    const value = prepared?.signed.fullData ?? state.startValue;
    if (value.length === 0) return [];
    state.proposedRound = state.round;
    const prepares = decodeJustifications(prepared?.roundChangeJustification ?? []);
    const quoted = roundChanges.map(({ signed }) => signed);
    return [createProposal(config, state, value, quoted, prepares)];
  }

  private changeRound(round: number): SignedSSVMessage {
    this.enterRound(round);
    const { preparedRound, preparedValue } = this.state;
    if (preparedRound === 0) return createRoundChange(this.config, this.state);
    const prepares = (this.quorumOf(QbftType.Prepare, preparedRound) ?? []).map(({ signed }) => signed);
    return createRoundChange(this.config, this.state, { round: preparedRound, value: preparedValue, prepares });
  }

  private enterRound(round: number): void {
    this.state.round = round;
    this.proposal = undefined;
    this.messages = this.messages.filter(
      (old) => old.round >= round || (old.type === QbftType.Prepare && old.round === this.state.preparedRound),
    );
    if (this.halted) this.disarmTimer();
    else this.armTimer();
  }

  private decide(decided: SignedSSVMessage): void {
    this.state.decided = decided;
    this.disarmTimer();
  }

  /** Only a signer's first message of a type in a round counts. */
  private record(message: Message): boolean {
    const { type, round, signer } = message;
    if (this.messages.some((old) => old.type === type && old.round === round && old.signer === signer)) return false;
    this.messages.push(message.dataRound > 0 ? message : withoutData(message));
    return true;
  }

  private quorumOf(type: QbftType, round: number): Message[] | undefined {
    const found = this.messages.filter((message) => message.type === type && message.round === round);
    return countSigners(found) >= quorum(this.config.committee.length) ? found : undefined;
  }

  private armTimer(): void {
    this.disarmTimer();
    this.cancelTimer = this.config.timer(this.state.height, this.round, () => this.timeout());
  }

  private send(messages: readonly SignedSSVMessage[]): void {
    for (const message of messages) this.config.broadcast(message);
  }

  private get halted(): boolean {
    return this.state.stopped || this.round >= this.config.cutoffRound;
  }

  private haltedRejection(): Rejection {
    return new Rejection("stopped", `the instance at height ${this.state.height} has stopped`);
  }
}
