import type { BaseWallet } from "ethers";
import { equalBytes } from "../../core/common/bytes.js";
import { sleepUntil } from "../../core/common/clock.js";
import { errorMessage, UserError } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import type { SlotClock } from "../../core/common/slot-clock.js";
import type { OperatorPrivateKey, OperatorPublicKey } from "../../core/keys/operator-key.js";
import type { SignedSSVMessage } from "../../core/protocol/envelope.js";
import { withDeadline } from "../../io/chain/deadline.js";
import type { TransactionSender } from "../../io/chain/execution/sender.js";
import type { Verdict } from "../../io/p2p/gossip.js";
import { Channel } from "./channel.js";
import type { OracleConfig, OracleContract } from "./contract.js";
import type { Due, OraclePlugin } from "./plugin.js";
import { ReportSession } from "./session.js";
import { SLOTS_TO_TRANSMIT, transmit } from "./transmitter.js";
import type { VoteStore } from "./vote-store.js";
import { feedId, roundId } from "./wire.js";

export interface FeedOptions {
  plugin: OraclePlugin;
  contract: OracleContract;
  /** Signs reports. This node is the member, if any, that the contract lists with its address. */
  wallet: BaseWallet;
  sender: Pick<TransactionSender, "send">;
  operatorKey: OperatorPrivateKey;
  keyOf: (operatorId: number) => OperatorPublicKey | undefined;
  store: VoteStore;
  publish: (bytes: Uint8Array) => void;
  slots: SlotClock;
  log: Logger;
  signal: AbortSignal;
}

export interface FeedStatus {
  name: string;
  consumer: string;
  /** The last round on chain; 0 if there is none, or if this node only relays. */
  postedRound: number;
  state: "starting" | "relaying" | "waiting" | "observing" | "open" | "failing";
  /** The round being observed, or open. */
  round?: number;
  /** What stands between this node and the next report. */
  reason?: string;
}

/** What holds for as long as the contract's configuration does. */
interface Term {
  id: Uint8Array;
  config: OracleConfig;
  committee: number[];
  channel: Channel;
  /** Undefined on a node that only relays. */
  operatorId: number | undefined;
  /** Rounds up to this one are not worked on: they had nothing to report, or this node has voted in a later one. */
  passed: number;
}

/** By then the slot's block has usually arrived, and the slot's attestations are out of the way. */
const POINT_IN_SLOT = 0.75;

/** Takes one plug-in from round to round. */
export class Feed {
  private term: Term | undefined;
  private session: ReportSession | undefined;
  private openedAt = 0;
  private posted = 0;
  private activity: Pick<FeedStatus, "state" | "round" | "reason"> = { state: "starting" };
  private readonly transmissions = new Set<Promise<void>>();

  constructor(private readonly options: FeedOptions) {}

  status(): FeedStatus {
    const { name, consumer } = this.options.plugin;
    const { session } = this;
    const open = session && ({ state: "open", round: session.round, reason: session.obstacle } as const);
    return { name, consumer, postedRound: this.posted, ...(open ?? this.activity) };
  }

  /** Undefined if the message is not for this feed under its present configuration. */
  judge(signed: SignedSSVMessage): Verdict | undefined {
    return this.channelFor(signed)?.judge(signed);
  }

  deliver(signed: SignedSSVMessage): void {
    const taken = this.channelFor(signed)?.take(signed);
    if (taken) this.session?.receive(taken.sender, taken.packet);
  }

  /** Until the signal aborts. Never rejects. */
  async run(): Promise<void> {
    const { plugin, slots, log, signal } = this.options;
    const isRunning = (): boolean => !signal.aborted;
    for (let failures = 0; isRunning();) {
      let pause = 1;
      try {
        await this.step();
        // A round that opens and then fails, again and again, must use up its attempts too.
        if (this.session?.hasSigned ?? true) failures = 0;
        if (this.activity.state === "relaying") pause = slots.timing.slotsPerEpoch;
      } catch (error) {
        if (!isRunning()) break;
        const { attempts, rest } = plugin.limits;
        const reason = errorMessage(error);
        this.activity = { state: "failing", reason };
        failures = (failures + 1) % attempts;
        pause = failures === 0 ? rest : Math.min(2 ** (failures - 1), rest);
        log[failures === 0 ? "error" : "warn"]({ reason, retryInSlots: pause }, "cannot report");
      }
      await sleepUntil(slots.clock, slots.timeOf(slots.currentSlot() + pause, POINT_IN_SLOT), signal);
    }
    await this.endSession();
    await Promise.all(this.transmissions);
  }

  private channelFor({ message }: SignedSSVMessage): Channel | undefined {
    return this.term && equalBytes(message.id, this.term.id) ? this.term.channel : undefined;
  }

