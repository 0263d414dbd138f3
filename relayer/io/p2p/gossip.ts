import { TopicValidatorResult, type GossipSubComponents } from "@libp2p/gossipsub";
import type { Connection, PeerId, Stream, StreamHandler, Topology } from "@libp2p/interface";
import { peerIdFromString } from "@libp2p/peer-id";
import { required } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { gossipOptions, topicScoreParams, type GossipSettings } from "./gossip-params.js";
import { MAX_DIRECT_BYTES, MAX_MESSAGE_BYTES, MAX_SUBSCRIPTIONS } from "./limits.js";
import { MeshWatch } from "./mesh-watch.js";
import { clientOf, type NodeInfo } from "./node-info.js";
import { createRouter, DIRECT_TOPIC, forget, type Router } from "./router/router.js";

/** Accepted messages are delivered and relayed. Rejecting one also counts against the peer that passed it on. */
export type Verdict = "accept" | "ignore" | "reject";
/** A held message is ignored for now. Whoever holds it has it judged again, by `reconsider`. */
export type Validate = (payload: Uint8Array, peerId: string) => Verdict | "hold";
export type Deliver = (payload: Uint8Array) => void;

/** Times what goes to the peers that do not hold early messages. */
export interface SendGate {
  /** Each message from such a peer, before it is judged. */
  heard(peerId: string, topic: string, payload: Uint8Array): void;
  /** True if the gate will call `send` later. */
  delays(peerId: string, topic: string, payload: Uint8Array, send: () => void): boolean;
  forget(peerId: string): void;
}

const RESULTS = {
  accept: TopicValidatorResult.Accept,
  ignore: TopicValidatorResult.Ignore,
  hold: TopicValidatorResult.Ignore,
  reject: TopicValidatorResult.Reject,
} satisfies Record<ReturnType<Validate>, TopicValidatorResult>;

/** Topics over gossipsub. It talks only to the peers that it is told to, by `attach`. */
export class Gossip {
  /** Messages since the start. */
  readonly counters = { published: 0, accept: 0, ignore: 0, hold: 0, reject: 0, duplicate: 0 };
  readonly mesh: MeshWatch;
  deliverDirect: Deliver | undefined;
  readonly lazy = new WeakSet<Uint8Array>();
  readonly withheld = new WeakSet<Uint8Array>();
  gate: SendGate | undefined;
  private readonly gated = new Set<string>();
  private readonly deliveries = new Map<string, Deliver>();
  private created: Router | undefined;
  private topology: Topology | undefined;

  constructor(
    private readonly settings: GossipSettings,
    private readonly log: Logger,
  ) {
    this.mesh = new MeshWatch(log);
  }

  /** The libp2p service. A peer's stream waits for `admitted`, and is reset if that gives false. */
  service(components: GossipSubComponents, admitted: (connection: Connection) => Promise<boolean>): Router {
    const { privateKey, peerId, peerStore, connectionManager, logger } = components;
    const gated = (handler: StreamHandler) => async (stream: Stream, connection: Connection) => {
      if (await admitted(connection)) await handler(stream, connection);
      else stream.abort(new Error("the connection was not admitted"));
    };
    // The real registrar would announce peers before their handshake, and can report a departure after the return.
    const registrar = Object.create(components.registrar) as GossipSubComponents["registrar"];
    registrar.handle = (protocol, handler, options) => components.registrar.handle(protocol, gated(handler), options);
    registrar.register = (protocol, topology) => {
      this.topology = topology;
      return Promise.resolve(protocol);
    };

    const own = { privateKey, peerId, peerStore, connectionManager, logger, registrar };
    this.created = createRouter(own, gossipOptions(this.settings), {
      onArrival: (from, topic, payload) => this.gateOf(from)?.heard(from, topic, payload),
      delays: (to, topic, payload, send) => this.gateOf(to)?.delays(to, topic, payload, send) ?? false,
      isWithheld: (payload) => this.withheld.has(payload),
      canWait: (payload) => this.lazy.has(payload),
      onDuplicate: () => this.counters.duplicate++,
      onDirect: (payload) => (payload.length <= MAX_DIRECT_BYTES ? this.deliver(DIRECT_TOPIC, payload) : undefined),
    });
    this.created.addEventListener("message", ({ detail }) => this.deliver(detail.topic, detail.data));
    this.created.addEventListener("gossipsub:graft", ({ detail }) => this.mesh.grafted(detail.peerId, detail.topic));
    this.created.addEventListener("gossipsub:prune", ({ detail: { peerId, topic, direction } }) =>
      this.mesh.ended(peerId, topic, direction === "inbound" ? "pruned" : "dropped"),
    );
    return this.created;
  }

