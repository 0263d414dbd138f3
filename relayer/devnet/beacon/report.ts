import { SLOTS_PER_EPOCH } from "@lodestar/params";
import { computeEpochAtSlot } from "@lodestar/state-transition";
import { toHex } from "../../core/common/bytes.js";
import type { DevChain, ChainBlock } from "./chain.js";
import { isGloasBlock } from "./forks.js";
import type { PayloadRecord, PayloadTotals } from "./payload-ledger.js";
import type { SlashableOffence } from "./slasher.js";
import type { Kind, RefusedSubmission } from "./verify/gate.js";

export interface VoteRecord {
  index: number;
  slot: number;
  included: boolean;
  inclusionSlot?: number;
}

export interface EpochReport {
  epoch: number;
  /** No later block can include a vote of this epoch. */
  settled: boolean;
  due: number;
  included: number;
  validators: VoteRecord[];
}

export interface BlockRecord {
  slot: number;
  proposer: number;
  external: boolean;
  proposed: boolean;
  graffiti?: string;
  feeRecipient?: string;
  blinded?: boolean;
}

/** For external validators, since genesis. */
export interface Totals {
  attestationsDue: number;
  attestationsIncluded: number;
  blocksProposed: number;
  blocksMissed: number;
}

export interface DevChainReport extends PayloadTotals {
  /** The head's, in lower case. */
  fork: string;
  currentSlot: number;
  headSlot: number;
  justifiedEpoch: number;
  finalizedEpoch: number;
  epochs: EpochReport[];
  blocks: BlockRecord[];
  payloads: PayloadRecord[];
  totals: Totals;
  verified: Record<Kind, number>;
  rejections: { count: number; recent: RefusedSubmission[] };
  slashable: SlashableOffence[];
}

function addUp(start: Totals, epochs: EpochReport[], blocks: BlockRecord[]): Totals {
  const totals = { ...start };
  for (const { due, included } of epochs) {
    totals.attestationsDue += due;
    totals.attestationsIncluded += included;
  }
  for (const { external, proposed } of blocks) if (external) totals[proposed ? "blocksProposed" : "blocksMissed"]++;
  return totals;
}

/** Sets the duties that the states assign against what the blocks carry. Submissions play no part in it. */
export class Ledger {
  /** By epoch, then validator. */
  private readonly votes = new Map<number, Map<number, VoteRecord>>();
  private readonly proposals = new Map<number, BlockRecord>();
  private pruned: Totals = { attestationsDue: 0, attestationsIncluded: 0, blocksProposed: 0, blocksMissed: 0 };

  constructor(
    private readonly chain: DevChain,
    private readonly isExternal: (validator: number) => boolean,
  ) {}

  openSlot(slot: number): void {
    const { epochCtx } = this.chain.stateAt(slot);
    const proposer = epochCtx.getBeaconProposer(slot);
    if (slot > 0 && !this.proposals.has(slot)) {
      this.proposals.set(slot, { slot, proposer, external: this.isExternal(proposer), proposed: false });
    }
    const votes = this.votes.get(epochCtx.epoch) ?? new Map<number, VoteRecord>();
    this.votes.set(epochCtx.epoch, votes);
    for (const committee of epochCtx.currentShuffling.committees[slot % SLOTS_PER_EPOCH] ?? []) {
      for (const index of committee) if (this.isExternal(index)) votes.set(index, { index, slot, included: false });
    }
  }

  record({ slot, signed, state }: ChainBlock): void {
    const { message } = signed;
    const { proposerIndex: proposer, body } = message;
    const paid = isGloasBlock(message) ? message.body.signedExecutionPayloadBid.message : message.body.executionPayload;
    this.proposals.set(slot, {
      slot,
      proposer,
      external: this.isExternal(proposer),
      proposed: true,
      graffiti: new TextDecoder().decode(body.graffiti).replace(/\0+$/, ""),
      feeRecipient: toHex(paid.feeRecipient),
      blinded: false,
    });
    for (const attestation of body.attestations) {
      for (const index of state.epochCtx.getAttestingIndices(state.epochCtx.config.getForkSeq(slot), attestation)) {
        const vote = this.votes.get(attestation.data.target.epoch)?.get(index);
        if (vote && !vote.included) Object.assign(vote, { included: true, inclusionSlot: slot });
      }
    }
  }

  markBlinded(slot: number): void {
    const block = this.proposals.get(slot);
    if (block) block.blinded = true;
  }

  read(fromEpoch: number): Pick<DevChainReport, "epochs" | "blocks" | "totals"> {
    const [epochs, blocks] = [this.epochs(), this.blocks()];
    return {
      epochs: epochs.filter(({ epoch }) => epoch >= fromEpoch),
      blocks: blocks.filter(({ slot }) => computeEpochAtSlot(slot) >= fromEpoch),
      totals: addUp(this.pruned, epochs, blocks),
    };
  }

  prune(oldestEpoch: number): void {
    const epochs = this.epochs().filter(({ epoch }) => epoch < oldestEpoch);
    const blocks = this.blocks().filter(({ slot }) => computeEpochAtSlot(slot) < oldestEpoch);
    this.pruned = addUp(this.pruned, epochs, blocks);
    for (const { epoch } of epochs) this.votes.delete(epoch);
    for (const { slot } of blocks) this.proposals.delete(slot);
  }

  /** A vote is due once a block has had the chance to carry it, or none ever will. */
  private epochs(): EpochReport[] {
    return [...this.votes].map(([epoch, votes]) => {
      const settled = epoch + 1 < this.chain.currentEpoch;
      const validators = [...votes.values()].filter(({ slot }) => settled || slot < this.chain.head.slot);
      validators.sort((a, b) => a.index - b.index);
      const included = validators.filter((vote) => vote.included).length;
      return { epoch, settled, due: validators.length, included, validators };
    });
  }

  private blocks(): BlockRecord[] {
    const ended = [...this.proposals.values()].filter(
      ({ slot, proposed }) => proposed || slot < this.chain.currentSlot,
    );
    return ended.sort((a, b) => a.slot - b.slot);
  }
}
