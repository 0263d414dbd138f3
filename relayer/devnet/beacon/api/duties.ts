import type { routes } from "@lodestar/api";
import { EPOCHS_PER_SYNC_COMMITTEE_PERIOD, SLOTS_PER_EPOCH } from "@lodestar/params";
import { computeStartSlotAtEpoch, computeSyncPeriodAtEpoch } from "@lodestar/state-transition";
import { toHex } from "../../../core/common/bytes.js";
import type { DevChain, BeaconState } from "../chain.js";
import type { DevNode } from "../node.js";
import { badRequestUnless, type Handlers } from "./routes.js";

const pubkeyOf = (state: BeaconState, index: number): Uint8Array => state.validators.getReadonly(index).pubkey;

const slotsOf = (epoch: number): number[] =>
  Array.from({ length: SLOTS_PER_EPOCH }, (_, offset) => computeStartSlotAtEpoch(epoch) + offset);

function stateFor(chain: DevChain, epoch: number): BeaconState {
  badRequestUnless(epoch >= 0 && epoch <= chain.currentEpoch + 1, `the duties of epoch ${epoch} are not known yet`);
  return chain.stateForDuties(epoch);
}

function proposersOf(chain: DevChain, epoch: number): routes.validator.ProposerDuty[] {
  const state = stateFor(chain, epoch);
  return slotsOf(epoch).map((slot) => {
    const validatorIndex = state.epochCtx.getBeaconProposer(slot);
    return { slot, validatorIndex, pubkey: pubkeyOf(state, validatorIndex) };
  });
}

export function dutyHandlers(node: () => DevNode): Handlers<routes.validator.Endpoints> {
  const decidedBefore = (epoch: number) => ({
    dependentRoot: toHex(node().chain.rootBefore(epoch)),
    executionOptimistic: false,
  });
  return {
    getAttesterDuties({ epoch, indices }) {
      const state = stateFor(node().chain, epoch);
      const duties = [...state.epochCtx.getCommitteeAssignments(epoch, indices).values()];
      const data = duties.map((duty) => ({ ...duty, pubkey: pubkeyOf(state, duty.validatorIndex) }));
      return { data, meta: decidedBefore(epoch - 1) };
    },

    getProposerDuties: ({ epoch }) => ({ data: proposersOf(node().chain, epoch), meta: decidedBefore(epoch) }),

    getProposerDutiesV2({ epoch }) {
      const { chain } = node();
      // From Fulu on, proposers are chosen an epoch ahead.
      const lookahead = epoch >= chain.config.FULU_FORK_EPOCH ? 1 : 0;
      return { data: proposersOf(chain, epoch), meta: decidedBefore(epoch - lookahead) };
    },

    getPtcDuties({ epoch, indices }) {
      const { chain } = node();
      const state = stateFor(chain, epoch);
      badRequestUnless(epoch >= chain.config.GLOAS_FORK_EPOCH, `epoch ${epoch} is before Gloas`);
      badRequestUnless(indices.length > 0, "no validator is named");
      const wanted = new Set(indices);
      const data = slotsOf(epoch).flatMap((slot) =>
        [...new Set(chain.payloadCommittee(slot))]
          .filter((index) => wanted.has(index))
          .map((validatorIndex) => ({ slot, validatorIndex, pubkey: pubkeyOf(state, validatorIndex) })),
      );
      return { data, meta: decidedBefore(epoch - 1) };
    },

    getSyncCommitteeDuties({ epoch, indices }) {
      const { chain } = node();
      const horizon = (computeSyncPeriodAtEpoch(chain.currentEpoch) + 2) * EPOCHS_PER_SYNC_COMMITTEE_PERIOD;
      badRequestUnless(epoch >= 0 && epoch < horizon, `the sync committee of epoch ${epoch} is not known yet`);
      const state = chain.stateForDuties(epoch);
      const seats = state.epochCtx.getIndexedSyncCommitteeAtEpoch(epoch).validatorIndexMap;
      const data = [...new Set(indices)].flatMap((validatorIndex) => {
        const validatorSyncCommitteeIndices = seats.get(validatorIndex);
        if (validatorSyncCommitteeIndices === undefined) return [];
        return [{ validatorIndex, pubkey: pubkeyOf(state, validatorIndex), validatorSyncCommitteeIndices }];
      });
      return { data, meta: { executionOptimistic: false } };
    },

    getLiveness({ epoch, indices }) {
      const { chain, slasher } = node();
      badRequestUnless(Math.abs(epoch - chain.currentEpoch) <= 1, `epoch ${epoch} is not within one of the current`);
      return { data: indices.map((index) => ({ index, isLive: slasher.hasSigned(index, epoch) })) };
    },
  };
}
