import type { routes } from "@lodestar/api";
import { SYNC_COMMITTEE_SUBNET_COUNT, SYNC_COMMITTEE_SUBNET_SIZE } from "@lodestar/params";
import { computeEpochAtSlot, computeStartSlotAtEpoch, computeSyncPeriodAtEpoch } from "@lodestar/state-transition";
import { getValidatorStatus, mapToGeneralStatus } from "@lodestar/types";
import type { DevChain, BeaconState } from "../chain.js";
import { indicesOf, metaAt, stateOf } from "./ids.js";
import { badRequestUnless, found, type Handlers } from "./routes.js";

type Routes = routes.beacon.Endpoints;

function validatorsOf(
  state: BeaconState,
  ids?: (string | number)[],
  statuses: string[] = [],
): routes.beacon.ValidatorResponse[] {
  return indicesOf(state, ids)
    .map((index) => {
      const validator = state.validators.getReadonly(index).toValue();
      const status = getValidatorStatus(validator, state.epochCtx.epoch);
      return { index, balance: state.balances.get(index), status, validator };
    })
    .filter(
      ({ status }) =>
        statuses.length === 0 || statuses.includes(status) || statuses.includes(mapToGeneralStatus(status)),
    );
}

function committeesOf(
  state: BeaconState,
  { epoch = state.epochCtx.epoch, slot, index }: Routes["getEpochCommittees"]["args"],
): routes.beacon.EpochCommitteeResponse[] {
  const shuffling = state.epochCtx.getShufflingAtEpochOrNull(epoch);
  badRequestUnless(shuffling !== null, `epoch ${epoch} is not within one of the state's`);
  badRequestUnless(slot === undefined || computeEpochAtSlot(slot) === epoch, `the slot is not in epoch ${epoch}`);
  return shuffling.committees
    .flatMap((ofSlot, offset) =>
      ofSlot.map((members, at) => ({
        index: at,
        slot: computeStartSlotAtEpoch(epoch) + offset,
        validators: [...members],
      })),
    )
    .filter(
      (committee) => committee.slot === (slot ?? committee.slot) && committee.index === (index ?? committee.index),
    );
}

function syncCommitteeOf({ epochCtx }: BeaconState, epoch = epochCtx.epoch): routes.beacon.EpochSyncCommitteeResponse {
  const ahead = computeSyncPeriodAtEpoch(epoch) - epochCtx.syncPeriod;
  badRequestUnless(ahead === 0 || ahead === 1, `epoch ${epoch} is outside the state's sync committee periods`);
  const validators = [...epochCtx.getIndexedSyncCommitteeAtEpoch(epoch).validatorIndices];
  const validatorAggregates = Array.from({ length: SYNC_COMMITTEE_SUBNET_COUNT }, (_, subnet) =>
    validators.slice(subnet * SYNC_COMMITTEE_SUBNET_SIZE, (subnet + 1) * SYNC_COMMITTEE_SUBNET_SIZE),
  );
  return { validators, validatorAggregates };
}

export function stateHandlers(chain: () => DevChain): Handlers<Routes> {
  const read = <T>(id: string | number, pick: (state: BeaconState) => T) => {
    const state = stateOf(chain(), id);
    const version = state.epochCtx.config.getForkName(state.slot);
    return { data: pick(state), meta: { ...metaAt(chain(), state.slot), version } };
  };
  const validators = ({ stateId, validatorIds, statuses }: Routes["postStateValidators"]["args"]) =>
    read(stateId, (state) => validatorsOf(state, validatorIds, statuses));
  const balances = ({ stateId, validatorIds }: Routes["postStateValidatorBalances"]["args"]) =>
    read(stateId, (state) =>
      indicesOf(state, validatorIds).map((index) => ({ index, balance: state.balances.get(index) })),
    );
  return {
    getStateRoot: ({ stateId }) => read(stateId, (state) => ({ root: state.hashTreeRoot() })),
    getStateFork: ({ stateId }) => read(stateId, (state) => state.fork.toValue()),
    getStateFinalityCheckpoints: ({ stateId }) =>
      read(stateId, (state) => ({
        previousJustified: state.previousJustifiedCheckpoint.toValue(),
        currentJustified: state.currentJustifiedCheckpoint.toValue(),
        finalized: state.finalizedCheckpoint.toValue(),
      })),
    getStateValidator: ({ stateId, validatorId }) =>
      read(stateId, (state) => found(validatorsOf(state, [validatorId])[0], `validator ${validatorId}`)),
    getStateValidators: validators,
    postStateValidators: validators,
    getStateValidatorBalances: balances,
    postStateValidatorBalances: balances,
    getEpochCommittees: (args) => read(args.stateId, (state) => committeesOf(state, args)),
    getEpochSyncCommittees: ({ stateId, epoch }) => read(stateId, (state) => syncCommitteeOf(state, epoch)),
    getPendingDeposits: ({ stateId }) => read(stateId, (state) => state.pendingDeposits.getAllReadonlyValues()),
    getPendingPartialWithdrawals: ({ stateId }) =>
      read(stateId, (state) => state.pendingPartialWithdrawals.getAllReadonlyValues()),
    getPendingConsolidations: ({ stateId }) =>
      read(stateId, (state) => state.pendingConsolidations.getAllReadonlyValues()),
  };
}
