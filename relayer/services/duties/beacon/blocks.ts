import type { BlindedBeaconBlock, SignedBlockContents } from "@lodestar/types";
import { equalBytes, toHex } from "../../../core/common/bytes.js";
import { sleepUntil } from "../../../core/common/clock.js";
import { errorMessage } from "../../../core/common/errors.js";
import { SlotMemo } from "../../../core/common/slot-memo.js";
import { decodeBlock, type ProposedBlock } from "../../../core/protocol/duty-data.js";
import { DataVersion } from "../../../core/protocol/enums.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import type { ProducedBlock, Publication } from "../../../io/chain/beacon/types.js";
import type { Proposer } from "../ports.js";
import { encodeProposal } from "./proposal.js";
import { askUntil, mayPass, type RetryContext } from "./retry.js";

export interface BlockSettings {
  graffiti?: string | undefined;
  /** How long into the slot to wait for a better bid. */
  proposerDelayMs: number;
  /** The percentage by which a builder's bid is weighed against the local payload. 0 means no builder at all. */
  builderBoost: number;
}

interface Publishing {
  what: "block" | "envelope";
  send: () => Promise<Publication>;
  /** Whether to send it again after this error. */
  mayPass: (error: unknown) => boolean;
  /** Whether the beacon node has it from elsewhere. */
  hasArrived: () => Promise<boolean>;
}

/** A node times the first round only once it has a block or has given up, so it must not ask for long. */
const ASKING_SLOTS = 1 / 12;

/**
 * The committee agrees on blocks without their payloads and blobs, which keeps those out of its gossip. So what is built
 * locally can be published only by the operator whose beacon node built it: the whole block, or from Gloas its envelope.
 */
export class Blocks {
  /** By the block's root, and by its envelope's. */
  private readonly produced = new SlotMemo<ProducedBlock>();

  constructor(
    private readonly client: BeaconClient,
    private readonly settings: BlockSettings,
    private readonly signal: AbortSignal,
  ) {}

  async produce(
    slot: number,
    randaoReveal: Uint8Array,
    { index, feeRecipient }: Proposer,
    hasPreferences: boolean,
  ): Promise<Uint8Array> {
    const { slots } = this.client;
    const { graffiti, proposerDelayMs, builderBoost } = this.settings;
    await sleepUntil(slots.clock, slots.timeOf(slot) + proposerDelayMs, this.signal);
    const proposer = { validatorIndex: index, feeRecipient: toHex(feeRecipient) };
    const request = {
      slot,
      randaoReveal,
      graffiti,
      proposer,
      hasPreferences,
      builderBoostFactor: BigInt(builderBoost),
    };
    const deadline = slots.clock.now() + ASKING_SLOTS * slots.timing.slotMs;
    const produced = await askUntil(this.patience, deadline, () => this.client.produceBlock(request), mayPass);
    const dataSSZ = encodeProposal(produced);
    const { root, envelopeRoot = root } = decodeBlock({ version: DataVersion[produced.fork], dataSSZ });
    this.produced.forgetBefore(slot - slots.timing.slotsPerEpoch);
    for (const key of [root, envelopeRoot]) this.produced.set(slot, toHex(key), produced);
    return dataSSZ;
  }

  /** Resolves once a beacon node has imported the block, from this operator or from another. */
  publish(proposal: ProposedBlock, signature: Uint8Array): Promise<void> {
    const { slot } = proposal.block;
    return this.untilImported(slot, {
      what: "block",
      send: () => this.sendBlock(proposal, signature),
      mayPass,
      hasArrived: async () => {
        const block = await this.client.block(slot);
        return block !== undefined && equalBytes(block.signature, signature);
      },
    });
  }

  /** Likewise for the payload. An operator that does not hold it can only watch for it. */
  publishEnvelope({ block: { slot }, root, envelopeRoot = root }: ProposedBlock, signature: Uint8Array): Promise<void> {
    const own = this.produced.get(slot, toHex(envelopeRoot));
    const payload = own && "payload" in own ? own.payload : undefined;
    return this.untilImported(slot, {
      what: "envelope",
      send: () => {
        if (!payload) throw new Error("the operator that holds the payload did not publish it in time");
        const { envelope: message, ...sidecars } = payload;
        return this.client.publishEnvelope({ signedExecutionPayloadEnvelope: { message, signature }, ...sidecars });
      },
      // It is refused for as long as the beacon node has not imported the block.
      mayPass: () => payload !== undefined,
      hasArrived: async () => {
        const data = await this.client.payloadAttestationData(slot);
        return data !== undefined && data.payloadPresent && equalBytes(data.beaconBlockRoot, root);
      },
    });
  }

  private get patience(): RetryContext {
    return { slots: this.client.slots, signal: this.signal };
  }

  /** It tries until the slot ends. */
  private async untilImported(slot: number, publishing: Publishing): Promise<void> {
    let failure = { reason: "", mayPass: true };
    const attempt = async (): Promise<true | undefined> => {
      try {
        if (failure.mayPass && (await publishing.send()) !== "broadcast") return true;
        if (failure.mayPass)
          failure = { reason: `status 202: the ${publishing.what} failed validation`, mayPass: false };
      } catch (error) {
        failure = { reason: errorMessage(error), mayPass: publishing.mayPass(error) };
      }
      return (await publishing.hasArrived().catch(() => false)) || undefined;
    };
    if (!(await askUntil(this.patience, this.client.slots.timeOf(slot + 1), attempt))) throw new Error(failure.reason);
  }

  private sendBlock(proposal: ProposedBlock, signature: Uint8Array): Promise<Publication> {
    const own = this.produced.get(proposal.block.slot, toHex(proposal.root));
    const decided = proposal.blinded ? undefined : { block: proposal.block, ...proposal.sidecars };
    const contents = own && "contents" in own ? own.contents : decided;
    if (!contents) return this.client.publishBlindedBlock({ message: proposal.block as BlindedBeaconBlock, signature });
    const { block: message, ...sidecars } = contents;
    // The proposer's value check has already tied the block to its slot's fork.
    const signed = { signedBlock: { message, signature }, ...sidecars } as SignedBlockContents;
    return this.client.publishBlock(signed, own && "builderUrl" in own ? own.builderUrl : undefined);
  }
}
