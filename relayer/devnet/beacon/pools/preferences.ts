import { computeEpochAtSlot } from "@lodestar/state-transition";
import type { gloas } from "@lodestar/types";
import { toHex } from "../../../core/common/bytes.js";
import type { DevChain } from "../chain.js";

const keyOf = (slot: number, dependentRoot: Uint8Array): string => `${slot}:${toHex(dependentRoot)}`;

/** The block that fixed the proposer of `slot`, as the chain now stands. */
export function dependentRootOf(chain: DevChain, slot: number): Uint8Array {
  return chain.rootBefore(computeEpochAtSlot(slot) - 1);
}

/** As gossip does, it keeps the first for each slot and dependent root. */
export class PreferencesPool {
  private readonly entries = new Map<string, gloas.ProposerPreferences>();

  add(preferences: gloas.ProposerPreferences): void {
    const key = keyOf(preferences.proposalSlot, preferences.dependentRoot);
    if (!this.entries.has(key)) this.entries.set(key, preferences);
  }

  get(chain: DevChain, slot: number): gloas.ProposerPreferences | undefined {
    return this.entries.get(keyOf(slot, dependentRootOf(chain, slot)));
  }

  prune(oldestSlot: number): void {
    for (const [key, { proposalSlot }] of this.entries) if (proposalSlot < oldestSlot) this.entries.delete(key);
  }
}
