import type { ApiClient } from "@lodestar/api";
import type { ChainForkConfig } from "@lodestar/config";
import type { electra } from "@lodestar/types";
import { fromHex, toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import type { SlotClock } from "../../core/common/slot-clock.js";
import { BeaconReader, type ChainReport } from "../beacon-reader.js";
import type { BlockRecord, EpochReport, VoteRecord } from "../beacon/report.js";
import { connect, SlashingWatch } from "./evidence.js";

export interface ReaderOptions {
  url: string;
  config: ChainForkConfig;
  slots: SlotClock;
  /** The indices of the distributed validators. */
  ours: ReadonlySet<number>;
  signal: AbortSignal;
}

interface ReadBlock {
  slot: number;
  parentRoot: string;
  proposer: number;
  feeRecipient: string;
  /** The distributed validators' votes in it. */
  votes: { index: number; slot: number }[];
}

/** The members of each committee, by slot and then by the committee's index. */
type Committees = Map<number, number[][]>;

/** Makes the story's report from any beacon node, through the standard API alone. A block that is orphaned drops out. */
export class StandardReader extends BeaconReader {
  readonly evidence = new SlashingWatch();
  private readonly api: ApiClient;
  private readonly blocksByRoot = new Map<string, ReadBlock>();
  private readonly committees: Committees = new Map();
  private readonly proposers = new Map<number, number>();
  private nextEpoch = 0;

  constructor(private readonly options: ReaderOptions) {
    super(options.url, options.signal);
    this.api = connect(options.url, options.config, options.signal);
  }

  /** Call it at least once an epoch: the head state knows no older committees than the last epoch's. */
  async report(fromEpoch: number): Promise<ChainReport> {
    const { slots } = this.options;
    const head = (await this.api.beacon.getBlockHeader({ blockId: "head" })).value();
    const [headSlot, currentSlot] = [head.header.message.slot, slots.currentSlot()];
    for (; this.nextEpoch <= slots.epochOf(headSlot); this.nextEpoch++) await this.readDuties(this.nextEpoch);
    const chain = await this.chainUpTo(toHex(head.root));
    const checkpoints = (await this.api.beacon.getStateFinalityCheckpoints({ stateId: "head" })).value();

    const epochs = this.epochsOf(chain, headSlot, slots.epochOf(currentSlot));
    const blocks = this.blocksOf(chain, currentSlot);
    const ours = blocks.filter(({ external }) => external);
    return {
      fork: this.options.config.getForkName(headSlot),
      // The story on real clients ends before Gloas.
      payloads: [],
      envelopes: 0,
      currentSlot,
      headSlot,
      justifiedEpoch: checkpoints.currentJustified.epoch,
      finalizedEpoch: checkpoints.finalized.epoch,
      epochs: epochs.filter(({ epoch }) => epoch >= fromEpoch),
      blocks: blocks.filter(({ slot }) => slots.epochOf(slot) >= fromEpoch),
      totals: {
        attestationsDue: epochs.reduce((sum, { due }) => sum + due, 0),
        attestationsIncluded: epochs.reduce((sum, { included }) => sum + included, 0),
        blocksProposed: ours.filter(({ proposed }) => proposed).length,
        blocksMissed: ours.filter(({ proposed }) => !proposed).length,
      },
      slashable: this.evidence.slashable,
    };
  }

  private async readDuties(epoch: number): Promise<void> {
    const committees = (await this.api.beacon.getEpochCommittees({ stateId: "head", epoch })).value();
    for (const { slot, index, validators } of committees) {
      const ofSlot = this.committees.get(slot) ?? [];
      ofSlot[index] = Array.from(validators);
      this.committees.set(slot, ofSlot);
    }
    for (const { slot, validatorIndex } of (await this.api.validator.getProposerDuties({ epoch })).value())
      if (slot > 0) this.proposers.set(slot, validatorIndex);
  }

  /** Oldest first, without the genesis block. */
  private async chainUpTo(headRoot: string): Promise<ReadBlock[]> {
    const chain: ReadBlock[] = [];
    for (let root = headRoot; ;) {
      const block = this.blocksByRoot.get(root) ?? (await this.readBlock(root));
      this.blocksByRoot.set(root, block);
      if (block.slot === 0) return chain.reverse();
      chain.push(block);
      root = block.parentRoot;
    }
  }

  private async readBlock(root: string): Promise<ReadBlock> {
    const { message } = (await this.api.beacon.getBlockV2({ blockId: root })).value() as electra.SignedBeaconBlock;
    const { slot, proposerIndex: proposer, body } = message;
    const { evidence, options } = this;
    if (slot > 0) evidence.seeProposal(proposer, slot, fromHex(root));
    for (const slashing of body.attesterSlashings) evidence.seeAttesterSlashing(slashing);
    for (const slashing of body.proposerSlashings) evidence.seeProposerSlashing(slashing);
    const votes = body.attestations.flatMap((attestation) => {
      const voters = this.votersOf(attestation);
      for (const index of voters) evidence.seeVote(index, attestation.data);
      return voters.filter((index) => options.ours.has(index)).map((index) => ({ index, slot: attestation.data.slot }));
    });
    const feeRecipient = toHex(body.executionPayload.feeRecipient);
    return { slot, parentRoot: toHex(message.parentRoot), proposer, feeRecipient, votes };
  }

  private votersOf({ data, committeeBits, aggregationBits }: electra.Attestation): number[] {
    const committees = required(this.committees.get(data.slot), `committees of slot ${data.slot}`);
    const members = committeeBits.getTrueBitIndexes().flatMap((index) => required(committees[index], "committee"));
    return aggregationBits.intersectValues(members);
  }

  /** A vote is due once a block has had the chance to carry it, or none ever will. */
  private epochsOf(chain: readonly ReadBlock[], headSlot: number, currentEpoch: number): EpochReport[] {
    const { slots, ours } = this.options;
    const inclusions = new Map<string, number>();
    for (const block of chain.toReversed())
      for (const { index, slot } of block.votes) inclusions.set(`${index}/${slot}`, block.slot);
    const votes = [...this.committees].flatMap(([slot, committees]) =>
      committees
        .flat()
        .filter((index) => ours.has(index))
        .map((index): VoteRecord => {
          const inclusionSlot = inclusions.get(`${index}/${slot}`);
          return inclusionSlot === undefined
            ? { index, slot, included: false }
            : { index, slot, included: true, inclusionSlot };
        }),
    );
    return [...Map.groupBy(votes, ({ slot }) => slots.epochOf(slot))].map(([epoch, all]) => {
      const settled = epoch + 1 < currentEpoch;
      const validators = all.filter(({ slot }) => settled || slot < headSlot).sort((a, b) => a.index - b.index);
      const included = validators.filter((vote) => vote.included).length;
      return { epoch, settled, due: validators.length, included, validators };
    });
  }

  private blocksOf(chain: readonly ReadBlock[], currentSlot: number): BlockRecord[] {
    const { ours } = this.options;
    const bySlot = new Map(chain.map((block) => [block.slot, block]));
    const records = [...this.proposers].flatMap(([slot, due]): BlockRecord[] => {
      const block = bySlot.get(slot);
      if (!block) return slot < currentSlot ? [{ slot, proposer: due, external: ours.has(due), proposed: false }] : [];
      const { proposer, feeRecipient } = block;
      return [{ slot, proposer, external: ours.has(proposer), proposed: true, feeRecipient }];
    });
    return records.sort((a, b) => a.slot - b.slot);
  }
}
