import type { routes } from "@lodestar/api";
import type { ForkPostElectra, ForkPreGloas } from "@lodestar/params";
import type { BeaconBlock, BlindedBeaconBlock, gloas, ValidatorStatus } from "@lodestar/types";
import type { Sidecars } from "../../../core/protocol/duty-data.js";
import type { DataVersionName } from "../../../core/protocol/enums.js";

export type AttesterDuty = routes.validator.AttesterDuty;
export type ProposerDuty = routes.validator.ProposerDuty;
export type PtcDuty = routes.validator.PtcDuty;
export type SyncDuty = routes.validator.SyncDuty;
export type BeaconSubscription = routes.validator.BeaconCommitteeSubscription;
export type SyncSubscription = routes.validator.SyncCommitteeSubscription;
export type ProposerPreparation = routes.validator.ProposerPreparationData;
export type BeaconCommittee = routes.beacon.EpochCommitteeResponse;
export type FinalityCheckpoints = routes.beacon.FinalityCheckpoints;

/** A slot or a name. A slot far in the past needs an archive node. */
export type StateId = number | "head" | "genesis" | "justified" | "finalized";

export interface EpochDuties<Duty> {
  /** Lower-case hex. The duties hold for as long as this block stays in the chain. */
  dependentRoot: string;
  duties: Duty[];
}

/** Epochs that have not been set are `Infinity`. */
export interface ValidatorState {
  index: number;
  publicKey: string;
  status: ValidatorStatus;
  balanceGwei: bigint;
  effectiveBalanceGwei: bigint;
  withdrawalCredentials: string;
  slashed: boolean;
  activationEpoch: number;
  exitEpoch: number;
  withdrawableEpoch: number;
}

export interface BlockRequest {
  slot: number;
  randaoReveal: Uint8Array;
  /** At most 32 bytes of UTF-8. */
  graffiti?: string | undefined;
  /** The percentage by which a builder's bid is weighed against the local payload; 0 asks for the local one. */
  builderBoostFactor?: bigint | undefined;
  /** Who must be paid for a payload that is built locally. */
  proposer?: ProposerPreparation | undefined;
  /** Whether the beacon nodes have been given the proposer's signed preferences, which name its fee recipient. */
  hasPreferences?: boolean;
}

/** A block whose payload is in it, or is left out of it by a builder. */
export type PayloadBlock = { fork: DataVersionName; executionValueWei: bigint } & (
  | { blinded: false; contents: { block: BeaconBlock<ForkPreGloas & ForkPostElectra> } & Sidecars }
  | { blinded: true; block: BlindedBeaconBlock }
);

/** A block that commits to a payload by a bid. */
export interface BidBlock {
  fork: DataVersionName;
  block: gloas.BeaconBlock;
  /** Present if it is self-built. */
  payload?: { envelope: gloas.ExecutionPayloadEnvelope } & Sidecars;
  /** The builder that the beacon node must be told of again when the block is published. */
  builderUrl?: string | undefined;
}

export type ProducedBlock = PayloadBlock | BidBlock;

/** `broadcast` is status 202: the block went out, but the beacon node did not add it to its own chain. */
export type Publication = "imported" | "broadcast" | "known";

/** In gwei; a penalty is negative. */
export interface AttestationReward {
  validatorIndex: number;
  head: bigint;
  target: bigint;
  source: bigint;
  inactivity: bigint;
}

export interface ServerTime {
  /** The beacon node's clock minus ours. */
  offsetMs: number;
  /** How far off that may be, from the header's whole seconds and the round trip. */
  uncertaintyMs: number;
}
