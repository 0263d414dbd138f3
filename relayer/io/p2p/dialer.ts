import type { Libp2p } from "@libp2p/interface";
import type { Clock } from "../../core/common/clock.js";
import { errorMessage } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import type { PeerAddress } from "./address.js";
import type { Candidate } from "./discovery/record.js";
import type { Links } from "./links.js";
import { clientOf } from "./node-info.js";
import type { Timing } from "./timing.js";

const DIAL_TIMEOUT_MS = 5_000;
const MAX_FOUND = 256;
const MAX_FOUND_DIALS = 8;

interface Target extends PeerAddress {
  dialling: boolean;
  notBefore: number;
  /** When a dial last gave a connection. */
  reachedAt?: number;
}

/** Keeps static peers connected, and fills the remaining places with peers that discovery found. */
export class Dialer {
  private readonly statics: Target[];
  private readonly found = new Map<string, Target & Candidate>();

  constructor(
    staticPeers: readonly PeerAddress[],
    private readonly parts: { host: Libp2p; links: Links; timing: Timing; clock: Clock; log: Logger },
  ) {
    // One list can then serve every node.
    const others = staticPeers.filter(({ peerId }) => peerId !== parts.host.peerId.toString());
    this.statics = others.map((peer) => ({ ...peer, dialling: false, notBefore: 0 }));
  }

  isStatic(peerId: string): boolean {
    return this.statics.some((target) => target.peerId === peerId);
  }

  suggest(peer: Candidate): void {
    if (this.isStatic(peer.peerId) || peer.peerId === this.parts.host.peerId.toString()) return;
    const known = this.found.get(peer.peerId);
    const isSame = known?.address.equals(peer.address) && known.subnets.join() === peer.subnets.join();
    // A peer with a new record is tried again at once. One that discovery goes on reporting is the last to be forgotten.
    const target = Object.assign(known ?? { dialling: false, notBefore: 0 }, peer, isSame ? {} : { notBefore: 0 });
    this.found.delete(peer.peerId);
    this.found.set(peer.peerId, target);
    for (const oldest of this.found.keys()) if (this.found.size > MAX_FOUND) this.found.delete(oldest);
  }

  tick(): void {
    const { retryStaticMs, retryRefusedMs, retryOtherMs, retryFoundMs } = this.parts.timing;
    for (const target of this.statics) {
      const info = this.parts.links.infoOf(target.peerId ?? "");
      if (info && clientOf(info) === "other") target.notBefore = (target.reachedAt ?? -Infinity) + retryOtherMs;
    }
    for (const target of this.due(this.statics)) void this.dial(target, retryStaticMs, retryRefusedMs);
    for (const target of this.choose()) void this.dial(target, retryFoundMs, retryFoundMs);
  }

  /** Those that serve the subnets with the fewest peers come first. */
  private choose(): Target[] {
    const found = [...this.found.values()];
    const due = this.due(found);
    if (due.length === 0) return [];
    const coverage = this.parts.links.coverage();
    const { peers, limit } = this.parts.links.occupancy();
    const ranked = due
      .map((target) => ({ target, served: coverage.fewestPeers(target.subnets) }))
      .toSorted((a, b) => a.served - b.served)
      .map(({ target }) => target);
    const extra = limit > 0 && coverage.isShort(ranked[0]?.subnets) ? 1 : 0;
    const places = Math.min(limit + extra - peers, MAX_FOUND_DIALS) - found.filter(({ dialling }) => dialling).length;
    return ranked.slice(0, Math.max(places, 0));
  }

  private due<T extends Target>(targets: readonly T[]): T[] {
    const { links, clock } = this.parts;
    const connected = ({ peerId }: Target): boolean => peerId !== undefined && links.has(peerId);
    return targets.filter((target) => !target.dialling && target.notBefore <= clock.now() && !connected(target));
  }

  private async dial(target: Target, unreachableMs: number, refusedMs: number): Promise<void> {
    const { host, clock, log } = this.parts;
    target.dialling = true;
    try {
      const connection = await host.dial(target.address, { signal: AbortSignal.timeout(DIAL_TIMEOUT_MS) });
      target.peerId = connection.remotePeer.toString();
      target.reachedAt = clock.now();
      target.notBefore = clock.now() + refusedMs;
    } catch (error) {
      target.notBefore = clock.now() + unreachableMs;
      log.debug({ address: target.address.toString(), reason: errorMessage(error) }, "could not reach a peer");
    } finally {
      target.dialling = false;
    }
  }
}
