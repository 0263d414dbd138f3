// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @notice A cluster as of its last settlement: the snapshot that events carry and compatible calls take.
/// @dev A cluster is an owner together with an ascending list of 4, 7, 10 or 13 operator ids.
/// @param validatorCount Validators registered in the cluster, whether or not it is liquidated.
/// @param networkFeeIndex The network's fee index at the last settlement, in units of 1e7 wei.
/// @param index The sum of its operators' fee indices at the last settlement, in units of 1e7 wei.
/// @param active False from liquidation until reactivation.
/// @param balance Token wei held at the last settlement, plus deposits since.
struct Cluster {
    uint32 validatorCount;
    uint64 networkFeeIndex;
    uint64 index;
    bool active;
    uint256 balance;
}

/// @notice A cluster as of the current block. Amounts are token wei; forecasts assume today's fees and parameters.
/// @param active False from liquidation until reactivation.
/// @param liquidatable Whether anyone may liquidate it now.
/// @param validatorCount Validators registered in the cluster.
/// @param balance What is left after all fees so far.
/// @param shortfall Fees so far that its funds do not cover. A deposit made before settlement pays these first.
/// @param burnRate Fees per block; 0 while liquidated.
/// @param collateral The least balance that keeps it from liquidation, or that reactivation needs.
/// @param withdrawable The most that `withdrawFromCluster` would pay in this block.
/// @param runway Blocks until `liquidationBlock`: 0 if liquidatable or liquidated, 2^256 - 1 if it never will be.
/// @param liquidationBlock The first block from this one on in which it is liquidatable; 2^256 - 1 if there is none.
/// @param operatorsLeft Its operators that have not been removed.
/// @param operatorsNeeded How many operators it takes to sign.
/// @param removedOperatorIds Its operators that have been removed.
struct ClusterStatus {
    bool active;
    bool liquidatable;
    uint32 validatorCount;
    uint256 balance;
    uint256 shortfall;
    uint256 burnRate;
    uint256 collateral;
    uint256 withdrawable;
    uint256 runway;
    uint256 liquidationBlock;
    uint256 operatorsLeft;
    uint256 operatorsNeeded;
    uint64[] removedOperatorIds;
}

/// @notice The parameters a network starts with. `INetworkGovernance` gives the meaning and bounds of each.
struct NetworkParameters {
    uint256 networkFee;
    uint256 minimumLiquidationCollateral;
    uint64 liquidationThresholdPeriod;
    uint64 maximumOperatorFee;
    uint64 operatorFeeIncreaseLimit;
    uint64 declareOperatorFeePeriod;
    uint64 executeOperatorFeePeriod;
    uint32 validatorsPerOperatorLimit;
}
