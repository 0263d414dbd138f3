import { sleepUntil } from "../core/common/clock.js";
import type { ChainReport } from "./beacon-reader.js";
import type { VoteRecord } from "./beacon/report.js";
import type { Chapter } from "./chapters/chapter.js";
import type { StoryReport, InclusionCount } from "./report.js";
import type { Devnet } from "./stage.js";

/** A running network and what is to happen on it. */
export interface Plot {
  devnet: Devnet;
  /** They act in this order. */
  chapters: Chapter[];
  /** The share of attestations that must be included. */
  leastIncluded?: number;
}

const LEAST_INCLUDED = 0.95;
/** A healthy chain has finalised the epoch before the last. One more allows for a late justification. */
const FINALITY_LAG = 3;
/** An epoch is read once the next one's first two blocks have had the chance to include its last votes. */
const READING_SLOTS = 1.5;

function sumOf(tallies: Iterable<InclusionCount>): InclusionCount {
  const sum = { due: 0, included: 0 };
  for (const { due, included } of tallies) {
    sum.due += due;
    sum.included += included;
  }
  return sum;
}

/** Runs the story an epoch at a time. */
export class Story {
  private readonly devnet: Devnet;
  private readonly leastIncluded: number;
  private readonly chapters: Chapter[];
  private readonly tallies = new Map<number, InclusionCount>();
  /** By epoch, from the fork on. */
  private readonly payloadTallies = new Map<number, InclusionCount>();
  private chain: ChainReport | undefined;
  private epochsTold = 0;

  constructor(
    { devnet, chapters, leastIncluded = LEAST_INCLUDED }: Plot,
    private readonly epochs: number,
    private readonly say: (line: string) => void,
  ) {
    this.devnet = devnet;
    this.leastIncluded = leastIncluded;
    this.chapters = chapters.filter(({ onlyIfWhole, epochsNeeded }) => !onlyIfWhole || epochsNeeded <= epochs);
  }

  /** Returns when its epochs have ended, or the network's signal aborts. */
  async tell(): Promise<void> {
    const { slots, beacon, signal } = this.devnet;
    for (let epoch = 1; epoch <= this.epochs; epoch++) {
      await sleepUntil(slots.clock, slots.timeOf(slots.firstSlotOf(epoch), READING_SLOTS), signal);
      if (signal.aborted) return;
      const chain = await beacon.report(epoch - FINALITY_LAG);
      const lines: string[] = [];
      for (const chapter of this.chapters) lines.push(...(await chapter.step(epoch, chain)));
      this.take(chain, epoch);
      this.say(this.summary(chain, epoch - 1));
      for (const line of lines) this.say(`          ${line}`);
    }
  }

  report(): StoryReport {
    const report: StoryReport = {
      fork: this.chain?.fork ?? "fulu",
      finalizedEpoch: this.chain?.finalizedEpoch ?? 0,
      attestations: sumOf(this.tallies.values()),
      payloadAttestations: sumOf(this.payloadTallies.values()),
      blocksProposed: this.chain?.totals.blocksProposed ?? 0,
      envelopes: this.chain?.envelopes ?? 0,
      slashable: this.chain?.slashable.length ?? 0,
      rewardRoots: 0,
      claimedWei: "0",
      liquidations: 0,
    };
    return this.chapters.reduce((all, chapter) => ({ ...all, ...chapter.figures?.() }), report);
  }

  /** Empty if all that there was time for has happened. */
  failures(): string[] {
    const { finalizedEpoch, attestations, payloadAttestations, slashable } = this.report();
    const tooFew = ({ due, included }: InclusionCount, what: string): string | false =>
      included < this.leastIncluded * due && `only ${included} of ${due} ${what} were included`;
    const chapters = this.chapters.filter(({ epochsNeeded }) => epochsNeeded <= this.epochsTold);
    return [
      slashable > 0 && `${slashable} slashable messages were signed`,
      tooFew(attestations, "attestations"),
      tooFew(payloadAttestations, "payload attestations"),
      finalizedEpoch < this.epochsTold - FINALITY_LAG && `the chain finalised only epoch ${finalizedEpoch}`,
      ...chapters.map((chapter) => chapter.shortfall()),
    ].filter((failure) => typeof failure === "string");
  }

  private take(chain: ChainReport, epochsEnded: number): void {
    this.chain = chain;
    this.epochsTold = epochsEnded;
    for (const { epoch, validators } of chain.epochs) {
      if (epoch < epochsEnded) this.tallies.set(epoch, this.tally(validators));
    }
    for (const [epoch, payloads] of Map.groupBy(chain.payloads, ({ slot }) => this.devnet.slots.epochOf(slot))) {
      const votes = payloads.flatMap(({ slot, votes }) => votes.map((vote) => ({ ...vote, slot })));
      if (epoch < epochsEnded) this.payloadTallies.set(epoch, this.tally(votes));
    }
  }

  private tally(votes: readonly VoteRecord[]): InclusionCount {
    const due = votes.filter((vote) => vote.included || !this.isExcused(vote));
    return { due: due.length, included: due.filter((vote) => vote.included).length };
  }

  private isExcused(duty: VoteRecord): boolean {
    return this.chapters.some((chapter) => chapter.excuses?.(duty));
  }

  private summary(chain: ChainReport, epoch: number): string {
    const { due = 0, included = 0 } = this.tallies.get(epoch) ?? {};
    const blocks = chain.blocks
      .filter(({ slot, external }) => external && this.devnet.slots.epochOf(slot) === epoch)
      .filter(
        ({ slot, proposer, proposed }) => proposed || !this.isExcused({ index: proposer, slot, included: false }),
      );
    const onPayloads = this.payloadTallies.get(epoch);
    const parts = [
      `attestations ${included}/${due}`,
      ...(onPayloads ? [`payload attestations ${onPayloads.included}/${onPayloads.due}`] : []),
      `blocks ${blocks.filter(({ proposed }) => proposed).length}/${blocks.length}`,
      chain.finalizedEpoch > 0 ? `finalised epoch ${chain.finalizedEpoch}` : "not yet finalised",
    ];
    if (chain.slashable.length > 0) parts.push(`SLASHABLE MESSAGES: ${chain.slashable.length}`);
    return `Epoch ${String(epoch).padEnd(3)} ${parts.join(", ")}`;
  }
}
