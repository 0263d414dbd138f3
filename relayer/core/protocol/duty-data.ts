/**
 * The beacon-chain objects inside `ValidatorConsensusData`. Their shapes depend on the preset, so this module and
 * `contributions.ts` alone load the beacon types: the rest of the folder can be imported before a preset is chosen.
 */
import type { Type } from "@chainsafe/ssz";
import { ssz, type BeaconBlock, type BlindedBeaconBlock, type electra, type phase0 } from "@lodestar/types";
import type { ValidatorConsensusData } from "./consensus-data.js";
import { DataVersion, nameOf, type DataVersionName } from "./enums.js";
import { ProtocolError } from "./errors.js";
import { exactRoot } from "./exact-root.js";
import { decode } from "./ssz.js";

export type AggregateAndProof = phase0.AggregateAndProof | electra.AggregateAndProof;

interface Sidecars {
  kzgProofs: Uint8Array[];
  blobs: Uint8Array[];
}

/** `root` is the object's hash tree root. A blinded block has the same root as its full form. */
export type ProposedBlock = { fork: DataVersionName; root: Uint8Array } & (
  { blinded: true; block: BlindedBeaconBlock } | { blinded: false; block: BeaconBlock; sidecars?: Sidecars }
);

export interface ProposedAggregate {
  fork: DataVersionName;
  root: Uint8Array;
  aggregateAndProof: AggregateAndProof;
}

interface ForkTypes {
  block: Type<BeaconBlock>;
  blinded?: Type<BlindedBeaconBlock>;
  /** From Deneb a full block travels with its blobs. */
  contents?: Type<{ block: BeaconBlock } & Sidecars>;
  aggregate: Type<AggregateAndProof>;
}

const TYPES: Record<DataVersionName, ForkTypes> = {
  phase0: { block: ssz.phase0.BeaconBlock, aggregate: ssz.phase0.AggregateAndProof },
  altair: { block: ssz.altair.BeaconBlock, aggregate: ssz.phase0.AggregateAndProof },
  bellatrix: {
    block: ssz.bellatrix.BeaconBlock,
    blinded: ssz.bellatrix.BlindedBeaconBlock,
    aggregate: ssz.phase0.AggregateAndProof,
  },
  capella: {
    block: ssz.capella.BeaconBlock,
    blinded: ssz.capella.BlindedBeaconBlock,
    aggregate: ssz.phase0.AggregateAndProof,
  },
  deneb: {
    block: ssz.deneb.BeaconBlock,
    blinded: ssz.deneb.BlindedBeaconBlock,
    contents: ssz.deneb.BlockContents,
    aggregate: ssz.phase0.AggregateAndProof,
  },
  electra: {
    block: ssz.electra.BeaconBlock,
    blinded: ssz.electra.BlindedBeaconBlock,
    contents: ssz.electra.BlockContents,
    aggregate: ssz.electra.AggregateAndProof,
  },
  fulu: {
    block: ssz.fulu.BeaconBlock,
    blinded: ssz.electra.BlindedBeaconBlock,
    contents: ssz.fulu.BlockContents,
    aggregate: ssz.electra.AggregateAndProof,
  },
};

/** Refuses what decoding has rounded. */
function exact<T>(value: T): T {
  if (typeof value === "number" && !Number.isSafeInteger(value)) {
    throw new ProtocolError("undecodable", `${value} is not a whole number below 2^53`);
  }
  if (typeof value === "object" && value !== null && !(value instanceof Uint8Array))
    Object.values(value).forEach(exact);
  return value;
}

function forkOf(version: number): DataVersionName {
  const fork = nameOf(DataVersion, version);
  if (!fork) throw new ProtocolError("unknown-version", `no data version ${version}`);
  return fork;
}

function tryDecode<T>(type: Type<T>, bytes: Uint8Array): T | undefined {
  try {
    return decode(type, bytes);
  } catch {
    return undefined;
  }
}

/** Nothing marks a block as blinded, so the blinded type is tried first, then the full one. */
export function decodeBlock({ version, dataSSZ }: ValidatorConsensusData): ProposedBlock {
  const fork = forkOf(version);
  const types = TYPES[fork];
  const blinded = types.blinded && tryDecode(types.blinded, dataSSZ);
  if (types.blinded && blinded) {
    return { fork, blinded: true, block: blinded, root: exactRoot(types.blinded, dataSSZ) };
  }
  if (types.contents) {
    const { block, ...sidecars } = decode(types.contents, dataSSZ);
    return { fork, blinded: false, block, sidecars, root: exactRoot(types.contents, dataSSZ, "block") };
  }
  return { fork, blinded: false, block: decode(types.block, dataSSZ), root: exactRoot(types.block, dataSSZ) };
}

export function decodeAggregate({ version, dataSSZ }: ValidatorConsensusData): ProposedAggregate {
  const fork = forkOf(version);
  const aggregateAndProof = exact(decode(TYPES[fork].aggregate, dataSSZ));
  return { fork, aggregateAndProof, root: TYPES[fork].aggregate.hashTreeRoot(aggregateAndProof) };
}
