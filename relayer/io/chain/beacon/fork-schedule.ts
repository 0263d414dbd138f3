// Like spec.ts, this module must not import Lodestar.
import { isDeepStrictEqual } from "node:util";
import { SUPPORTED_FORKS, unsupportedFork, type ChainSpec, type ScheduledFork } from "./spec.js";

export type ExpectedFork = Pick<ScheduledFork, "name" | "epoch">;

export interface ForkTrouble {
  fork: ExpectedFork;
  /** `braid`: this release cannot follow it. `endpoints`: no beacon node in use knows of it. */
  lacking: "braid" | "endpoints";
}

/** By execution chain id. They only raise warnings: what is signed follows the beacon nodes alone. */
const ANNOUNCED = new Map<number, ExpectedFork[]>([
  [11_155_111, [{ name: "gloas", epoch: 353_024 }]], // Sepolia
  [560_048, [{ name: "gloas", epoch: 143_616 }]], // Hoodi
]);

/**
 * The chain's forks, from the endpoint that knows the most of them, and of equals the most preferred. So a beacon node
 * that is updated teaches a running node its fork.
 */
export class ForkSchedule {
  spec: ChainSpec;
  /** Each endpoint's last word, by its position. */
  private readonly said: (ChainSpec | undefined)[];
  /** By name: all that any schedule has had, since one that is gone may have been lost and not called off. */
  private readonly expected = new Map<string, ExpectedFork>();

  constructor(
    private readonly first: ChainSpec,
    endpoints: number,
    private readonly onChange: (spec: ChainSpec) => void,
  ) {
    this.spec = first;
    this.said = Array.from({ length: endpoints }, () => undefined);
    for (const fork of [...(ANNOUNCED.get(first.depositChainId) ?? []), ...first.forks])
      this.expected.set(fork.name, fork);
  }

  /** For an endpoint that is known to be on this chain. */
  note(position: number, spec: ChainSpec, epoch: number): void {
    this.said[position] = spec;
    const words = [...this.said, this.said.includes(undefined) ? this.first : undefined];
    const [best] = words
      .filter((word) => word !== undefined)
      .filter((word) => this.keepsThePast(word, epoch))
      .sort((a, b) => b.forks.length - a.forks.length);
    if (!best || isDeepStrictEqual(best, this.spec)) return;
    this.spec = best;
    for (const fork of best.forks) this.expected.set(fork.name, fork);
    this.onChange(best);
  }

  /** The first fork after `epoch` that the endpoint has not scheduled as this has, if it has said. */
  firstMissedBy(position: number, epoch: number): ScheduledFork | undefined {
    const theirs = this.said[position]?.forks;
    return (
      theirs && this.spec.forks.find((fork) => fork.epoch > epoch && !theirs.some((it) => isDeepStrictEqual(it, fork)))
    );
  }

  /** What would stop the duties at a fork, given the positions of the endpoints that are in use. */
  troubles(usable: readonly number[]): ForkTrouble[] {
    const unsupported = unsupportedFork(this.spec);
    const isKnown = ({ name }: ExpectedFork): boolean =>
      usable.some((position) => this.said[position]?.forks.some((it) => it.name === name));
    const unknown = [...this.expected.values()].filter((fork) => usable.length > 0 && !isKnown(fork));
    return [
      ...(unsupported ? [{ fork: unsupported, lacking: "braid" } as const] : []),
      ...unknown.map((fork) => ({ fork, lacking: "endpoints" }) as const),
    ];
  }

  /** A fork that has begun stays. One that was missed can be learnt late, if this release can follow it. */
  private keepsThePast({ forks }: ChainSpec, epoch: number): boolean {
    const past = (all: ScheduledFork[]): ScheduledFork[] => all.filter((fork) => fork.epoch <= Math.max(epoch, 0));
    const [ours, theirs] = [past(this.spec.forks), past(forks)];
    const missed = theirs.slice(ours.length);
    return (
      isDeepStrictEqual(theirs.slice(0, ours.length), ours) &&
      missed.every(({ name }) => SUPPORTED_FORKS.includes(name))
    );
  }
}