  attach(connection: Connection, info: NodeInfo): void {
    const peerId = connection.remotePeer.toString();
    this.mesh.connected(peerId, clientOf(info));
    if (!info.holdsEarly) this.gated.add(peerId);
    void this.topology?.onConnect?.(connection.remotePeer, connection);
  }

  detach(peer: PeerId): void {
    const peerId = peer.toString();
    this.mesh.disconnected(peerId);
    if (this.gated.delete(peerId)) this.gate?.forget(peerId);
    void this.topology?.onDisconnect?.(peer);
  }

  /** Call it before the host stops. */
  stop(): void {
    this.mesh.clear();
    for (const peerId of this.gated) this.gate?.forget(peerId);
    this.gated.clear();
  }

  /** Each direction is a stream of its own, and one can end while the other and the connection live on. */
  flowsBothWays(connection: Connection): boolean {
    const streams = connection.streams.filter(({ protocol }) => this.router.protocols.includes(protocol));
    return (
      streams.some((stream) => stream.direction === "outbound" && stream.writeStatus === "writable") &&
      streams.some((stream) => stream.direction === "inbound" && stream.remoteWriteStatus === "writable")
    );
  }

  subscribe(topic: string, validate: Validate, deliver: Deliver): void {
    if (!this.deliveries.has(topic) && this.deliveries.size >= MAX_SUBSCRIPTIONS) {
      throw new Error(`cannot join ${topic}: peers allow ${MAX_SUBSCRIPTIONS} subscriptions`);
    }
    this.deliveries.set(topic, deliver);
    this.router.score.params.topics[topic] = topicScoreParams(this.settings.epochMs);
    this.router.topicValidators.set(topic, (peer, { data }) => {
      const verdict = this.judge(validate, data, peer.toString());
      this.counters[verdict]++;
      return RESULTS[verdict];
    });
    this.router.subscribe(topic);
  }

  unsubscribe(topic: string): void {
    this.deliveries.delete(topic);
    this.router.topicValidators.delete(topic);
    this.router.unsubscribe(topic);
  }

  publish(topic: string, payload: Uint8Array): void {
    if (payload.length > MAX_MESSAGE_BYTES) {
      throw new Error(`cannot publish ${payload.length} bytes: the limit is ${MAX_MESSAGE_BYTES}`);
    }
    this.counters.published++;
    forget(this.router, payload);
    this.router.publish(topic, payload).catch((error: unknown) => {
      this.log.warn({ err: error, topic }, "could not publish");
    });
  }

  reconsider(topic: string, data: Uint8Array, peerId: string): void {
    this.router.handleReceivedMessage(peerIdFromString(peerId), { topic, data }).catch((error: unknown) => {
      this.log.error({ err: error, topic }, "could not handle a held message");
    });
  }

  sendDirect(peerId: string, data: Uint8Array): void {
    this.router.sendRpc(peerId, { subscriptions: [], messages: [{ topic: DIRECT_TOPIC, data }] });
  }

  topics(): string[] {
    return [...this.deliveries.keys()];
  }

  subscribers(topic: string): string[] {
    return [...(this.router.topics.get(topic) ?? [])];
  }

  topicsOf(peerId: string): string[] {
    return [...this.router.topics].filter(([, peers]) => peers.has(peerId)).map(([topic]) => topic);
  }

  score(peerId: string): number {
    return this.router.getScore(peerId);
  }

  private gateOf(peerId: string): SendGate | undefined {
    return this.gated.has(peerId) ? this.gate : undefined;
  }

  private judge(validate: Validate, payload: Uint8Array, peerId: string): ReturnType<Validate> {
    if (payload.length > MAX_MESSAGE_BYTES) return "ignore";
    try {
      return validate(payload, peerId);
    } catch (error) {
      // This node's own fault must not count against the peer.
      this.log.error({ err: error }, "gossip validation failed");
      return "ignore";
    }
  }

  private deliver(topic: string, payload: Uint8Array): void {
    try {
      (topic === DIRECT_TOPIC ? this.deliverDirect : this.deliveries.get(topic))?.(payload);
    } catch (error) {
      this.log.error({ err: error, topic }, "could not handle a message");
    }
  }

  private get router(): Router {
    return required(this.created, "gossip service");
  }
}