  private inTime<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const { plugin, slots, signal } = this.options;
    return withDeadline(work, slots.clock, plugin.limits.deadline * slots.timing.slotMs, signal);
  }

  private async step(): Promise<void> {
    const { plugin, contract, log } = this.options;
    const failure = this.session?.failure;
    if (failure) {
      await this.endSession();
      throw failure.error;
    }
    const config = await this.inTime(() => contract.config());
    const term = this.term?.config.version === config.version ? this.term : await this.beginTerm(config);
    if (term.operatorId === undefined) {
      this.activity = { state: "relaying" };
      return;
    }

    this.posted = await this.inTime(() => contract.lastRound(plugin.consumer));
    if (this.session && this.session.round <= this.posted) await this.endSession();
    const after = Math.max(this.posted, term.passed);
    const due = await this.inTime((signal) => plugin.due(after, signal));
    if (this.session && !this.mustEnd(this.session, term, due)) {
      this.warnIfSlow(this.session);
      return;
    }
    await this.endSession();
    if ("round" in due) return this.open(term, term.operatorId, due.round);

    if (due.waiting !== this.activity.reason) log.debug({ reason: due.waiting }, "no round is due");
    this.activity = { state: "waiting", reason: due.waiting };
    await this.inTime((signal) => plugin.prepare(after, signal));
  }

  private async beginTerm(config: OracleConfig): Promise<Term> {
    const { contract, plugin, wallet, keyOf, store, slots, publish, log } = this.options;
    await this.endSession();
    const id = feedId(contract.domain, plugin.consumer, config.version);
    const committee = config.members.map(({ operatorId }) => operatorId);
    const operatorId = config.members.find(({ signer }) => signer === wallet.address)?.operatorId;
    const state = operatorId === undefined ? "this account is no oracle member; only relaying" : "serving as a member";
    log.info({ account: wallet.address, members: committee, quorum: config.quorum }, state);
    const channel = new Channel({ id, committee, keyOf, slots, publish });
    return (this.term = { id, config, committee, channel, operatorId, passed: (store.load(id)?.round ?? 1) - 1 });
  }

  private mustEnd({ round, hasBegun, certifiedAt = -Infinity }: ReportSession, { committee }: Term, due: Due): boolean {
    const { plugin, slots } = this.options;
    // Observing again takes in a plan or data that has been mended since.
    if (!hasBegun && slots.currentSlot() - this.openedAt >= plugin.limits.rest) return true;
    // A signed report gives way only after every member has had a turn to post it, or short rounds could starve.
    const hadTurns = slots.clock.now() > certifiedAt + committee.length * SLOTS_TO_TRANSMIT * slots.timing.slotMs;
    return "round" in due && due.round > round && hadTurns;
  }

  private warnIfSlow({ round, obstacle }: ReportSession): void {
    const { slots, log } = this.options;
    if ((slots.currentSlot() - this.openedAt) % slots.timing.slotsPerEpoch > 0) return;
    log.warn({ round, reason: obstacle }, "the round is not posted yet");
  }

  private async open(term: Term, operatorId: number, round: number): Promise<void> {
    const { plugin, contract, wallet, sender, operatorKey, keyOf, store, slots, signal } = this.options;
    const { id, config, committee, channel } = term;
    const log = this.options.log.child({ round });
    if (keyOf(operatorId)?.toString() !== operatorKey.publicKey.toString()) {
      throw new UserError(
        `${wallet.address} signs for operator ${operatorId}, whose registered key is not this node's`,
      );
    }
    const saved = store.load(id);
    if (saved && saved.round > round) {
      term.passed = saved.round - 1;
      return;
    }

    this.activity = { state: "observing", round };
    const finding = await this.inTime((within) => plugin.observe(round, within));
    if (!finding) {
      term.passed = round;
      log.info("nothing to report");
      return;
    }

    const signer = { operatorId, key: operatorKey };
    const session: ReportSession = new ReportSession({
      ...{ identifier: roundId(id, round), round, finding, committee, signer, keyOf, plugin, slots, log },
      ...{ domain: contract.domain, consumer: plugin.consumer, config, wallet },
      saved: saved?.round === round ? saved : undefined,
      save: (record) => store.save(id, record),
      report: (outcome) => this.inTime((within) => finding.report(outcome, within)),
      send: (statement) => channel.send(signer, statement),
      onCertified: (report, signatures) => {
        const ends = { roundOver: session.over, shutdown: signal };
        const sending = transmit({ report, signatures, committee, operatorId, contract, sender, slots, log, ...ends });
        this.transmissions.add(sending);
        void sending.then(() => this.transmissions.delete(sending));
      },
    });
    [this.session, this.openedAt] = [session, slots.currentSlot()];
    log.info("observed the round");
    session.start();
    // The others may have finished meanwhile. Their last packets then hold the decision and their signatures.
    for (const [member, packet] of channel.newest) session.receive(member, packet);
  }

  /** A report that is being worked out is finished even so, since a plug-in keeps what it is to serve. */
  private async endSession(): Promise<void> {
    const { session } = this;
    this.session = undefined;
    session?.stop();
    await session?.reporting;
  }
}
