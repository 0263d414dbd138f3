/** Fewer peers than this on a subnet is a shortage, which outranks the peer limit. */
const ENOUGH_PEERS = 4;

/** How well the connected peers serve this node's subnets. */
export class SubnetCoverage {
  private readonly peerCounts: Map<number, number>;

  constructor(ownSubnets: readonly number[], subnetsOfPeers: readonly (readonly number[])[]) {
    this.peerCounts = new Map(ownSubnets.map((subnet) => [subnet, 0]));
    for (const subnet of subnetsOfPeers.flat()) {
      const count = this.peerCounts.get(subnet);
      if (count !== undefined) this.peerCounts.set(subnet, count + 1);
    }
  }

  /** The number of peers on the worst served of these subnets: the lower, the more a peer that has them is worth. */
  fewestPeers(subnets: Iterable<number> = this.peerCounts.keys()): number {
    return Math.min(Number.MAX_SAFE_INTEGER, ...[...subnets].map((subnet) => this.peerCounts.get(subnet) ?? Infinity));
  }

  isShort(subnets?: Iterable<number>): boolean {
    return this.fewestPeers(subnets) < ENOUGH_PEERS;
  }
}
