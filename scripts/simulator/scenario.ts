import type { Random } from "../random.js";

export const TIMING = { genesisMs: 0, slotMs: 12_000, slotsPerEpoch: 3 };
/** Faults end as this epoch begins, but for the faulty operators and the clocks. */
export const HEALED_EPOCH = 4;
/** Every duty of this epoch must be done. */
export const LAST_EPOCH = 5;
export const HEALED_AT = HEALED_EPOCH * TIMING.slotsPerEpoch * TIMING.slotMs;

/** How bad one run is. Probabilities are for each message, write or answer. */
export interface Scenario {
  committee: number[];
  faulty: number[];
  validators: number;
  /** For proposals, prepares, commits, round changes, and all else. */
  loss: number[];
  longestDelayMs: number;
  /** While one lasts, its members hear only each other. */
  partitions: { from: number; to: number; members: number[] }[];
  skewMs: Map<number, number>;
  crash: number;
  /** That a beacon node has a head of its own. */
  fork: number;
  /** That in some slot the chain assigns an epoch's attestation again, or asks for one that would surround another. */
  temptation: number;
}

export function drawScenario(random: Random): Scenario {
  const size = random.pick([...Array<number>(42).fill(4), ...Array<number>(6).fill(7), 10, 13]);
  const committee = Array.from({ length: size }, (_, at) => at + 1);
  const partitions = Array.from({ length: random.pick([0, 0, 1, 3]) }, () => {
    const from = random.below(HEALED_AT);
    return {
      from,
      to: from + random.below(20_000),
      members: random.shuffled(committee).slice(0, 1 + random.below(size / 2)),
    };
  });
  const skew = random.pick([0, 100, 600]);
  return {
    committee,
    faulty: random.shuffled(committee).slice(0, random.chance(0.25) ? 0 : (size - 1) / 3),
    // Enough, at times, for the operators to divide the recombining.
    validators: size === 4 && random.chance(0.04) ? 36 : 1,
    loss: Array.from({ length: 5 }, () => random.pick([0, 0, 0.05, 0.3, 0.7])),
    longestDelayMs: random.pick([50, 50, 700, 4000]),
    partitions,
    skewMs: new Map(committee.map((id) => [id, random.below(2 * skew + 1) - skew])),
    crash: random.pick([0, 0.1, 0.4]),
    fork: random.pick([0, 0.3, 1]),
    temptation: random.pick([0, 0.5]),
  };
}
