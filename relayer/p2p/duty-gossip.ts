import type { Logger } from "../common/log.js";
import { MessageType, PartialSignatureType } from "../protocol/enums.js";
import type { SignedSSVMessage } from "../protocol/envelope.js";
import { headOfPartials } from "../protocol/partial-signatures.js";
import { committeeTopic, topicOf, type ProtocolFork } from "../protocol/forks.js";
import type { Network } from "./network.js";
import { GossipValidator, type ValidationContext } from "./validation/validator.js";

export interface DutyGossipOptions extends ValidationContext {
  network: Pick<Network, "subscribe" | "unsubscribe" | "publish" | "relayLazily">;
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
  private readonly fork: ProtocolFork;
  private readonly decoded = new WeakMap<Uint8Array, SignedSSVMessage>();
  private topics = new Set<string>();

  constructor(private readonly options: DutyGossipOptions) {
    this.validator = new GossipValidator(options);
    this.fork = options.fork;
  }

  /** Joins these subnets and leaves the rest. */
  follow(subnets: Iterable<number>): void {
    const wanted = new Set([...subnets].map((subnet) => topicOf(this.fork, subnet)));
    for (const topic of this.topics.difference(wanted)) this.options.network.unsubscribe(topic);
    for (const topic of wanted.difference(this.topics)) this.join(topic);
    this.topics = wanted;
  }

  /** Sends to the committee's subnet, and not to this node. */
  publish(signed: SignedSSVMessage, operatorIds: readonly number[]): void {
    const { fork } = this;
    this.options.network.publish(committeeTopic(fork, operatorIds), fork.containers.envelope.serialize(signed));
  }

  private join(topic: string): void {
    const { network, onMessage, log } = this.options;
    network.subscribe(
      topic,
      (payload, peer) => {
        const judgement = this.validator.judge(payload, topic, peer);
        if (judgement.verdict === "accept") this.decoded.set(payload, judgement.signed);
        else log.debug({ peer, topic, ...judgement }, "message not relayed");
        if (judgement.verdict === "accept" && canWait(judgement.signed)) network.relayLazily(payload);
        return judgement.verdict;
      },
      (payload) => {
        const signed = this.decoded.get(payload);
        this.decoded.delete(payload);
        if (signed) onMessage(signed);
      },
    );
  }
}
