/**
 * The beacon-chain objects inside `ValidatorConsensusData`. Their shapes depend on the preset, so this module loads the
 * beacon types, as do `chain-rules.ts` and `contributions.ts`. The rest of the folder can be imported before a preset is
 * chosen.
 */
import { ContainerType, ProgressiveContainerType, type Type } from "@chainsafe/ssz";
import { BUILDER_INDEX_SELF_BUILD } from "@lodestar/params";
import { ssz, type AggregateAndProof, type BeaconBlock, type BlindedBeaconBlock, type gloas } from "@lodestar/types";
import { required } from "../common/errors.js";
import type { ValidatorConsensusData } from "./consensus-data.js";
import { DataVersion, nameOf, type DataVersionName } from "./enums.js";
import { ProtocolError } from "./errors.js";
import { exactRoot } from "./exact-root.js";
import { CHAIN_FORKS, type ChainFork } from "./forks.js";
import { decode } from "./ssz.js";

export interface Sidecars {
  kzgProofs: Uint8Array[];
  blobs: Uint8Array[];
}

/** `root` is the object's hash tree root. A blinded block has the same root as its full form. */
export type ProposedBlock = {
  fork: DataVersionName;
  root: Uint8Array;
  /** That of the envelope which the proposer must sign too, if the block has a bid and is self-built. */
  envelopeRoot?: Uint8Array;
} & ({ blinded: true; block: BlindedBeaconBlock } | { blinded: false; block: BeaconBlock; sidecars?: Sidecars });

export interface ProposedAggregate {
  fork: DataVersionName;
  root: Uint8Array;
  aggregateAndProof: AggregateAndProof;
}

interface ForkTypes {
  BeaconBlock: Type<BeaconBlock>;
  BlindedBeaconBlock?: Type<BlindedBeaconBlock>;
  BlockContents?: Type<{ block: BeaconBlock } & Sidecars>;
  AggregateAndProof: Type<AggregateAndProof>;
}

export function typesOf(fork: DataVersionName): ForkTypes {
  return ssz[fork];
}

/** A block with a bid, and the root of its payload if that is self-built. Zero for a builder's. */
export function bidProposalType(fork: DataVersionName): Type<{ block: gloas.BeaconBlock; payloadRoot: Uint8Array }> {
  const known = BID_PROPOSALS.get(fork);
  if (known) return known;
  const block = typesOf(fork).BeaconBlock as Type<gloas.BeaconBlock>;
  const type = new ContainerType({ block, payloadRoot: ssz.Root }, { typeName: "block with a payload root" });
  BID_PROPOSALS.set(fork, type);
  return type;
}
const BID_PROPOSALS = new Map<DataVersionName, ReturnType<typeof bidProposalType>>();

/** It has the root of the whole envelope, so every member can sign without seeing the payload. */
const BlindedEnvelope = new ProgressiveContainerType(
  { ...ssz.gloas.ExecutionPayloadEnvelope.fields, payload: ssz.Root, executionRequests: ssz.Root },
  ssz.gloas.ExecutionPayloadEnvelope.activeFields,
);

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

type Decoder = (fork: DataVersionName, bytes: Uint8Array) => ProposedBlock;

const plain: Decoder = (fork, bytes) => {
  const type = typesOf(fork).BeaconBlock;
  return { fork, blinded: false, block: decode(type, bytes), root: exactRoot(type, bytes) };
};

const withSidecars: Decoder = (fork, bytes) => {
  const type = required(typesOf(fork).BlockContents, "type of a block's contents");
  const { block, ...sidecars } = decode(type, bytes);
  return { fork, blinded: false, block, sidecars, root: exactRoot(type, bytes, "block") };
};

/** Nothing marks a block as blinded, so the blinded type is tried first, then the full one. */
function blindedOr(full: Decoder): Decoder {
  return (fork, bytes) => {
    const type = required(typesOf(fork).BlindedBeaconBlock, "type of a blinded block");
    const block = tryDecode(type, bytes);
    return block ? { fork, blinded: true, block, root: exactRoot(type, bytes) } : full(fork, bytes);
  };
}

const withBid: Decoder = (fork, bytes) => {
  const type = bidProposalType(fork);
  const { block, payloadRoot } = decode(type, bytes);
  const root = exactRoot(type, bytes, "block");
  const { builderIndex, executionRequestsRoot } = block.body.signedExecutionPayloadBid.message;
  const isSelfBuilt = builderIndex === BUILDER_INDEX_SELF_BUILD;
  if (isSelfBuilt === payloadRoot.every((byte) => byte === 0)) {
    const fault = isSelfBuilt ? "a self-built block has no payload root" : "a builder's block has a payload root";
    throw new ProtocolError("undecodable", fault);
  }
  if (!isSelfBuilt) return { fork, blinded: false, block, root };
  const envelopeRoot = BlindedEnvelope.hashTreeRoot({
    payload: payloadRoot,
    executionRequests: executionRequestsRoot,
    builderIndex,
    beaconBlockRoot: root,
    parentBeaconBlockRoot: block.parentRoot,
  });
  return { fork, blinded: false, block, root, envelopeRoot };
};

const DECODERS: Record<ChainFork["proposal"], Decoder> = {
  block: plain,
  blindable: blindedOr(plain),
  sidecars: blindedOr(withSidecars),
  bid: withBid,
};

export function decodeBlock({ version, dataSSZ }: Pick<ValidatorConsensusData, "version" | "dataSSZ">): ProposedBlock {
  const fork = forkOf(version);
  return DECODERS[CHAIN_FORKS[fork].proposal](fork, dataSSZ);
}

export function decodeAggregate({ version, dataSSZ }: ValidatorConsensusData): ProposedAggregate {
  const fork = forkOf(version);
  const type = typesOf(fork).AggregateAndProof;
  const aggregateAndProof = exact(decode(type, dataSSZ));
  return { fork, aggregateAndProof, root: type.hashTreeRoot(aggregateAndProof) };
}
