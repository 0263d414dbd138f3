// The fork table: all that differs between forks of the operator protocol (`FORKS`) and of Ethereum (`CHAIN_FORKS`). It
// names no beacon type, so it can be imported before a preset is chosen.
import type { Type } from "@chainsafe/ssz";
import { required } from "../common/errors.js";
import { BeaconVote, GloasBeaconVote, MAX_SYNC_POSITIONS } from "./consensus-data.js";
import { PartialSignatureType, RunnerRole, type DataVersionName } from "./enums.js";
import { SignedSSVMessage } from "./envelope.js";
import { committeeId, parseMessageId, subnetOf } from "./identifiers.js";
import { PartialSignatureMessages } from "./partial-signatures.js";
import { QbftMessage } from "./qbft-message.js";

/** What is due by a set time in each slot. */
export type Deadline = "vote" | "aggregate" | "contribution" | "payloadAttestation";

export interface ConsensusRules {
  /** Round deadlines count from this time in the duty's slot, or from when this node entered each round. */
  roundsFrom: Deadline | "round-entry";
  highestGossipRound: number;
}

/** For a role that is signed long before its slot, and again whenever what it rests on changes. */
export interface LookaheadRules {
  /** How long before its slot a message is relayed. */
  epochs: number;
  /** The types of partial signature that it has, each with how many roots one signer may sign for a slot. */
  roots: ReadonlyMap<number, number>;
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
  lookahead?: LookaheadRules;
  /** The most partial signatures for one validator in one message. */
  signaturesPerValidator: number;
  /** The most slots in an epoch that one validator has the duty in, if the role sets a limit. */
  dutiesPerEpoch?: number;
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
/** A reorganisation can move such a duty to a second slot. */
export const ONCE_AN_EPOCH = 2;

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
        consensus: { roundsFrom: "vote", highestGossipRound: 12 },
        lifetime: LONG_LIFE,
        signaturesPerValidator: 2,
      },
    ],
    [
      RunnerRole.Aggregator,
      {
        executor: "validator",
        preConsensus: PartialSignatureType.SelectionProof,
        consensus: { roundsFrom: "aggregate", highestGossipRound: 12 },
        lifetime: LONG_LIFE,
        signaturesPerValidator: 1,
        dutiesPerEpoch: ONCE_AN_EPOCH,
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
        consensus: { roundsFrom: "contribution", highestGossipRound: 6 },
        lifetime: SHORT_LIFE,
        signaturesPerValidator: MAX_SYNC_POSITIONS,
      },
    ],
    [
      RunnerRole.ValidatorRegistration,
      {
        executor: "validator",
        preConsensus: PartialSignatureType.ValidatorRegistration,
        signaturesPerValidator: 1,
        dutiesPerEpoch: ONCE_AN_EPOCH,
      },
    ],
    [
      RunnerRole.VoluntaryExit,
      { executor: "validator", preConsensus: PartialSignatureType.VoluntaryExit, signaturesPerValidator: 1 },
    ],
    // These two are from SSV's SIP-94, which is a draft.
    [
      RunnerRole.PayloadAttester,
      {
        executor: "validator",
        preConsensus: PartialSignatureType.PayloadAttestation,
        lifetime: SHORT_LIFE,
        signaturesPerValidator: 1,
        dutiesPerEpoch: ONCE_AN_EPOCH,
      },
    ],
    [
      RunnerRole.ProposerPreferences,
      {
        executor: "validator",
        preConsensus: PartialSignatureType.ProposerPreferences,
        lifetime: { epochs: 0, slots: 2 },
        // Braid relays the signatures for a builder's request, and makes none.
        lookahead: {
          epochs: 2,
          roots: new Map([
            [PartialSignatureType.ProposerPreferences, 4],
            [PartialSignatureType.BuilderRequestAuth, 8],
          ]),
        },
        signaturesPerValidator: 1,
      },
    ],
  ]),
  containers: { envelope: SignedSSVMessage, consensus: QbftMessage, partialSignatures: PartialSignatureMessages },
};

export const FORKS = { alan } as const;

