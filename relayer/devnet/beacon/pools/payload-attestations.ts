import type { Signature } from "@chainsafe/blst";
import { MAX_PAYLOAD_ATTESTATIONS, PTC_SIZE } from "@lodestar/params";
import { ssz, type gloas } from "@lodestar/types";
import { toHex } from "../../../core/common/bytes.js";
import { Aggregation, combine } from "./aggregation.js";

interface OfSlot {
  byVoter: Map<number, gloas.PayloadAttestationData>;
  byData: Map<string, { data: gloas.PayloadAttestationData; votes: Aggregation }>;
}

/** A slot has one block here, so all of a slot's votes are about that block. */
export class PayloadAttestationPool {
  private readonly slots = new Map<number, OfSlot>();

  voteOf(slot: number, validator: number): gloas.PayloadAttestationData | undefined {
    return this.slots.get(slot)?.byVoter.get(validator);
  }

  /** A validator can hold several seats of `committee`, and its one signature counts for each. */
  add(data: gloas.PayloadAttestationData, committee: Uint32Array, validator: number, signature: Signature): void {
    const ofSlot: OfSlot = this.slots.get(data.slot) ?? { byVoter: new Map(), byData: new Map() };
    const key = toHex(ssz.gloas.PayloadAttestationData.hashTreeRoot(data));
    const entry = ofSlot.byData.get(key) ?? { data, votes: new Aggregation(PTC_SIZE) };
    for (const [seat, member] of committee.entries()) {
      if (member === validator) entry.votes.add({ positions: [seat], signature });
    }
    ofSlot.byVoter.set(validator, data);
    ofSlot.byData.set(key, entry);
    this.slots.set(data.slot, ofSlot);
  }

  /** Of one slot, or of all. */
  aggregates(slot?: number): gloas.PayloadAttestation[] {
    return [...this.slots]
      .filter(([at]) => at === (slot ?? at))
      .flatMap(([, { byData }]) => [...byData.values()].slice(0, MAX_PAYLOAD_ATTESTATIONS))
      .map(({ data, votes }) => {
        const { bits, signature } = combine([{ size: PTC_SIZE, parts: votes.select() }]);
        return { aggregationBits: bits, data, signature };
      });
  }

  /** Whether most seats found the payload late or its data missing, as `should_build_on_full` asks. */
  isVotedDown(slot: number): boolean {
    const seatsWithout = (field: "payloadPresent" | "blobDataAvailable"): number =>
      [...(this.slots.get(slot)?.byData.values() ?? [])]
        .filter(({ data }) => !data[field])
        .reduce((seats, { votes }) => seats + votes.select().length, 0);
    return Math.max(seatsWithout("payloadPresent"), seatsWithout("blobDataAvailable")) > PTC_SIZE / 2;
  }

  prune(oldestSlot: number): void {
    for (const slot of this.slots.keys()) if (slot < oldestSlot) this.slots.delete(slot);
  }
}
