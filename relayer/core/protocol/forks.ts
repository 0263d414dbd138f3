import { required } from "../common/errors.js";
import { MAX_SYNC_POSITIONS } from "./consensus-data.js";
import { PartialSignatureType, RunnerRole } from "./enums.js";
import { SignedSSVMessage } from "./envelope.js";
import { committeeId, subnetOf } from "./identifiers.js";
import { PartialSignatureMessages } from "./partial-signatures.js";
import { QbftMessage } from "./qbft-message.js";

export interface ConsensusRules {
  /** Round deadlines count from this fraction of the duty's slot, or from when this node entered each round. */
  roundsFrom: number | "round-entry";
  highestGossipRound: number;
}

export interface RoleRules {
  /** What the message id names. */
  executor: "committee" | "validator";
  /** The signatures exchanged before consensus, or in place of it. */
  preConsensus?: PartialSignatureType;
  /** Absent for roles that only exchange partial signatures. */
  consensus?: ConsensusRules;
  /** How long after its slot starts a message is still relayed. Absent if it is never too late. */
  lifetime?: { epochs: number; slots: number };
  /** The most partial signatures for one validator in one message. */
  signaturesPerValidator: number;
}

/** All that differs between forks of the operator protocol, but for the domain, which each deployment sets. */
export interface ProtocolFork {
  topicPrefix: string;
  /** `committee` is in ascending order. */
  leader: (committee: readonly number[], height: number, round: number) => number;
  /** An instance that enters this round handles and sends nothing more. */
  cutoffRound: number;
  roles: ReadonlyMap<number, RoleRules>;
  containers: {
    envelope: typeof SignedSSVMessage;
    consensus: typeof QbftMessage;
    partialSignatures: typeof PartialSignatureMessages;
  };
}

const LONG_LIFE = { epochs: 1, slots: 2 };
const SHORT_LIFE = { epochs: 0, slots: 3 };

const alan: ProtocolFork = {
  topicPrefix: "ssv.v2.",
  leader(committee, height, round) {
    // Reduced first, because the sum of two numbers from the wire may be past 2^53.
    const size = committee.length;
    return required(committee[((height % size) + ((round - 1) % size)) % size], "leader");
  },
  cutoffRound: 12,
  roles: new Map<RunnerRole, RoleRules>([
    [
      RunnerRole.Committee,
      {
        executor: "committee",
        consensus: { roundsFrom: 1 / 3, highestGossipRound: 12 },
        lifetime: LONG_LIFE,
        signaturesPerValidator: 2,
      },
    ],
    [
      RunnerRole.Aggregator,
      {
        executor: "validator",
        preConsensus: PartialSignatureType.SelectionProof,
        consensus: { roundsFrom: 2 / 3, highestGossipRound: 12 },
        lifetime: LONG_LIFE,
        signaturesPerValidator: 1,
      },
    ],
    [
      RunnerRole.Proposer,
      {
        executor: "validator",
        preConsensus: PartialSignatureType.Randao,
        consensus: { roundsFrom: "round-entry", highestGossipRound: 6 },
        lifetime: SHORT_LIFE,
        signaturesPerValidator: 1,
      },
    ],
    [
      RunnerRole.SyncCommitteeContribution,
      {
        executor: "validator",
        preConsensus: PartialSignatureType.ContributionProofs,
        consensus: { roundsFrom: 2 / 3, highestGossipRound: 6 },
        lifetime: SHORT_LIFE,
        signaturesPerValidator: MAX_SYNC_POSITIONS,
      },
    ],
    [
      RunnerRole.ValidatorRegistration,
      { executor: "validator", preConsensus: PartialSignatureType.ValidatorRegistration, signaturesPerValidator: 1 },
    ],
    [
      RunnerRole.VoluntaryExit,
      { executor: "validator", preConsensus: PartialSignatureType.VoluntaryExit, signaturesPerValidator: 1 },
    ],
  ]),
  containers: { envelope: SignedSSVMessage, consensus: QbftMessage, partialSignatures: PartialSignatureMessages },
};

export const FORKS = { alan } as const;

export function topicOf(fork: ProtocolFork, subnet: number): string {
  return `${fork.topicPrefix}${subnet}`;
}

/** Every role of a committee uses this one topic. */
export function committeeTopic(fork: ProtocolFork, operatorIds: readonly number[]): string {
  return topicOf(fork, subnetOf(committeeId(operatorIds)));
}
