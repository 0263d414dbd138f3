type ValueOf<T> = T[keyof T];

/** The role in a message id. From 3 on its numbers differ from `BeaconRole`'s. */
export const RunnerRole = {
  Committee: 0,
  Aggregator: 1,
  Proposer: 2,
  SyncCommitteeContribution: 3,
  ValidatorRegistration: 4,
  VoluntaryExit: 5,
  PayloadAttester: 7,
  ProposerPreferences: 8,
} as const;
export type RunnerRole = ValueOf<typeof RunnerRole>;

/** The type of a duty. */
export const BeaconRole = {
  Attester: 0,
  Aggregator: 1,
  Proposer: 2,
  SyncCommittee: 3,
  SyncCommitteeContribution: 4,
  ValidatorRegistration: 5,
  VoluntaryExit: 6,
  PayloadAttester: 7,
  ProposerPreferences: 8,
} as const;
export type BeaconRole = ValueOf<typeof BeaconRole>;

export const MessageType = { Consensus: 0, PartialSignature: 1 } as const;
export type MessageType = ValueOf<typeof MessageType>;

export const QbftType = { Proposal: 0, Prepare: 1, Commit: 2, RoundChange: 3 } as const;
export type QbftType = ValueOf<typeof QbftType>;

export const PartialSignatureType = {
  PostConsensus: 0,
  Randao: 1,
  SelectionProof: 2,
  ContributionProofs: 3,
  ValidatorRegistration: 4,
  VoluntaryExit: 5,
  PayloadAttestation: 7,
  ProposerPreferences: 8,
  BuilderRequestAuth: 9,
} as const;
export type PartialSignatureType = ValueOf<typeof PartialSignatureType>;

/** Keyed by the beacon chain's fork names. 0 means unknown. */
export const DataVersion = {
  phase0: 1,
  altair: 2,
  bellatrix: 3,
  capella: 4,
  deneb: 5,
  electra: 6,
  fulu: 7,
  gloas: 8,
} as const;
export type DataVersion = ValueOf<typeof DataVersion>;
export type DataVersionName = keyof typeof DataVersion;

/** The name of a value read from the wire, or undefined if the enum has no such value. */
export function nameOf<Name extends string>(values: Record<Name, number>, value: number): Name | undefined {
  return (Object.keys(values) as Name[]).find((name) => values[name] === value);
}

const RUNNER_ROLES = new Map<number, RunnerRole>([
  [BeaconRole.Attester, RunnerRole.Committee],
  [BeaconRole.SyncCommittee, RunnerRole.Committee],
  [BeaconRole.Aggregator, RunnerRole.Aggregator],
  [BeaconRole.Proposer, RunnerRole.Proposer],
  [BeaconRole.SyncCommitteeContribution, RunnerRole.SyncCommitteeContribution],
  [BeaconRole.ValidatorRegistration, RunnerRole.ValidatorRegistration],
  [BeaconRole.VoluntaryExit, RunnerRole.VoluntaryExit],
  [BeaconRole.PayloadAttester, RunnerRole.PayloadAttester],
  [BeaconRole.ProposerPreferences, RunnerRole.ProposerPreferences],
]);

export function runnerRoleOf(beaconRole: BeaconRole): RunnerRole;
export function runnerRoleOf(beaconRole: number): RunnerRole | undefined;
export function runnerRoleOf(beaconRole: number): RunnerRole | undefined {
  return RUNNER_ROLES.get(beaconRole);
}
