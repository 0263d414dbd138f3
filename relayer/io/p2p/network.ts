import type { Libp2p, PrivateKey } from "@libp2p/interface";
import type { Multiaddr } from "@multiformats/multiaddr";
import { toHex } from "../../core/common/bytes.js";
import type { Cancel, Clock } from "../../core/common/clock.js";
import { errorMessage, UserError } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { VERSION } from "../../core/common/version.js";
import { FORKS, type ProtocolFork } from "../../core/protocol/forks.js";
import { SUBNET_COUNT } from "../../core/protocol/identifiers.js";
import { parsePeerAddress, socketAddress, type PeerAddress } from "./address.js";
import { defaultPeerLimit } from "./admission.js";
import { DEFAULT_HOST, DEFAULT_TCP_PORT } from "./defaults.js";
import { Dialer } from "./dialer.js";
import { Discovery, type DiscoverySettings } from "./discovery/discovery.js";
import { Gossip, type Deliver, type SendGate, type Validate } from "./gossip.js";
import { HANDSHAKE_PROTOCOL } from "./handshake.js";
import { createHost } from "./host.js";
import { Links, type DropReason } from "./links.js";
import type { MeshCounters } from "./mesh-watch.js";
import { clientOf, type NodeInfo } from "./node-info.js";
import { subnetsOfTopics } from "./subnets.js";
import { DEFAULT_TIMING, type Timing } from "./timing.js";

export interface NetworkOptions {
  /** A secp256k1 key, unrelated to the operator's. */
  privateKey: PrivateKey;
  /** The deployment's four bytes. Peers with any other are refused. */
  domain: Uint8Array;
  fork?: ProtocolFork;
  /** Loopback unless told otherwise. Port 0 takes a free one. */
  listen?: { host?: string; port?: number };
  /** Multiaddrs that are kept connected, whatever their subnets and the peer limit. */
  staticPeers?: readonly string[];
  /** Without it the node opens no UDP port, and its peers are the static ones and those that dial it. */
  discovery?: DiscoverySettings;
  /** Asked when a peer connects and again for as long as it stays, static peers included. */
  isAllowed?: (peerId: string) => boolean;
  maxPeers?: number;
  timing?: Partial<Timing>;
  clock: Clock;
  log: Logger;
}

export interface Peer {
  id: string;
  address: string;
  direction: "inbound" | "outbound";
  subnets: number[];
  version: string;
  score: number;
}

export interface NetworkCounters {
  messages: Gossip["counters"];
  mesh: MeshCounters;
  peersAdmitted: number;
  peersDropped: ReadonlyMap<DropReason, number>;
  knownNodes: number;
  packetsSkipped: number;
}

/** Gossip among the nodes of one deployment. */
export class PeerNetwork {
  private readonly fork: ProtocolFork;
  private readonly links: Links;
  private readonly dialer: Dialer;
  private discovery: Discovery | undefined;
  private cancelTick: Cancel | undefined;
  private readonly stopping = new AbortController();

  private constructor(
    private readonly options: NetworkOptions,
    private readonly timing: Timing,
    private readonly host: Libp2p,
    private readonly gossip: Gossip,
    staticPeers: readonly PeerAddress[],
  ) {
    const { privateKey, clock, log } = options;
    this.fork = options.fork ?? FORKS.alan;
    this.links = new Links({
      self: this.peerId,
      privateKey,
      ownInfo: () => this.info(),
      isAllowed: options.isAllowed ?? (() => true),
      isStatic: (peerId) => this.dialer.isStatic(peerId),
      peerLimit: () => options.maxPeers ?? defaultPeerLimit(this.info().subnets.length),
      subnetsOf: (peerId) => subnetsOfTopics(this.fork, gossip.topicsOf(peerId)),
      gossip,
      timing,
      clock,
      log,
    });
    this.dialer = new Dialer(staticPeers, { host, links: this.links, timing, clock, log });
  }

  static async create(options: NetworkOptions): Promise<PeerNetwork> {
    const timing = { ...DEFAULT_TIMING, ...options.timing };
    const listen = socketAddress(options.listen?.host ?? DEFAULT_HOST, "tcp", options.listen?.port ?? DEFAULT_TCP_PORT);
    const staticPeers = (options.staticPeers ?? []).map(parsePeerAddress);
    const gossip = new Gossip({ ...timing, trustedIps: staticPeers.map(({ ip }) => ip) }, options.log);
    const host = await createHost({
      privateKey: options.privateKey,
      listen,
      mostPeers: (options.maxPeers ?? defaultPeerLimit(SUBNET_COUNT)) + staticPeers.length,
      isAllowed: options.isAllowed ?? (() => true),
      gossip: (components) => gossip.service(components, (connection) => network.links.whenAdmitted(connection)),
      timing,
    });
    const network: PeerNetwork = new PeerNetwork(options, timing, host, gossip, staticPeers);
    try {
      await network.start(listen);
    } catch (error) {
      await network.stop();
      throw error;
    }
    return network;
  }

  /** Aborts when the network stops. */
  get signal(): AbortSignal {
    return this.stopping.signal;
  }

  get peerId(): string {
    return this.host.peerId.toString();
  }

  /** Where this node listens, in the form that `staticPeers` takes. */
  get addresses(): string[] {
    return this.host.getMultiaddrs().map(String);
  }

  /** This node's record, in the form that `bootNodes` takes. Undefined without discovery. */
  get enr(): string | undefined {
    return this.discovery?.enr;
  }

