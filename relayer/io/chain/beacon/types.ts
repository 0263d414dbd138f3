import type { routes } from "@lodestar/api";
import type { electra, ValidatorStatus } from "@lodestar/types";

export type AttesterDuty = routes.validator.AttesterDuty;
export type ProposerDuty = routes.validator.ProposerDuty;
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
}

/** Fulu's blocks have Electra's shape; only the limit on `kzgProofs` differs. */
export type ProducedBlock = { fork: "electra" | "fulu"; executionValueWei: bigint } & (
  { blinded: false; contents: electra.BlockContents } | { blinded: true; block: electra.BlindedBeaconBlock }
);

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