type DeadlineKey =
  | `${"ATTESTATION" | "SYNC_MESSAGE" | "AGGREGATE" | "CONTRIBUTION"}_DUE_BPS${"" | "_GLOAS"}`
  | "PAYLOAD_ATTESTATION_DUE_BPS";

/** One of Ethereum's forks. Its blocks and aggregates are the beacon types of the same name. */
export interface ChainFork {
  name: DataVersionName;
  /** The roles that its slots have. */
  roles: ReadonlySet<number>;
  vote: Type<BeaconVote>;
  /** What an attestation's `index` says. */
  attestationIndex: "committee" | "nothing" | "payload";
  /**
   * What a committee agrees on for a block. `block`: it alone. `blindable`: it, or its blinded form. `sidecars`: it with
   * its blobs, or its blinded form. `bid`: it, with the root of a self-built payload, whose envelope is signed beside it.
   */
  proposal: "block" | "blindable" | "sidecars" | "bid";
  /** Whether the beacon node gives an epoch's proposers an epoch ahead, under the root that decides its attesters. */
  hasProposerLookahead: boolean;
  /** The keys in the beacon node's configuration. The earliest counts. */
  deadlines: Partial<Record<Deadline, readonly DeadlineKey[]>>;
}

const phase0: ChainFork = {
  name: "phase0",
  roles: new Set([
    RunnerRole.Committee,
    RunnerRole.Aggregator,
    RunnerRole.Proposer,
    RunnerRole.SyncCommitteeContribution,
    RunnerRole.ValidatorRegistration,
    RunnerRole.VoluntaryExit,
  ]),
  vote: BeaconVote,
  attestationIndex: "committee",
  proposal: "block",
  hasProposerLookahead: false,
  deadlines: {
    vote: ["ATTESTATION_DUE_BPS", "SYNC_MESSAGE_DUE_BPS"],
    aggregate: ["AGGREGATE_DUE_BPS"],
    contribution: ["CONTRIBUTION_DUE_BPS"],
  },
};
const altair: ChainFork = { ...phase0, name: "altair" };
const bellatrix: ChainFork = { ...altair, name: "bellatrix", proposal: "blindable" };
const capella: ChainFork = { ...bellatrix, name: "capella" };
const deneb: ChainFork = { ...capella, name: "deneb", proposal: "sidecars" };
const electra: ChainFork = { ...deneb, name: "electra", attestationIndex: "nothing" };
const fulu: ChainFork = { ...electra, name: "fulu" };
/** The roles, the vote and the proposal are those of SSV's SIP-94, which is a draft. */
const gloas: ChainFork = {
  name: "gloas",
  roles: fulu.roles
    .difference(new Set([RunnerRole.ValidatorRegistration]))
    .union(new Set([RunnerRole.PayloadAttester, RunnerRole.ProposerPreferences])),
  vote: GloasBeaconVote,
  attestationIndex: "payload",
  proposal: "bid",
  hasProposerLookahead: true,
  deadlines: {
    vote: ["ATTESTATION_DUE_BPS_GLOAS", "SYNC_MESSAGE_DUE_BPS_GLOAS"],
    aggregate: ["AGGREGATE_DUE_BPS_GLOAS"],
    contribution: ["CONTRIBUTION_DUE_BPS_GLOAS"],
    payloadAttestation: ["PAYLOAD_ATTESTATION_DUE_BPS"],
  },
};

/** Oldest first. */
export const CHAIN_FORKS: Record<DataVersionName, ChainFork> = {
  phase0,
  altair,
  bellatrix,
  capella,
  deneb,
  electra,
  fulu,
  gloas,
};

/** Whether messages under this id are sent before their slot, which then says nothing of their age or of the signer's clock. */
export function isSignedAhead(fork: ProtocolFork, messageId: Uint8Array): boolean {
  return fork.roles.get(parseMessageId(messageId).role)?.lookahead !== undefined;
}

export function topicOf(fork: ProtocolFork, subnet: number): string {
  return `${fork.topicPrefix}${subnet}`;
}

/** Every role of a committee uses this one topic. */
export function committeeTopic(fork: ProtocolFork, operatorIds: readonly number[]): string {
  return topicOf(fork, subnetOf(committeeId(operatorIds)));
}
