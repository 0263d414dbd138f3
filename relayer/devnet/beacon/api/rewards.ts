import type { routes } from "@lodestar/api";
import { computeBlockRewards, computeStartSlotAtEpoch, computeSyncCommitteeRewards } from "@lodestar/state-transition";
import { rewards } from "@lodestar/types";
import { attestationRewards } from "../attestation-rewards.js";
import type { DevChain } from "../chain.js";
import { withParentPayload } from "../forks.js";
import { blockOf, indicesOf, metaAt } from "./ids.js";
import { found, type Handlers } from "./routes.js";

export function rewardHandlers(chainOf: () => DevChain): Handlers<routes.beacon.Endpoints> {
  return {
    getAttestationsRewards({ epoch, validatorIds }) {
      const chain = chainOf();
      const lastSlot = computeStartSlotAtEpoch(epoch + 2) - 1;
      const settled = lastSlot < chain.currentSlot ? chain.stateAt(lastSlot) : undefined;
      const state = found(settled, `the state that settles epoch ${epoch}`);
      return { data: attestationRewards(state, indicesOf(state, validatorIds)), meta: metaAt(chain, lastSlot) };
    },

    async getBlockRewards({ blockId }) {
      const chain = chainOf();
      const { slot, signed } = blockOf(chain, blockId);
      const meta = metaAt(chain, slot);
      if (slot === 0) return { data: rewards.BlockRewardsType.defaultValue(), meta };
      const before = withParentPayload(chain.advance(chain.latestAt(slot - 1), slot), signed.message);
      return { data: await computeBlockRewards(chain.config, signed.message, before), meta };
    },

    async getSyncCommitteeRewards({ blockId, validatorIds }) {
      const chain = chainOf();
      const { slot, signed, state } = blockOf(chain, blockId);
      const wanted = new Set(indicesOf(state, validatorIds));
      const { config, pubkeyCache } = state.epochCtx;
      // The genesis block is never processed, so its empty aggregate costs nobody anything.
      const all = slot === 0 ? [] : await computeSyncCommitteeRewards(config, pubkeyCache, signed.message, state);
      return { data: all.filter(({ validatorIndex }) => wanted.has(validatorIndex)), meta: metaAt(chain, slot) };
    },
  };
}
