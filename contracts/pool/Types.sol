// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

uint256 constant BASIS_POINTS = 10_000;
/// @dev The first deposit for a key fixes its withdrawal address, so a key is tried with the least that the chain takes.
uint256 constant TRIAL_DEPOSIT = 1 ether;
uint256 constant FULL_STAKE = 32 ether;

bytes32 constant GOVERNANCE_ROLE = 0x00;
bytes32 constant MAINTAINER_ROLE = keccak256("MAINTAINER_ROLE");
bytes32 constant PAUSE_ROLE = keccak256("PAUSE_ROLE");
bytes32 constant UNPAUSE_ROLE = keccak256("UNPAUSE_ROLE");

/// @param fee Basis points of rewards, in all.
/// @param insuranceFee Basis points of rewards, out of `fee`.
/// @param gainLimit Basis points of the pool that reports may add within `window`. More is held back for later.
/// @param lossLimit Basis points that they may take within it. More is booked by later ones.
/// @param window Seconds.
/// @param reportEpochs Beacon epochs between reports.
/// @param depositCap Submissions may not take the pool above this many wei.
/// @param largestDeposit Wei, for one submission.
struct PoolParameters {
    uint16 fee;
    uint16 insuranceFee;
    uint16 gainLimit;
    uint16 lossLimit;
    uint32 window;
    uint32 reportEpochs;
    uint128 depositCap;
    uint128 largestDeposit;
}

/// @param runwayBlocks What clusters are funded for. They are topped up below half of it.
/// @param exitDeadline Seconds after which anyone may force an exit that was asked for.
/// @param rebalanceDistance Validators between the most and the least staked operator that count as balanced.
/// @param rebalancesPerDay Most exits a day for the sake of balance alone.
/// @param mostOnTrial Keys of one operator that may await the oracle's verdict.
struct RegistryParameters {
    uint32 runwayBlocks;
    uint32 exitDeadline;
    uint16 rebalanceDistance;
    uint16 rebalancesPerDay;
    uint16 mostOnTrial;
}

/// @notice The pool as of a finalised beacon state and its execution block. Amounts are wei.
/// @param beaconBalance Of its validators, with their deposits that are still queued.
/// @param deposited All that the pool had sent to the deposit contract by that block.
/// @param vaultIncome All that had reached the vault by that block, collected or not.
/// @param slashedStake Of slashed validators whose penalties may not be over.
/// @param confirmed Keys on trial whose first deposit names the vault and that their committee serves; and keys that an
/// earlier report was wrong to close.
/// @param rejected Keys on trial that are not so.
/// @param exited Keys whose stake has been withdrawn.
struct PoolReport {
    uint64 blockNumber;
    uint256 beaconBalance;
    uint256 deposited;
    uint256 vaultIncome;
    uint256 slashedStake;
    uint32[] confirmed;
    uint32[] rejected;
    uint32[] exited;
}

/// @dev Inactive is new; Jailed keeps its stake and gets no more, and no fees; Ejected was removed, and Unstaked left.
enum OperatorStatus {
    Inactive,
    Active,
    Jailed,
    Ejected,
    Unstaked
}

enum KeyState {
    Removed,
    Unused,
    OnTrial,
    Confirmed,
    Staked,
    Exiting,
    Exited,
    Rejected
}

/// @param facade The module's address for tools that expect one contract for each module.
/// @param fee Basis points of its validators' rewards that go to their operators.
/// @param targetShare Basis points of all validators, above which it gets no more.
/// @param nonce Rises whenever its keys or operators change.
struct Module {
    string name;
    address facade;
    bool distributed;
    uint16 fee;
    uint16 targetShare;
    uint32 nonce;
    uint32 live;
    uint40 lastDepositAt;
    uint40 lastDepositBlock;
    uint32[] operators;
}

/// @param clusterOwner The contract that owns its cluster on the network. Zero in a curated module.
/// @param stakingLimit How many of its keys governance lets the pool use.
/// @param added How many keys it has supplied.
/// @param used Its keys are used in order, and this many have been.
/// @param live Keys from their trial deposit until their exit is asked for.
/// @param staked Those of them that have the full stake.
/// @param firstLive No key before this position is live.
struct Operator {
    string name;
    address rewardAddress;
    uint32 moduleId;
    OperatorStatus status;
    address clusterOwner;
    uint32 stakingLimit;
    uint32 added;
    uint32 used;
    uint32 live;
    uint32 onTrial;
    uint32 staked;
    uint32 exited;
    uint32 firstLive;
}

/// @param signature On the trial deposit. Later deposits for a key need none.
/// @param sharesHash Of its shares for the network contract, which are in its `KeyAdded` event, in block `addedIn`.
// solhint-disable-next-line gas-struct-packing
struct Key {
    bytes pubkey;
    bytes signature;
    bytes32 sharesHash;
    uint32 operatorId;
    KeyState state;
    uint40 addedIn;
    uint40 exitRequestedAt;
}
