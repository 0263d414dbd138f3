import { BUILDER_INDEX_SELF_BUILD } from "@lodestar/params";
import type { ChainBlock, DevChain } from "./chain.js";
import { bidOf, buildsOnPayload, isGloasBlock } from "./forks.js";

/** A block under Gloas. */
export interface PayloadRecord {
  slot: number;
  /** Whether the proposer is. */
  external: boolean;
  selfBuilt: boolean;
  bidGwei: number;
  gasLimit: number;
  /** Absent until it comes. */
  envelope?: "timely" | "late";
  /** Whether the next block built on it. Absent until there is one. */
  counted?: boolean;
  /**
   * The external members of its payload committee. Only the block of the very next slot can carry their votes, so none
   * is due without that block, nor if this one came after the deadline for voting on it.
   */
  votes: { index: number; included: boolean }[];
}

/** For external validators, since genesis. A member counts once, however many seats it has. */
export interface PayloadTotals {
  payloadAttestations: { due: number; included: number };
  /** Of their self-built blocks, that reached the chain. */
  envelopes: number;
}

/** Sets Gloas's duties against what the chain holds. */
export class PayloadLedger {
  private readonly records = new Map<number, PayloadRecord>();
  private readonly totals: PayloadTotals = { payloadAttestations: { due: 0, included: 0 }, envelopes: 0 };
  private wasHeadInTime = false;

  constructor(
    private readonly chain: DevChain,
    private readonly isExternal: (validator: number) => boolean,
  ) {}

  record(block: ChainBlock, parent: ChainBlock): void {
    const { slot, signed } = block;
    const bid = bidOf(signed.message);
    if (bid === undefined) return;
    const before = this.records.get(parent.slot);
    if (before) {
      before.counted = buildsOnPayload(signed.message, parent.signed.message);
      if (parent.slot + 1 === slot) this.countVotes(before, block);
    }
    this.wasHeadInTime = this.chain.isBefore(slot, this.chain.config.PAYLOAD_ATTESTATION_DUE_BPS);
    this.records.set(slot, {
      slot,
      external: this.isExternal(signed.message.proposerIndex),
      selfBuilt: bid.builderIndex === BUILDER_INDEX_SELF_BUILD,
      bidGwei: bid.value,
      gasLimit: Number(bid.gasLimit),
      votes: [],
    });
  }

  recordEnvelope({ slot, envelope }: ChainBlock): void {
    const record = this.records.get(slot);
    if (record === undefined) return;
    record.envelope = envelope?.timely ? "timely" : "late";
    if (record.external && record.selfBuilt) this.totals.envelopes++;
  }

  read(fromSlot: number): PayloadTotals & { payloads: PayloadRecord[] } {
    return { ...this.totals, payloads: [...this.records.values()].filter(({ slot }) => slot >= fromSlot) };
  }

  prune(oldestSlot: number): void {
    for (const slot of this.records.keys()) if (slot < oldestSlot) this.records.delete(slot);
  }

  private countVotes(record: PayloadRecord, { signed: { message }, state }: ChainBlock): void {
    const committee = state.epochCtx.getPayloadTimelinessCommittee(record.slot);
    const carried = isGloasBlock(message) ? message.body.payloadAttestations : [];
    const voters = new Set(carried.flatMap(({ aggregationBits }) => aggregationBits.intersectValues(committee)));
    record.votes = [...new Set(committee)]
      .filter((index) => this.isExternal(index) && (this.wasHeadInTime || voters.has(index)))
      .sort((a, b) => a - b)
      .map((index) => ({ index, included: voters.has(index) }));
    this.totals.payloadAttestations.due += record.votes.length;
    this.totals.payloadAttestations.included += record.votes.filter(({ included }) => included).length;
  }
}
