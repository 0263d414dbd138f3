// What the operators' beacon nodes tell them, which before the healing need not be the same, or safe to sign.
import { BUILDER_INDEX_SELF_BUILD } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import type { ChainRules } from "../../relayer/core/protocol/chain-rules.js";
import type { BeaconVote } from "../../relayer/core/protocol/consensus-data.js";
import { bidProposalType } from "../../relayer/core/protocol/duty-data.js";
import { CHAIN_FORKS } from "../../relayer/core/protocol/forks.js";
import type { Random } from "../random.js";
import { HEALED_EPOCH, LAST_EPOCH, TIMING, type Scenario } from "./scenario.js";

const epochOf = (slot: number): number => Math.floor(slot / TIMING.slotsPerEpoch);

const THIRDS = { vote: 1 / 3, aggregate: 2 / 3, contribution: 2 / 3, payloadAttestation: 1 };
const QUARTERS = { vote: 1 / 4, aggregate: 1 / 2, contribution: 1 / 2, payloadAttestation: 3 / 4 };

export const isGloas = ({ gloasEpoch }: Scenario, slot: number): boolean => epochOf(slot) >= gloasEpoch;
export const domainOf = (type: Uint8Array): Uint8Array => Uint8Array.from({ length: 32 }, (_, at) => type[at] ?? 0);

export function rulesOf(scenario: Scenario): ChainRules {
  return {
    fork: (slot) => (isGloas(scenario, slot) ? CHAIN_FORKS.gloas : CHAIN_FORKS.electra),
    deadline: (of, slot) => (isGloas(scenario, slot) ? QUARTERS : THIRDS)[of],
    domain: domainOf,
    // Aggregates cannot be slashed, and take the path of a block.
    isAggregator: () => false,
    isSyncAggregator: () => false,
    subcommitteeOf: () => 0,
  };
}

const rootOf = (...bytes: number[]): Uint8Array => Uint8Array.from({ length: 32 }, (_, at) => bytes[at] ?? 1);

export class Chain {
  readonly attestationSlots: number[] = [];
  /** Those of validator 0. */
  readonly proposalSlots: number[] = [];
  private readonly surrounding = new Set<number>();

  constructor(
    private readonly scenario: Scenario,
    private readonly random: Random,
  ) {
    for (let epoch = 2; epoch <= LAST_EPOCH; epoch++) {
      const slots = random.shuffled([0, 1, 2].map((at) => epoch * TIMING.slotsPerEpoch + at));
      const isTempted = (): boolean => epoch < HEALED_EPOCH && random.chance(scenario.temptation);
      this.attestationSlots.push(...slots.slice(0, isTempted() ? 2 : 1));
      this.proposalSlots.push(random.pick(slots));
      if (isTempted()) this.surrounding.add(random.pick(slots));
    }
  }

  vote(slot: number, operatorId: number): BeaconVote {
    const epoch = epochOf(slot);
    // The new operators' beacon nodes have a head of their own, and may fall back just as they take over.
    const isNew = this.scenario.move?.to.includes(operatorId) ?? false;
    const fallsBack = isNew && epoch < LAST_EPOCH && this.scenario.temptation > 0;
    const source = this.surrounding.has(slot) || fallsBack ? 0 : epoch - 1;
    const head = epoch < HEALED_EPOCH && this.random.chance(this.scenario.fork) ? operatorId : isNew ? 100 : 0;
    return {
      blockRoot: rootOf(head, slot),
      source: { epoch: source, root: rootOf(source) },
      target: { epoch, root: rootOf(epoch) },
      // They go on disagreeing about payloads after the healing, which must cost no vote.
      index: Number(isGloas(this.scenario, slot) && !this.random.chance(this.scenario.missedPayload)),
    };
  }

  block(slot: number, operatorId: number): Uint8Array {
    if (isGloas(this.scenario, slot)) {
      const block = { ...ssz.gloas.BeaconBlock.defaultValue(), slot, parentRoot: rootOf(operatorId) };
      block.body.signedExecutionPayloadBid.message.builderIndex = BUILDER_INDEX_SELF_BUILD;
      return bidProposalType("gloas").serialize({ block, payloadRoot: rootOf(operatorId) });
    }
    const type = ssz.electra.BlindedBeaconBlock;
    return type.serialize({ ...type.defaultValue(), slot, parentRoot: rootOf(operatorId) });
  }
}
