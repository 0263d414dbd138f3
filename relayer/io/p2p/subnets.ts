import { topicOf, type ProtocolFork } from "../../core/protocol/forks.js";
import { SUBNET_COUNT } from "../../core/protocol/identifiers.js";

export const SUBNET_BITMAP_BYTES = SUBNET_COUNT / 8;
const ALL_SUBNETS = Array.from({ length: SUBNET_COUNT }, (_, subnet) => subnet);

/** Subnet i is bit i mod 8, least significant first, of byte floor(i / 8). */
export function toBitmap(subnets: readonly number[]): Uint8Array {
  const bitmap = new Uint8Array(SUBNET_BITMAP_BYTES);
  for (const subnet of subnets) bitmap[subnet >> 3] = (bitmap[subnet >> 3] ?? 0) | (1 << (subnet & 7));
  return bitmap;
}

export function fromBitmap(bitmap: Uint8Array): number[] {
  return ALL_SUBNETS.filter((subnet) => ((bitmap[subnet >> 3] ?? 0) >> (subnet & 7)) & 1);
}

/** Topics that belong to no subnet are left out. */
export function subnetsOfTopics(fork: ProtocolFork, topics: Iterable<string>): number[] {
  const joined = new Set(topics);
  return ALL_SUBNETS.filter((subnet) => joined.has(topicOf(fork, subnet)));
}

export function shareSubnet(ours: readonly number[], theirs: readonly number[]): boolean {
  return theirs.some((subnet) => ours.includes(subnet));
}
