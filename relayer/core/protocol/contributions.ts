import { ByteListType, ContainerType, ListCompositeType, type ValueOf } from "@chainsafe/ssz";
import { ssz } from "@lodestar/types";
import { MAX_SYNC_POSITIONS } from "./consensus-data.js";
import { Bytes96, decode } from "./ssz.js";

export const Contribution = new ContainerType(
  { selectionProof: Bytes96, contribution: ssz.altair.SyncCommitteeContribution },
  { typeName: "Contribution" },
);
export type Contribution = ValueOf<typeof Contribution>;

// Not standard SSZ: the elements have a fixed size, yet each has an offset. A list of byte lists is laid out that way.
const Encoded = new ListCompositeType(new ByteListType(Contribution.maxSize), MAX_SYNC_POSITIONS, {
  typeName: "list of contributions",
});

export function encodeContributions(contributions: readonly Contribution[]): Uint8Array {
  return Encoded.serialize(contributions.map((contribution) => Contribution.serialize(contribution)));
}

export function decodeContributions(bytes: Uint8Array): Contribution[] {
  return decode(Encoded, bytes).map((element) => decode(Contribution, element));
}
