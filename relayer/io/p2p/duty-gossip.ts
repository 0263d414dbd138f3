import { sleepUntil } from "../../core/common/clock.js";
import type { Logger } from "../../core/common/log.js";
import { MessageType, PartialSignatureType } from "../../core/protocol/enums.js";
import type { SignedSSVMessage } from "../../core/protocol/envelope.js";
import { committeeTopic, topicOf, type ProtocolFork } from "../../core/protocol/forks.js";
import { headOfPartials } from "../../core/protocol/partial-signatures.js";
import { EarlyMessages } from "./early-messages.js";
import { ForkGate } from "./fork-gate.js";
import type { Validate } from "./gossip.js";
import type { PeerNetwork } from "./network.js";
import { SentLog } from "./sent-log.js";
import { SlotGate } from "./slot-gate.js";
import { turnOf, type Turn } from "./validation/turn.js";
import { GossipValidator, type ValidationContext } from "./validation/validator.js";

export interface DutyGossipOptions extends ValidationContext {
  network: Pick<
    PeerNetwork,
    "subscribe" | "unsubscribe" | "publish" | "relayLazily" | "withhold" | "reconsider" | "useGate" | "signal"
  >;
  /** Each accepted message, with its signatures verified. That includes other committees' on the same subnet. */
  onMessage: (signed: SignedSSVMessage) => void;
  log: Logger;
}

/** Selection proofs are most of the traffic, and are not needed until two thirds of the slot. */
function canWait({ message: { type, data } }: SignedSSVMessage): boolean {
  return type === MessageType.PartialSignature && headOfPartials(data).type === PartialSignatureType.SelectionProof;
}

/** Duty messages on the subnets' topics. */
export class DutyGossip {
  readonly validator: GossipValidator;
  private readonly early: EarlyMessages;
  private readonly sent: SentLog;
  private readonly fork: ProtocolFork;
  private readonly decoded = new WeakMap<Uint8Array, SignedSSVMessage>();
  private topics = new Set<string>();

  constructor(private readonly options: DutyGossipOptions) {
    this.validator = new GossipValidator(options);
    const { fork, slots, network, log } = options;
    this.fork = fork;
    this.sent = new SentLog(slots);
    this.early = new EarlyMessages(slots.clock, {
      release: ({ topic, payload, peerId }) => network.reconsider(topic, payload, peerId),
      drop: ({ reason }) => this.validator.countRefusal(reason),
      onError: (error) => log.error({ err: error }, "gossip validation failed"),
    });
    network.useGate(new ForkGate(options, new SlotGate(fork, slots)));
    network.signal.addEventListener("abort", () => this.early.clear());
  }

  /** Joins these subnets and leaves the rest. */
  follow(subnets: Iterable<number>): void {
    const wanted = new Set([...subnets].map((subnet) => topicOf(this.fork, subnet)));
    for (const topic of this.topics.difference(wanted)) this.options.network.unsubscribe(topic);
    for (const topic of wanted.difference(this.topics)) this.join(topic);
    this.topics = wanted;
  }

  /** Sends to the committee's subnet, and not to this node. What peers would hold against this node is not sent. */
  publish(signed: SignedSSVMessage, operatorIds: readonly number[]): void {
    const { fork, network, slots, log } = this.options;
    const topic = committeeTopic(fork, operatorIds);
    const payload = fork.containers.envelope.serialize(signed);
    const turn = turnOf(fork, signed);
    const send = (): void => {
      const reason = this.validator.faultOfOwn(payload, topic) ?? (this.sent.claim(turn) ? undefined : "repeated");
      if (reason === undefined) network.publish(topic, payload);
      else log.warn({ ...turn, reason }, "own message not sent, since peers would reject it");
    };
    const time = turn.isAhead ? undefined : this.sent.postponement(turn.slot);
    if (time === undefined) {
      send();
      return;
    }
    sleepUntil(slots.clock, time, network.signal)
      .then(() => (network.signal.aborted ? undefined : send()))
      .catch((error: unknown) => log.error({ err: error, topic }, "could not publish"));
  }

  private join(topic: string): void {
    const { network, onMessage } = this.options;
    network.subscribe(
      topic,
      (payload, peerId) => this.judge(payload, topic, peerId),
      (payload) => {
        const signed = this.decoded.get(payload);
        this.decoded.delete(payload);
        if (signed) onMessage(signed);
      },
    );
  }

  private judge(payload: Uint8Array, topic: string, peerId: string): ReturnType<Validate> {
    const { network, log } = this.options;
    const judgement = this.validator.judge(payload, topic, peerId);
    const { verdict } = judgement;
    if (verdict === "accept") {
      const { signed } = judgement;
      this.decoded.set(payload, signed);
      if (!this.mayRelay(turnOf(this.fork, signed))) network.withhold(payload);
      else if (canWait(signed)) network.relayLazily(payload);
      return verdict;
    }
    log.debug({ peer: peerId, topic, verdict, reason: judgement.reason }, "message not relayed");
    if (verdict !== "hold") return verdict;
    const { signed, reason, wait } = judgement;
    const turn = turnOf(this.fork, signed);
    return this.early.hold({ payload, topic, peerId, turn, signers: signed.operatorIds, reason, wait })
      ? "hold"
      : "ignore";
  }

  private mayRelay(turn: Turn): boolean {
    return turn.isAhead ?? (!this.sent.isInDoubt(turn.slot) && this.sent.claim(turn));
  }
}
