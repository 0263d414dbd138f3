// What members say to each other. Everything is signed with operator keys, in the envelope that duties use.
import { ByteListType, ContainerType, ListCompositeType, type ValueOf } from "@chainsafe/ssz";
import { getBytes, solidityPackedKeccak256 } from "ethers";
import { MAX_COMMITTEE_SIZE } from "../../core/protocol/committee.js";
import { SignedSSVMessage } from "../../core/protocol/envelope.js";
import { messageId } from "../../core/protocol/identifiers.js";
import { Uint64 } from "../../core/protocol/ssz.js";
import { REPORT_SIGNATURE_BYTES, type OracleDomain } from "./report.js";

const WIRE_VERSION = 1;

/** "ORC" and the version. With a role that no duty has, it keeps these signatures apart from those of duties. */
const DOMAIN = Uint8Array.of(0x4f, 0x52, 0x43, WIRE_VERSION);
const ROLE = 0x100;

/** Envelope types, beside the consensus type. */
export const OracleMessageType = { Packet: 0x100, Observation: 0x101 } as const;

export const MAX_OBSERVATION_BYTES = 2 ** 15;
/** A round change and a proposal can each carry 13 observations of the largest size. */
export const MAX_PACKET_BYTES = 1280 * 2 ** 10;

/** The value that members agree on: signed observations, ascending by operator id. */
export const Observations = new ListCompositeType(SignedSSVMessage, MAX_COMMITTEE_SIZE, {
  typeName: "list of observations",
});

/** A round change, a proposal, a prepare and a commit, at most. */
export const Votes = new ListCompositeType(SignedSSVMessage, 4, { typeName: "list of votes" });

/**
 * All that the sender has to say about a round so far. Each packet supersedes the last, so one that is lost, or that
 * came while a member was down, is made good by the next.
 */
export const Packet = new ContainerType(
  {
    /** When it was sent. Gossip drops bytes it has seen, so a repeat must differ. */
    slot: Uint64,
    sequence: Uint64,
    round: Uint64,
    observation: SignedSSVMessage,
    votes: Votes,
    /** Empty until the sender has signed the report. */
    reportSignature: new ByteListType(REPORT_SIGNATURE_BYTES),
  },
  { typeName: "Packet" },
);
export type Packet = ValueOf<typeof Packet>;
export type Statement = Omit<Packet, "slot" | "sequence">;

export function oracleTopic({ chainId, address }: OracleDomain): string {
  return `braid.oracle.v${WIRE_VERSION}.${chainId}.${address.toLowerCase()}`;
}

/** The message id of packets about one consumer under one configuration. */
export function feedId({ chainId, address }: OracleDomain, consumer: string, configVersion: number): Uint8Array {
  const types = ["uint256", "address", "address", "uint64"];
  return messageId(DOMAIN, ROLE, getBytes(solidityPackedKeccak256(types, [chainId, address, consumer, configVersion])));
}

/** The message id of one round's observations and votes. */
export function roundId(feed: Uint8Array, round: number): Uint8Array {
  return messageId(DOMAIN, ROLE, getBytes(solidityPackedKeccak256(["bytes", "uint64"], [feed, round])));
}
