import { BUILDER_INDEX_SELF_BUILD } from "@lodestar/params";
import type { gloas } from "@lodestar/types";
import { toHex } from "../../core/common/bytes.js";
import type { ChainBlock, DevChain } from "./chain.js";
import { blockRootOf } from "./forks.js";
import type { PayloadPlan } from "./payload-plan.js";
import type { Payloads } from "./payloads.js";

/** The share of its slot after which a late envelope arrives: the committee has voted, and the next block is not built. */
export const LATE_ARRIVAL = 7 / 8;

/** The way of an envelope from the building of its block to the chain, on which a slot's plan can delay or lose it. */
export class Envelopes {
  private readonly plans = new Map<number, PayloadPlan>();
  /** By the root of their block. */
  private readonly unsigned = new Map<string, gloas.ExecutionPayloadEnvelope>();
  private readonly delayed: [ChainBlock, gloas.SignedExecutionPayloadEnvelope][] = [];

  constructor(
    private readonly chain: DevChain,
    private readonly payloads: Payloads,
  ) {}

  plan(plan: PayloadPlan): void {
    this.plans.set(plan.slot, plan);
  }

  planOf(slot: number): PayloadPlan {
    return this.plans.get(slot) ?? { slot, arrival: "timely" };
  }

  /** Makes the envelope of a block that has just been built. */
  prepare(block: gloas.BeaconBlock): void {
    const { blockHash, builderIndex } = block.body.signedExecutionPayloadBid.message;
    const built = this.payloads.find(blockHash);
    if (built === undefined) return;
    const beaconBlockRoot = blockRootOf(this.chain.config, block);
    const envelope = { ...built, builderIndex, beaconBlockRoot, parentBeaconBlockRoot: block.parentRoot };
    this.unsigned.set(toHex(beaconBlockRoot), envelope);
  }

  /** For the proposer to sign. A builder's is the builder's secret until it reveals it. */
  selfBuilt(blockRoot: Uint8Array): gloas.ExecutionPayloadEnvelope | undefined {
    const envelope = this.unsigned.get(toHex(blockRoot));
    return envelope?.builderIndex === BUILDER_INDEX_SELF_BUILD ? envelope : undefined;
  }

  builders(blockRoot: Uint8Array): gloas.ExecutionPayloadEnvelope | undefined {
    return this.selfBuilt(blockRoot) ? undefined : this.unsigned.get(toHex(blockRoot));
  }

  /** Sends a verified envelope on its way. */
  deliver(block: ChainBlock, signed: gloas.SignedExecutionPayloadEnvelope): void {
    const { arrival } = this.planOf(block.slot);
    const { slots } = this.chain;
    if (arrival === "never") return;
    const isHeld = arrival === "late" && slots.clock.now() < slots.timeOf(block.slot, LATE_ARRIVAL);
    if (isHeld) this.delayed.push([block, signed]);
    else this.chain.addEnvelope(block, signed);
  }

  deliverLate(): void {
    for (const [block, signed] of this.delayed.splice(0)) this.deliver(block, signed);
  }

  prune(oldestSlot: number): void {
    for (const slot of this.plans.keys()) if (slot < oldestSlot) this.plans.delete(slot);
    for (const [root, { payload }] of this.unsigned) if (payload.slotNumber < oldestSlot) this.unsigned.delete(root);
  }
}
