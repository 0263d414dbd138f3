import { FORKS } from "../../core/protocol/forks.js";
import type { ChainReport } from "../beacon-reader.js";
import type { BlockRecord, VoteRecord } from "../beacon/report.js";
import type { Chapter } from "../chapters/chapter.js";
import type { StoryReport } from "../report.js";

/** An operator's node, or the beacon node that it was using, went down in this slot. */
export interface Stop {
  operatorId: number;
  slot: number;
}

export interface ProposalRules {
  committee: readonly number[];
  /** The address that a validator's owner has chosen, as the contract's events have it. */
  feeRecipientOf(validator: number): Promise<string>;
  stops(): Stop[];
  /** Whether the validator's cluster was liquidated then. */
  isUnpaid(duty: VoteRecord): boolean;
}

/** Every block of a distributed validator is on the chain and pays its owner's address. */
export class Proposals implements Chapter {
  readonly epochsNeeded = 1;
  /** By slot. A later reading replaces an earlier one, since a block can be orphaned. */
  private readonly faults = new Map<number, "wrong address" | "lost" | "excused">();

  constructor(private readonly rules: ProposalRules) {}

  async step(_epoch: number, chain: Pick<ChainReport, "blocks">): Promise<string[]> {
    const lines: string[] = [];
    for (const block of chain.blocks.filter(({ external }) => external)) {
      const { slot, proposer, feeRecipient } = block;
      const fault = await this.faultOf(block);
      if (fault === this.faults.get(slot)) continue;
      if (fault === undefined) {
        this.faults.delete(slot);
        continue;
      }
      this.faults.set(slot, fault);
      const what = {
        "wrong address": `PAID THE WRONG ADDRESS, ${feeRecipient}`,
        lost: "WAS LOST",
        excused: "was lost as its leader's node went down",
      };
      lines.push(
        `Validator ${proposer}'s block of slot ${slot}, led by operator ${this.leaderOf(slot)}, ${what[fault]}.`,
      );
    }
    return lines;
  }

  figures(): Pick<StoryReport, "wrongFeeRecipients" | "blocksLost"> {
    const excused = this.slotsWith("excused").length;
    return {
      wrongFeeRecipients: this.slotsWith("wrong address").length,
      blocksLost: { total: this.slotsWith("lost").length + excused, excused },
    };
  }

  shortfall(): string | undefined {
    const [wrong, lost] = [this.slotsWith("wrong address"), this.slotsWith("lost")];
    const parts = [
      wrong.length > 0 && `the wrong address was paid in slots ${wrong.join(", ")}`,
      lost.length > 0 && `blocks were lost in slots ${lost.join(", ")}`,
    ];
    return parts.filter(Boolean).join("; ") || undefined;
  }

  private slotsWith(fault: string): number[] {
    return [...this.faults].flatMap(([slot, each]) => (each === fault ? [slot] : []));
  }

  private leaderOf(slot: number): number {
    return FORKS.alan.leader(this.rules.committee, slot, 1);
  }

  private async faultOf(block: BlockRecord): Promise<"wrong address" | "lost" | "excused" | undefined> {
    const { slot, proposer, proposed, feeRecipient } = block;
    if (proposed) {
      const expected = await this.rules.feeRecipientOf(proposer);
      return feeRecipient?.toLowerCase() === expected.toLowerCase() ? undefined : "wrong address";
    }
    if (this.rules.isUnpaid({ index: proposer, slot, included: false })) return undefined;
    const isLeaders = (stop: Stop): boolean => stop.slot === slot && stop.operatorId === this.leaderOf(slot);
    return this.rules.stops().some(isLeaders) ? "excused" : "lost";
  }
}
