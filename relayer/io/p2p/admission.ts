/** Which peers this node keeps. */
import { GRAYLIST_SCORE } from "./limits.js";
import type { NodeInfo } from "./node-info.js";
import { shareSubnet } from "./subnets.js";

export type DisconnectReason = "not-allowed" | "bad-score" | "other-domain" | "no-common-subnet" | "too-many-peers";

export interface PeerStanding {
  allowed: boolean;
  isStatic: boolean;
  score: number;
}

export interface Applicant extends PeerStanding {
  info: NodeInfo;
  direction: "inbound" | "outbound";
}

export interface Occupancy {
  /** Static peers are not counted. */
  peers: number;
  inbound: number;
  limit: number;
}

/** 60, growing to 150 for a node whose committees are spread over many subnets. */
export function defaultPeerLimit(subnetCount: number): number {
  return Math.min(Math.max(10 * subnetCount, 60), 150);
}

/** Asked again for as long as the peer stays. */
export function objectionTo({ allowed, isStatic, score }: PeerStanding): DisconnectReason | undefined {
  if (!allowed) return "not-allowed";
  return score <= GRAYLIST_SCORE && !isStatic ? "bad-score" : undefined;
}

export function refusalOf(
  applicant: Applicant,
  own: NodeInfo,
  { peers, inbound, limit }: Occupancy,
): DisconnectReason | undefined {
  if (applicant.info.domain !== own.domain) return "other-domain";
  const objection = objectionTo(applicant);
  if (objection || applicant.isStatic) return objection;
  // This node dials past its limit only for a subnet that is short of peers, and then lets a less useful peer go.
  if (applicant.direction === "outbound") return undefined;
  if (own.subnets.length > 0 && !shareSubnet(own.subnets, applicant.info.subnets)) return "no-common-subnet";
  if (peers >= limit) return "too-many-peers";
  // A third of the places are kept for peers that this node chose, so strangers cannot surround it.
  return inbound >= Math.ceil((2 * limit) / 3) ? "too-many-peers" : undefined;
}
