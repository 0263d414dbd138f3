import type { Connection, PrivateKey, Stream } from "@libp2p/interface";
import type { Clock } from "../../core/common/clock.js";
import { errorMessage } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { objectionTo, refusalOf, type Occupancy, type DisconnectReason, type PeerStanding } from "./admission.js";
import { SubnetCoverage } from "./coverage.js";
import type { Gossip } from "./gossip.js";
import { answerHandshake, requestHandshake } from "./handshake.js";
import { openNodeInfo, sealNodeInfo, type NodeInfo } from "./node-info.js";
import type { Timing } from "./timing.js";

/** Two connections in opposite directions that open within this time are taken for both ends dialling at once. */
const CROSSING_MS = 3_000;
const FAREWELL_MS = 1_000;

export type DropReason = DisconnectReason | "bad-handshake" | "no-handshake" | "one-way" | "replaced" | "closed";

export interface PeerLink {
  peerId: string;
  connection: Connection;
  openedAt: number;
  /** Set once the peer is admitted. */
  info?: NodeInfo;
  /** When gossip was last seen to flow both ways. */
  flowedAt?: number;
  /** This node's subnets, as the peer was last told them. */
  told?: string;
  admitted: PromiseWithResolvers<boolean>;
}

export interface LinksOptions {
  self: string;
  privateKey: PrivateKey;
  ownInfo: () => NodeInfo;
  isAllowed: (peerId: string) => boolean;
  isStatic: (peerId: string) => boolean;
  peerLimit: () => number;
  /** The subnets that a peer has joined by now. */
  subnetsOf: (peerId: string) => number[];
  gossip: Gossip;
  timing: Timing;
  clock: Clock;
  log: Logger;
}

/**
 * One connection for each peer, from handshake to close. Whatever goes wrong with a link, the cure is to close it and
 * let it be dialled again: both ends then start afresh, and cannot go on disagreeing about whether they are connected.
 */
export class Links {
  readonly counters = { admitted: 0, dropped: new Map<DropReason, number>() };
  private readonly links = new Map<string, PeerLink>();

  constructor(private readonly options: LinksOptions) {}

  has(peerId: string): boolean {
    return this.links.has(peerId);
  }

  /** Undefined until the peer is admitted. */
  infoOf(peerId: string): NodeInfo | undefined {
    return this.links.get(peerId)?.info;
  }

  admitted(): PeerLink[] {
    return [...this.links.values()].filter((link) => link.info);
  }

  occupancy(): Occupancy {
    const counted = this.admitted().filter((link) => !this.options.isStatic(link.peerId));
    const inbound = counted.filter((link) => link.connection.direction === "inbound").length;
    return { peers: counted.length, inbound, limit: this.options.peerLimit() };
  }

  coverage(): SubnetCoverage {
    return new SubnetCoverage(
      this.options.ownInfo().subnets,
      this.admitted().map((link) => this.subnetsOf(link)),
    );
  }

  async whenAdmitted(connection: Connection): Promise<boolean> {
    return (await this.linkOf(connection)?.admitted.promise) === true && this.linkOf(connection) !== undefined;
  }

  opened(connection: Connection): void {
    const peerId = connection.remotePeer.toString();
    const existing = this.links.get(peerId);
    if (existing && this.outranks(existing, connection)) {
      connection.abort(new Error("already connected"));
      return;
    }
    if (existing) this.drop(existing, "replaced");

    const link = { peerId, connection, openedAt: this.options.clock.now(), admitted: Promise.withResolvers<boolean>() };
    this.links.set(peerId, link);
    if (connection.direction === "outbound") {
      void this.handshake(link, async () => requestHandshake(connection, await this.ownRecord(link)));
    }
  }

  closed(connection: Connection): void {
    const link = this.linkOf(connection);
    if (link) this.drop(link, "closed");
  }

  async answer(stream: Stream, connection: Connection): Promise<void> {
    const link = this.linkOf(connection);
    if (link) await this.handshake(link, () => answerHandshake(stream, () => this.ownRecord(link)));
    else stream.abort(new Error("the connection is closing"));
  }

  check(): void {
    const { clock, gossip, timing } = this.options;
    const now = clock.now();
    for (const link of this.links.values()) {
      const objection = objectionTo(this.standingOf(link));
      if (objection) this.drop(link, objection);
      else if (link.info && gossip.flowsBothWays(link.connection)) link.flowedAt = now;
      else if (link.flowedAt !== undefined && now - link.flowedAt > timing.oneWayMs) this.drop(link, "one-way");
      else if (link.flowedAt === undefined && now - link.openedAt > timing.handshakeMs) {
        this.drop(link, link.info ? "one-way" : "no-handshake");
      }
    }
    const { peers, limit } = this.occupancy();
    if (peers > limit) this.dropLeastUseful();
  }

