export const COMMITTEE_SIZES: readonly number[] = [4, 7, 10, 13];
export const MAX_COMMITTEE_SIZE = 13;

export function isCommitteeSize(size: number): boolean {
  return COMMITTEE_SIZES.includes(size);
}

/** f: how many members may be faulty. */
export function faultTolerance(size: number): number {
  return Math.floor((size - 1) / 3);
}

/**
 * The fewest members such that any two quorums share an honest one. That is 2f + 1 for the sizes a cluster may have;
 * for sizes in between, which a set of oracles may have, 2f + 1 would be too few.
 */
export function quorum(size: number): number {
  return Math.floor((size + faultTolerance(size)) / 2) + 1;
}

/** f + 1: the fewest members among whom one is honest. */
export function partialQuorum(size: number): number {
  return faultTolerance(size) + 1;
}

export function ascending(operatorIds: readonly number[]): number[] {
  return operatorIds.toSorted((a, b) => a - b);
}
