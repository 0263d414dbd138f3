import { BitArray } from "@chainsafe/ssz";
import { MAX_ATTESTATIONS_ELECTRA, MAX_COMMITTEES_PER_SLOT } from "@lodestar/params";
import { ssz, type electra, type phase0 } from "@lodestar/types";
import { toHex } from "../../../core/common/bytes.js";
import type { ChainBlock, BeaconState } from "../chain.js";
import { Aggregation, combine, type Part } from "./aggregation.js";

interface Committee {
  index: number;
  members: Uint32Array;
  votes: Aggregation;
  /** Positions that a block already carries. */
  included: Set<number>;
}

interface Entry {
  data: phase0.AttestationData;
  committees: Map<number, Committee>;
}

const keyOf = (data: phase0.AttestationData): string => toHex(ssz.phase0.AttestationData.hashTreeRoot(data));

function toAttestation(data: phase0.AttestationData, chosen: [Committee, Part[]][]): electra.Attestation {
  const committeeBits = BitArray.fromBitLen(MAX_COMMITTEES_PER_SLOT);
  for (const [{ index }] of chosen) committeeBits.set(index, true);
  const { bits, signature } = combine(chosen.map(([{ votes }, parts]) => ({ size: votes.size, parts })));
  return { aggregationBits: bits, data, signature, committeeBits };
}

function hasRightSource({ source, target }: phase0.AttestationData, state: BeaconState): boolean {
  const isCurrent = target.epoch === state.epochCtx.epoch;
  const justified = isCurrent ? state.currentJustifiedCheckpoint : state.previousJustifiedCheckpoint;
  return ssz.phase0.Checkpoint.equals(source, justified);
}

export class AttestationPool {
  private readonly entries = new Map<string, Entry>();

  add(data: phase0.AttestationData, index: number, members: Uint32Array, part: Part): void {
    const key = keyOf(data);
    const entry = this.entries.get(key) ?? { data, committees: new Map<number, Committee>() };
    const committee = entry.committees.get(index) ?? {
      index,
      members,
      votes: new Aggregation(members.length),
      included: new Set<number>(),
    };
    committee.votes.add(part);
    entry.committees.set(index, committee);
    this.entries.set(key, entry);
  }

  aggregate(slot: number, committeeIndex: number, dataRoot: Uint8Array): electra.Attestation | undefined {
    const entry = this.entries.get(toHex(dataRoot));
    const committee = entry?.committees.get(committeeIndex);
    if (entry?.data.slot !== slot || committee === undefined) return undefined;
    return toAttestation(entry.data, [[committee, committee.votes.select()]]);
  }

  /** What a block on `state` can add. Newest first, since only those can still earn every reward. */
  pack(state: BeaconState): electra.Attestation[] {
    return [...this.entries.values()]
      .filter(({ data }) => data.slot < state.slot && data.target.epoch >= state.epochCtx.epoch - 1)
      .filter(({ data }) => hasRightSource(data, state))
      .sort((a, b) => b.data.slot - a.data.slot)
      .flatMap(({ data, committees }) => {
        const chosen = [...committees.values()]
          .sort((a, b) => a.index - b.index)
          .map((committee): [Committee, Part[]] => [committee, committee.votes.select(committee.included)])
          .filter(([, parts]) => parts.length > 0);
        return chosen.length > 0 ? [toAttestation(data, chosen)] : [];
      })
      .slice(0, MAX_ATTESTATIONS_ELECTRA);
  }

  markIncluded({ signed, state }: ChainBlock): void {
    for (const attestation of signed.message.body.attestations) {
      const attesters = new Set(
        state.epochCtx.getAttestingIndices(state.epochCtx.config.getForkSeq(state.slot), attestation),
      );
      for (const { members, included } of this.entries.get(keyOf(attestation.data))?.committees.values() ?? []) {
        for (const [position, member] of members.entries()) if (attesters.has(member)) included.add(position);
      }
    }
  }

  prune(oldestEpoch: number): void {
    for (const [key, { data }] of this.entries) if (data.target.epoch < oldestEpoch) this.entries.delete(key);
  }
}
