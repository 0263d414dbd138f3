import type { Libp2p } from "@libp2p/interface";
import type { Clock } from "../common/clock.js";
import { errorMessage } from "../common/errors.js";
import type { Logger } from "../common/log.js";
import type { PeerAddress } from "./address.js";
import type { Links } from "./links.js";

const DIAL_TIMEOUT_MS = 5_000;
/** A refused socket costs next to nothing, so a static peer that is down is tried often and is found at once. */
const STATIC_RETRY_MS = 400;
/** After a connection that opened and did not last, which costs both ends a key exchange. */
const STATIC_REFUSED_RETRY_MS = 2_000;
const FOUND_RETRY_MS = 60_000;
const MAX_FOUND = 256;
const MAX_FOUND_DIALS = 8;

interface Target extends PeerAddress {
  dialling: boolean;
  notBefore: number;
}

/** Keeps static peers connected, and fills the remaining places with peers that discovery found. */
export class Dialer {
  private readonly statics: Target[];
  private readonly found = new Map<string, Target>();

  constructor(
    staticPeers: readonly PeerAddress[],
    private readonly parts: { host: Libp2p; links: Links; clock: Clock; log: Logger },
  ) {
    // One list can then serve every node.
    const others = staticPeers.filter(({ peerId }) => peerId !== parts.host.peerId.toString());
    this.statics = others.map((peer) => ({ ...peer, dialling: false, notBefore: 0 }));
  }

  isStatic(peerId: string): boolean {
    return this.statics.some((target) => target.peerId === peerId);
  }

  suggest(peer: PeerAddress & { peerId: string }): void {
    const known = this.found.get(peer.peerId);
    if (known?.address.equals(peer.address) || this.isStatic(peer.peerId)) return;
    this.found.set(peer.peerId, { ...peer, dialling: false, notBefore: 0 });
    for (const oldest of this.found.keys()) if (this.found.size > MAX_FOUND) this.found.delete(oldest);
  }

  tick(): void {
    for (const target of this.due(this.statics)) void this.dial(target, STATIC_RETRY_MS, STATIC_REFUSED_RETRY_MS);

    const { peers, limit } = this.parts.links.occupancy();
    const found = [...this.found.values()];
    const places = Math.min(limit - peers, MAX_FOUND_DIALS) - found.filter((target) => target.dialling).length;
    for (const target of this.due(found).slice(0, Math.max(places, 0))) {
      void this.dial(target, FOUND_RETRY_MS, FOUND_RETRY_MS);
    }
  }

  private due(targets: readonly Target[]): Target[] {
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
      target.notBefore = clock.now() + refusedMs;
    } catch (error) {
      target.notBefore = clock.now() + unreachableMs;
      log.debug({ address: target.address.toString(), reason: errorMessage(error) }, "could not reach a peer");
    } finally {
      target.dialling = false;
    }
  }
}
