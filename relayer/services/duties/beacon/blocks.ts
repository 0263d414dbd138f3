import { ssz, type electra } from "@lodestar/types";
import { equalBytes, toHex } from "../../../core/common/bytes.js";
import { sleepUntil } from "../../../core/common/clock.js";
import { errorMessage } from "../../../core/common/errors.js";
import { SlotMemo } from "../../../core/common/slot-memo.js";
import type { ProposedBlock } from "../../../core/protocol/duty-data.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import type { Publication } from "../../../io/chain/beacon/types.js";
import type { Proposer } from "../ports.js";
import { askUntil, mayPass, type RetryContext } from "./retry.js";

export interface BlockSettings {
  graffiti?: string | undefined;
  /** How long into the slot to wait for a better bid. */
  proposerDelayMs: number;
  /** The percentage by which a builder's bid is weighed against the local payload. 0 means no builder at all. */
  builderBoost: number;
}

/** A node times the first round only once it has a block or has given up, so it must not ask for long. */
const ASKING_SLOTS = 1 / 12;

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

  async produce(slot: number, randaoReveal: Uint8Array, { index, feeRecipient }: Proposer): Promise<Uint8Array> {
    const { slots } = this.client;
    const { graffiti, proposerDelayMs, builderBoost } = this.settings;
    await sleepUntil(slots.clock, slots.timeOf(slot) + proposerDelayMs, this.signal);
    const proposer = { validatorIndex: index, feeRecipient: toHex(feeRecipient) };
    const request = { slot, randaoReveal, graffiti, proposer, builderBoostFactor: BigInt(builderBoost) };
    const deadline = slots.clock.now() + ASKING_SLOTS * slots.timing.slotMs;
    const produced = await askUntil(this.patience, deadline, () => this.client.produceBlock(request), mayPass);
    const block = produced.blinded ? produced.block : blind(produced.contents.block);
    const root = toHex(ssz.electra.BlindedBeaconBlock.hashTreeRoot(block));
    this.produced.forgetBefore(slot - slots.timing.slotsPerEpoch);
    this.produced.set(slot, root, produced.blinded ? null : produced.contents);
    return ssz.electra.BlindedBeaconBlock.serialize(block);
  }

  /** Resolves once a beacon node has imported the block, from this operator or from another. It tries until the slot ends. */
  async publish(proposal: ProposedBlock, signature: Uint8Array): Promise<void> {
    const { slot } = proposal.block;
    let failure = { reason: "", mayPass: true };
    const attempt = async (): Promise<true | undefined> => {
      try {
        if (failure.mayPass && (await this.send(proposal, signature)) !== "broadcast") return true;
        if (failure.mayPass) failure = { reason: "status 202: the block failed validation", mayPass: false };
      } catch (error) {
        failure = { reason: errorMessage(error), mayPass: mayPass(error) };
      }
      const block = await this.client.block(slot).catch(() => undefined);
      return block && equalBytes(block.signature, signature) ? true : undefined;
    };
    if (!(await askUntil(this.patience, this.client.slots.timeOf(slot + 1), attempt))) throw new Error(failure.reason);
  }

  private get patience(): RetryContext {
    return { slots: this.client.slots, signal: this.signal };
  }

  private send(proposal: ProposedBlock, signature: Uint8Array): Promise<Publication> {
    const own = this.produced.get(proposal.block.slot, toHex(proposal.root));
    // The proposer's value check has already tied the block to a fork that the client supports.
    const contents =
      own ?? (!proposal.blinded && ({ block: proposal.block, ...proposal.sidecars } as electra.BlockContents));
    if (!contents)
      return this.client.publishBlindedBlock({ message: proposal.block as electra.BlindedBeaconBlock, signature });
    const { block: message, ...sidecars } = contents;
    return this.client.publishBlock({ signedBlock: { message, signature }, ...sidecars });
  }
}
