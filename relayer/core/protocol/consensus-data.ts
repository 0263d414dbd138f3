import { ByteListType, ContainerType, ListBasicType, type ValueOf } from "@chainsafe/ssz";
import { Bytes32, Bytes48, Uint64 } from "./ssz.js";

/** The most sync-committee positions, and so contributions, that one duty can carry. */
export const MAX_SYNC_POSITIONS = 13;

const Checkpoint = new ContainerType({ epoch: Uint64, root: Bytes32 }, { typeName: "Checkpoint" });

/** What a committee agrees on for all its attestations and sync-committee messages of one slot. */
export const BeaconVote = new ContainerType(
  { blockRoot: Bytes32, source: Checkpoint, target: Checkpoint },
  { typeName: "BeaconVote" },
);

/** `index` is 1 if the vote is for an earlier slot's block together with its payload, and otherwise 0. */
export const GloasBeaconVote = new ContainerType(
  { ...BeaconVote.fields, index: Uint64 },
  { typeName: "GloasBeaconVote" },
);

export type BeaconVote = ValueOf<typeof BeaconVote> & { index?: number };

/** Fields that do not apply to the duty's type are zero. */
export const ValidatorDuty = new ContainerType(
  {
    /** A `BeaconRole`. */
    type: Uint64,
    pubKey: Bytes48,
    slot: Uint64,
    validatorIndex: Uint64,
    committeeIndex: Uint64,
    committeeLength: Uint64,
    committeesAtSlot: Uint64,
    validatorCommitteeIndex: Uint64,
    validatorSyncCommitteeIndices: new ListBasicType(Uint64, MAX_SYNC_POSITIONS),
  },
  { typeName: "ValidatorDuty" },
);
export type ValidatorDuty = ValueOf<typeof ValidatorDuty>;

/** What a committee agrees on for one validator's block, aggregate or contributions. */
export const ValidatorConsensusData = new ContainerType(
  { duty: ValidatorDuty, version: Uint64, dataSSZ: new ByteListType(8_388_608) },
  { typeName: "ValidatorConsensusData" },
);
export type ValidatorConsensusData = ValueOf<typeof ValidatorConsensusData>;
