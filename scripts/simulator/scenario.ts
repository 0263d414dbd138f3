import type { Random } from "../random.js";

export const TIMING = { genesisMs: 0, slotMs: 12_000, slotsPerEpoch: 3 };
/** Faults end as this epoch begins, but for the faulty operators and the clocks. */
export const HEALED_EPOCH = 4;
/** Every duty of this epoch must be done. */
export const LAST_EPOCH = 5;
export const EPOCH_MS = TIMING.slotsPerEpoch * TIMING.slotMs;
export const STARTS_AT = 1.5 * EPOCH_MS;
export const HEALED_AT = HEALED_EPOCH * EPOCH_MS;

/** How bad one run is. Probabilities are for each message, write or answer. */
export interface Scenario {
  committee: number[];
  faulty: number[];
  /** The validators were removed from `committee` at this time, and registered with four honest operators. */
  move: { at: number; to: number[] } | undefined;
  /** The operators whose execution nodes stand still for a time. After a move, some of the old never recover. */
  stuck: Map<number, { from: number; to: number }>;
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
  /** Infinite if the chain stays in Electra. */
  gloasEpoch: number;
  /** That under Gloas a beacon node has missed the payload of the block that it votes for. */
  missedPayload: number;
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
  const move = random.chance(0.25)
    ? { at: 1 + random.below(STARTS_AT), to: [1, 2, 3, 4].map((at) => size + at) }
    : undefined;
  const everyone = [...committee, ...(move?.to ?? [])];
  const stuckChance = random.pick(move ? [0.5, 1, 1] : [0, 0, 0.5]);
  const outage = (): { from: number; to: number } =>
    move
      ? { from: move.at - 1, to: random.pick([HEALED_AT, Infinity, Infinity]) }
      : { from: random.below(HEALED_AT), to: HEALED_AT };
  return {
    committee,
    move,
    stuck: new Map(committee.filter(() => random.chance(stuckChance)).map((id) => [id, outage()])),
    faulty: random.shuffled(committee).slice(0, random.chance(0.25) ? 0 : (size - 1) / 3),
    // Enough, at times, for the operators to divide the recombining.
    validators: size === 4 && random.chance(0.04) ? 36 : 1,
    loss: Array.from({ length: 5 }, () => random.pick([0, 0, 0.05, 0.3, 0.7])),
    longestDelayMs: random.pick([50, 50, 700, 4000]),
    partitions,
    skewMs: new Map(everyone.map((id) => [id, random.below(2 * skew + 1) - skew])),
    crash: random.pick([0, 0.1, 0.4]),
    fork: random.pick([0, 0.3, 1]),
    temptation: random.pick([0, 0.5]),
    gloasEpoch: random.pick([0, 3, HEALED_EPOCH, Infinity]),
    missedPayload: random.pick([0, 0.5]),
  };
}

export function committeeOf({ committee, move }: Scenario, operatorId: number): number[] {
  return move?.to.includes(operatorId) ? move.to : committee;
}
