import { ssz, type electra } from "@lodestar/types";
import type { BeaconClient } from "../../chain/beacon/client.js";
import { equalBytes, toHex } from "../../common/bytes.js";
import { sleepUntil } from "../../common/clock.js";
import type { ProposedBlock } from "../../protocol/duty-data.js";
import { askUntil } from "./retry.js";
import { SlotMemo } from "./slot-memo.js";

export interface BlockSettings {
  graffiti?: string | undefined;
  /** How long into the slot to wait for a better bid. */
  proposerDelayMs: number;
  /** The percentage by which a builder's bid is weighed against the local payload. 0 means no builder at all. */
  builderBoost: number;
}

function blind(block: electra.BeaconBlock): electra.BlindedBeaconBlock {
  const { executionPayload, ...body } = block.body;
  const { transactions, withdrawals, ...header } = executionPayload;
  const executionPayloadHeader = {
    ...header,
    transactionsRoot: ssz.bellatrix.Transactions.hashTreeRoot(transactions),
    withdrawalsRoot: ssz.capella.Withdrawals.hashTreeRoot(withdrawals),
  };
  return { ...block, body: { ...body, executionPayloadHeader } };
}

/**
 * The committee agrees on blinded blocks, which keeps payloads and blobs out of its gossip. So a locally built block
 * can be published only by the operator whose beacon node built it.
 */
export class Blocks {
  /** By root. `null` is a builder's block, which has no contents here. */
  private readonly produced = new SlotMemo<electra.BlockContents | null>();

  constructor(
    private readonly client: BeaconClient,
    private readonly settings: BlockSettings,
    private readonly signal: AbortSignal,
  ) {}

  async produce(slot: number, randaoReveal: Uint8Array): Promise<Uint8Array> {
    const { slots } = this.client;
    const { graffiti, proposerDelayMs, builderBoost } = this.settings;
    await sleepUntil(slots.clock, slots.timeOf(slot) + proposerDelayMs, this.signal);
    const request = { slot, randaoReveal, graffiti, builderBoostFactor: BigInt(builderBoost) };
    const produced = await this.client.produceBlock(request);
    const block = produced.blinded ? produced.block : blind(produced.contents.block);
    const root = toHex(ssz.electra.BlindedBeaconBlock.hashTreeRoot(block));
    this.produced.forgetBefore(slot - slots.timing.slotsPerEpoch);
    this.produced.set(slot, root, produced.blinded ? null : produced.contents);
    return ssz.electra.BlindedBeaconBlock.serialize(block);
  }

  async publish(proposal: ProposedBlock, signature: Uint8Array): Promise<void> {
    const own = this.produced.get(proposal.block.slot, toHex(proposal.root));
    // The proposer's value check has already tied the block to a fork that the client supports.
    const contents =
      own ?? (!proposal.blinded && ({ block: proposal.block, ...proposal.sidecars } as electra.BlockContents));
    try {
      if (contents) {
        const { block: message, ...sidecars } = contents;
        await this.client.publishBlock({ signedBlock: { message, signature }, ...sidecars });
      } else {
        await this.client.publishBlindedBlock({ message: proposal.block as electra.BlindedBeaconBlock, signature });
      }
    } catch (error) {
      if (!(await this.arrives(proposal.block.slot, signature))) throw error;
    }
  }

  /** Whether another operator's copy reaches this beacon node. */
  private async arrives(slot: number, signature: Uint8Array): Promise<boolean> {
    const { slots } = this.client;
    const ask = (): Promise<electra.SignedBeaconBlock | undefined> => this.client.block(slot);
    const block = await askUntil({ slots, signal: this.signal }, slots.timeOf(slot + 1), ask).catch(() => undefined);
    return block !== undefined && equalBytes(block.signature, signature);
  }
}