  get counters(): NetworkCounters {
    const { admitted, dropped } = this.links.counters;
    const discovery = this.discovery?.counters ?? { knownNodes: 0, packetsSkipped: 0 };
    const { counters: messages, mesh } = this.gossip;
    return { messages, mesh: mesh.counters, peersAdmitted: admitted, peersDropped: dropped, ...discovery };
  }

  info(): NodeInfo {
    const subnets = subnetsOfTopics(this.fork, this.gossip.topics());
    const domain = toHex(this.options.domain);
    return { domain, subnets, nodeVersion: `braid/${VERSION}`, executionNode: "", consensusNode: "", holdsEarly: true };
  }

  /** Both callbacks run synchronously, once for each distinct message. Subscribing again replaces them. */
  subscribe(topic: string, validate: Validate, deliver: Deliver): void {
    if (!this.signal.aborted) this.gossip.subscribe(topic, validate, deliver);
  }

  unsubscribe(topic: string): void {
    if (!this.signal.aborted) this.gossip.unsubscribe(topic);
  }

  /**
   * Sends to the topic's present subscribers, if any, and not to this node. Publishing the same bytes again sends them
   * again, which reaches the direct peers that have not seen them.
   */
  publish(topic: string, payload: Uint8Array): void {
    if (!this.signal.aborted) this.gossip.publish(topic, payload);
  }

  /** For a `validate` callback: this message need not be relayed at once. */
  relayLazily(payload: Uint8Array): void {
    this.gossip.lazy.add(payload);
  }

  /** For a `validate` callback: this message is for this node alone. */
  withhold(payload: Uint8Array): void {
    this.gossip.withheld.add(payload);
  }

  /** Takes a message that was held as if the peer had just sent it. */
  reconsider(topic: string, payload: Uint8Array, peerId: string): void {
    if (!this.signal.aborted) this.gossip.reconsider(topic, payload, peerId);
  }

  useGate(gate: SendGate): void {
    this.gossip.gate = gate;
  }

  /** To the connected Braid nodes that have joined the topic. They do not pass it on. */
  sendDirect(topic: string, payload: Uint8Array): void {
    if (this.signal.aborted) return;
    const subscribers = this.gossip.subscribers(topic);
    for (const { peerId, info } of this.links.admitted()) {
      if (info && clientOf(info) === "braid" && subscribers.includes(peerId)) this.gossip.sendDirect(peerId, payload);
    }
  }

  /** Nothing has checked these but for their size. */
  onDirect(deliver: Deliver): void {
    this.gossip.deliverDirect = deliver;
  }

  peers(): Peer[] {
    return this.links.admitted().map(({ peerId, connection, info }) => ({
      id: peerId,
      address: connection.remoteAddr.toString(),
      direction: connection.direction,
      subnets: subnetsOfTopics(this.fork, this.gossip.topicsOf(peerId)),
      version: info?.nodeVersion ?? "",
      score: this.gossip.score(peerId),
    }));
  }

  /** The topics that this node has joined, each with the connected peers that have too. */
  topics(): Map<string, string[]> {
    return new Map(this.gossip.topics().map((topic) => [topic, this.gossip.subscribers(topic)]));
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.cancelTick?.();
    this.gossip.stop();
    await Promise.all([this.discovery?.stop(), this.host.stop()]);
  }

  private async start(listen: Multiaddr): Promise<void> {
    const { host, links } = this;
    host.addEventListener("connection:open", ({ detail }) => links.opened(detail));
    host.addEventListener("connection:close", ({ detail }) => links.closed(detail));
    // Nothing here reads the peer store, which would otherwise keep every peer that ever connected.
    host.addEventListener("peer:disconnect", ({ detail }) => void host.peerStore.delete(detail).catch(() => undefined));
    await host.handle(HANDSHAKE_PROTOCOL, (stream, connection) => links.answer(stream, connection));
    try {
      await host.start();
    } catch (error) {
      const cause = /E[A-Z]{4,}[^\n]*/.exec(errorMessage(error))?.[0] ?? errorMessage(error);
      throw new UserError(`cannot listen for peers on ${listen.toString()}: ${cause}`, { cause: error });
    }
    if (this.options.discovery) this.discovery = await this.discover(this.options.discovery);
    this.tick();
  }

  private discover(settings: DiscoverySettings): Promise<Discovery> {
    const { privateKey, domain, listen, clock, log } = this.options;
    const tcpPort = Number(/\/tcp\/(\d+)/.exec(this.addresses[0] ?? "")?.[1]);
    return Discovery.start({
      ...settings,
      privateKey,
      host: listen?.host ?? DEFAULT_HOST,
      lookupMs: this.timing.lookupMs,
      seeker: {
        offer: () => ({ tcpPort, domain, subnets: this.info().subnets }),
        wantsPeers: () => {
          const { peers, limit } = this.links.occupancy();
          return peers < limit / 2 || this.links.coverage().isShort();
        },
        onFound: (candidate) => this.dialer.suggest(candidate),
      },
      clock,
      log,
    });
  }

  private tick(): void {
    const { clock, log } = this.options;
    this.cancelTick = clock.at(clock.now() + this.timing.tickMs, () => this.tick());
    try {
      this.links.check();
      this.links.tellSubnets();
      this.dialer.tick();
    } catch (error) {
      log.error({ err: error }, "could not check the peers");
    }
  }
}
