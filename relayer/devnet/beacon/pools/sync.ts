import type { Signature } from "@chainsafe/blst";
import { SYNC_COMMITTEE_SUBNET_COUNT, SYNC_COMMITTEE_SUBNET_SIZE } from "@lodestar/params";
import type { altair } from "@lodestar/types";
import { toHex } from "../../../core/common/bytes.js";
import { required } from "../../../core/common/errors.js";
import { Aggregation, combine, type Part } from "./aggregation.js";

const selected = (votes: Aggregation): { size: number; parts: Part[] } => ({ size: votes.size, parts: votes.select() });

export class SyncPool {
  private readonly entries = new Map<string, { slot: number; subcommittees: Aggregation[] }>();

  /** A validator can hold several seats of the committee, and its one signature counts for each. */
  addMessage(slot: number, root: Uint8Array, seats: readonly number[], signature: Signature): void {
    for (const seat of seats) {
      const part = { positions: [seat % SYNC_COMMITTEE_SUBNET_SIZE], signature };
      this.addContribution(slot, root, Math.floor(seat / SYNC_COMMITTEE_SUBNET_SIZE), part);
    }
  }

  addContribution(slot: number, root: Uint8Array, subcommitteeIndex: number, part: Part): void {
    const subcommittees = this.subcommittees(slot, root);
    required(subcommittees[subcommitteeIndex], "subcommittee").add(part);
    this.entries.set(`${slot}:${toHex(root)}`, { slot, subcommittees });
  }

  contribution(slot: number, root: Uint8Array, index: number): altair.SyncCommitteeContribution | undefined {
    const votes = selected(required(this.subcommittees(slot, root)[index], "subcommittee"));
    if (votes.parts.length === 0) return undefined;
    const { bits, signature } = combine([votes]);
    return { slot, beaconBlockRoot: root, subcommitteeIndex: index, aggregationBits: bits, signature };
  }

  aggregate(slot: number, root: Uint8Array): altair.SyncAggregate {
    const { bits, signature } = combine(this.subcommittees(slot, root).map(selected));
    return { syncCommitteeBits: bits, syncCommitteeSignature: signature };
  }

  prune(oldestSlot: number): void {
    for (const [key, { slot }] of this.entries) if (slot < oldestSlot) this.entries.delete(key);
  }

  private subcommittees(slot: number, root: Uint8Array): Aggregation[] {
    return (
      this.entries.get(`${slot}:${toHex(root)}`)?.subcommittees ??
      Array.from({ length: SYNC_COMMITTEE_SUBNET_COUNT }, () => new Aggregation(SYNC_COMMITTEE_SUBNET_SIZE))
    );
  }
}