  /** An SSV node goes by the subnets of the last handshake, and every 30 s drops peers that share none with it. */
  tellSubnets(): void {
    const subnets = this.options.ownInfo().subnets.join();
    for (const link of this.admitted().filter(({ told }) => told !== subnets)) {
      this.ownRecord(link)
        .then((record) => requestHandshake(link.connection, record))
        .catch((error: unknown) => {
          this.options.log.debug({ peer: link.peerId, reason: errorMessage(error) }, "could not repeat the handshake");
        });
    }
  }

  /** Among equals the newest goes, so that a stream of newcomers cannot displace peers that have proved themselves. */
  private dropLeastUseful(): void {
    const coverage = this.coverage();
    const least = this.admitted()
      .filter((link) => !this.options.isStatic(link.peerId))
      .map((link) => ({ link, spare: coverage.fewestPeers(this.subnetsOf(link)) }))
      .toSorted((a, b) => a.spare - b.spare)
      .at(-1);
    if (least) this.drop(least.link, "too-many-peers");
  }

  /** A new peer's subscriptions follow its handshake by a moment. */
  private subnetsOf({ peerId, info, openedAt }: PeerLink): readonly number[] {
    const { subnetsOf, clock, timing } = this.options;
    const joined = subnetsOf(peerId);
    return joined.length === 0 && clock.now() - openedAt < timing.handshakeMs ? (info?.subnets ?? []) : joined;
  }

  /**
   * A newer connection wins, because a peer that dials again has lost the old one, perhaps with no word reaching us.
   * When dials cross, both ends keep the one made by the lower peer id.
   */
  private outranks({ connection, openedAt, peerId }: PeerLink, rival: Connection): boolean {
    const crossed = connection.direction !== rival.direction && this.options.clock.now() - openedAt < CROSSING_MS;
    return crossed && (connection.direction === "outbound") === this.options.self < peerId;
  }

  private async handshake(link: PeerLink, exchange: () => Promise<Uint8Array>): Promise<void> {
    const { connection } = link;
    let info: NodeInfo;
    try {
      info = await openNodeInfo(await exchange(), connection.remotePeer);
    } catch (error) {
      this.drop(link, connection.status === "open" ? "bad-handshake" : "closed", errorMessage(error));
      return;
    }
    if (link.info || this.linkOf(connection) !== link) return;

    const applicant = { ...this.standingOf(link), info, direction: connection.direction };
    const refusal = refusalOf(applicant, this.options.ownInfo(), this.occupancy());
    if (refusal) {
      this.drop(link, refusal, refusal === "other-domain" ? info.domain : undefined);
      return;
    }
    link.info = info;
    this.counters.admitted++;
    this.options.gossip.attach(connection, info);
    link.admitted.resolve(true);
    this.options.log.debug({ peer: link.peerId, direction: connection.direction }, "peer connected");
  }

  private drop(link: PeerLink, reason: DropReason, detail?: string): void {
    const { peerId, connection } = link;
    if (this.links.get(peerId) !== link) return;
    this.links.delete(peerId);
    link.admitted.resolve(false);
    this.options.gossip.detach(connection.remotePeer);
    const abort = (): void => connection.abort(new Error(reason));
    // A dialer must still read this node's record, from which alone it can tell its operator what is wrong.
    const lingers = reason === "other-domain" && connection.direction === "inbound";
    if (lingers) setTimeout(abort, FAREWELL_MS).unref();
    else abort();

    this.counters.dropped.set(reason, (this.counters.dropped.get(reason) ?? 0) + 1);
    const needsAttention = this.options.isStatic(peerId) && reason !== "closed" && reason !== "replaced";
    this.options.log[needsAttention ? "warn" : "debug"]({ peer: peerId, reason, detail }, "peer disconnected");
  }

  private standingOf({ peerId }: PeerLink): PeerStanding {
    const { isAllowed, isStatic, gossip } = this.options;
    return { allowed: isAllowed(peerId), isStatic: isStatic(peerId), score: gossip.score(peerId) };
  }

  private linkOf(connection: Connection): PeerLink | undefined {
    const link = this.links.get(connection.remotePeer.toString());
    return link?.connection === connection ? link : undefined;
  }

  private ownRecord(link: PeerLink): Promise<Uint8Array> {
    const info = this.options.ownInfo();
    link.told = info.subnets.join();
    return sealNodeInfo(info, this.options.privateKey);
  }
}
