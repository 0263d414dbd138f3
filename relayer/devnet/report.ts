export type Side = "braid" | "ssv" | "unclear";
export type DutyKind = "attestations" | "blocks" | "syncMessages" | "aggregates" | "contributions";
export type DutyTallies = Record<DutyKind, { due: number; done: number; missed: Record<Side, number> }>;

/** All of it is read back from the two chains. Attestations and blocks are the distributed validators'. */
export interface StoryReport {
  /** That of the last block, in lower case. */
  fork: string;
  finalizedEpoch: number;
  /** A validator has nothing due while its cluster is liquidated, while it is new, or while it changes operators. */
  attestations: InclusionCount;
  /** One for each member of a slot's committee, if that slot and the next have a block. The same excuses hold. */
  payloadAttestations: InclusionCount;
  blocksProposed: number;
  /** Of their self-built blocks under Gloas, that reached the chain. */
  envelopes: number;
  slashable: number;
  rewardRoots: number;
  claimedWei: string;
  liquidations: number;
  /** On real clients: blocks that paid any address but the fee recipient of their validator's owner. */
  wrongFeeRecipients?: number;
  /** On real clients: blocks that were due and are not on the chain, and how many of those a restart excuses. */
  blocksLost?: { total: number; excused: number };
  /** With SSV nodes, and read from the nodes: links between a Braid node and an SSV node, but for the story's kill. */
  meshLinksLost?: number;
  /** With SSV nodes. Aggregates, contributions and the side of a miss are read from the Braid nodes. */
  duties?: DutyTallies;
}

export interface InclusionCount {
  due: number;
  included: number;
}
