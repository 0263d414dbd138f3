import { createBeaconConfig, type ChainForkConfig } from "@lodestar/config";
import {
  DOMAIN_BEACON_PROPOSER,
  EFFECTIVE_BALANCE_INCREMENT,
  FAR_FUTURE_EPOCH,
  ForkSeq,
  GENESIS_SLOT,
} from "@lodestar/params";
import {
  computeProposers,
  createCachedBeaconState,
  createPubkeyCache,
  getMaxEffectiveBalance,
  getNextSyncCommittee,
  getSeed,
  type BeaconStateElectra,
  type BeaconStateFulu,
} from "@lodestar/state-transition";
import { ssz, type phase0 } from "@lodestar/types";
import { sha256 } from "../../core/common/bytes.js";
import type { BeaconState } from "./chain.js";

export interface GenesisValidator {
  publicKey: Uint8Array;
  withdrawalCredentials: Uint8Array;
  balanceGwei: number;
}

function activeValidator({ publicKey, withdrawalCredentials, balanceGwei }: GenesisValidator): phase0.Validator {
  const whole = balanceGwei - (balanceGwei % EFFECTIVE_BALANCE_INCREMENT);
  return {
    pubkey: publicKey,
    withdrawalCredentials,
    effectiveBalance: Math.min(whole, getMaxEffectiveBalance(withdrawalCredentials)),
    slashed: false,
    activationEligibilityEpoch: 0,
    activationEpoch: 0,
    exitEpoch: FAR_FUTURE_EPOCH,
    withdrawableEpoch: FAR_FUTURE_EPOCH,
  };
}

/** Written out directly, as test networks do: genesis by deposits would need a signature from every secret key. */
export function createGenesisState(
  config: ChainForkConfig,
  genesisTime: number,
  members: GenesisValidator[],
): BeaconState {
  const fork = config.getForkInfo(GENESIS_SLOT);
  const state = (fork.seq === ForkSeq.fulu ? ssz.fulu : ssz.electra).BeaconState.defaultViewDU() as BeaconStateElectra;
  const validators = members.map(activeValidator);
  state.genesisTime = genesisTime;
  state.fork = ssz.phase0.Fork.toViewDU({ previousVersion: fork.version, currentVersion: fork.version, epoch: 0 });
  state.latestBlockHeader.bodyRoot = ssz.electra.BeaconBlockBody.defaultViewDU().hashTreeRoot();
  state.latestExecutionPayloadHeader.blockHash = sha256(Buffer.from(config.CONFIG_NAME));
  for (const validator of validators) state.validators.push(ssz.phase0.Validator.toViewDU(validator));
  for (const { balanceGwei } of members) {
    state.balances.push(balanceGwei);
    state.previousEpochParticipation.push(0);
    state.currentEpochParticipation.push(0);
    state.inactivityScores.push(0);
  }
  state.commit();
  state.genesisValidatorsRoot = state.validators.hashTreeRoot();

  const activeIndices = Uint32Array.from(validators.keys());
  const increments = Uint16Array.from(validators, (each) => each.effectiveBalance / EFFECTIVE_BALANCE_INCREMENT);
  const { syncCommittee } = getNextSyncCommittee(fork.seq, state, activeIndices, increments);
  state.currentSyncCommittee = ssz.altair.SyncCommittee.toViewDU(syncCommittee);
  state.nextSyncCommittee = ssz.altair.SyncCommittee.toViewDU(syncCommittee);
  if (fork.seq === ForkSeq.fulu) {
    const proposers = [0, 1].flatMap((epoch) =>
      computeProposers(fork.seq, getSeed(state, epoch, DOMAIN_BEACON_PROPOSER), { epoch, activeIndices }, increments),
    );
    (state as unknown as BeaconStateFulu).proposerLookahead = ssz.fulu.ProposerLookahead.toViewDU(proposers);
  }
  state.commit();
  return createCachedBeaconState(state, {
    config: createBeaconConfig(config, state.genesisValidatorsRoot),
    pubkeyCache: createPubkeyCache(),
  });
}
