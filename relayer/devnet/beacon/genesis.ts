import { createBeaconConfig, createChainForkConfig, type ChainForkConfig } from "@lodestar/config";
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
  type BeaconStateGloas,
  type CachedBeaconStateFulu,
} from "@lodestar/state-transition";
import { upgradeStateToGloas } from "@lodestar/state-transition/slot";
import { ssz, type gloas, type phase0 } from "@lodestar/types";
import { sha256 } from "../../core/common/bytes.js";
import { asGloas, isGloas, type BeaconState, type SignedBlock } from "./forks.js";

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
function createStateBeforeGloas(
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

function gloasGenesisBody(state: BeaconStateGloas): gloas.BeaconBlockBody {
  const body = ssz.gloas.BeaconBlockBody.defaultValue();
  body.signedExecutionPayloadBid.message = state.latestExecutionPayloadBid.toValue();
  return body;
}

/** A chain that begins with Gloas begins with the upgrade of a Fulu state. */
export function createGenesisState(
  config: ChainForkConfig,
  genesisTime: number,
  members: GenesisValidator[],
): BeaconState {
  if (!isGloas(config, GENESIS_SLOT)) return createStateBeforeGloas(config, genesisTime, members);
  const unforked = createChainForkConfig({ ...config, GLOAS_FORK_EPOCH: Infinity });
  const fulu = createStateBeforeGloas(unforked, genesisTime, members) as unknown as CachedBeaconStateFulu;
  const state = ssz.gloas.BeaconState.getViewDU(upgradeStateToGloas(fulu).node);
  state.fork.previousVersion = config.GLOAS_FORK_VERSION;
  state.latestBlockHeader.bodyRoot = ssz.gloas.BeaconBlockBody.hashTreeRoot(gloasGenesisBody(state));
  state.commit();
  return createCachedBeaconState(state, {
    config: createBeaconConfig(config, state.genesisValidatorsRoot),
    pubkeyCache: createPubkeyCache(),
  }) as unknown as BeaconState;
}

export function genesisBlock(state: BeaconState): SignedBlock {
  const { message, signature } = ssz.electra.SignedBeaconBlock.defaultValue();
  const block = { ...message, stateRoot: state.hashTreeRoot() };
  const isGloasAlready = isGloas(state.epochCtx.config, GENESIS_SLOT);
  return { message: isGloasAlready ? { ...block, body: gloasGenesisBody(asGloas(state)) } : block, signature };
}
