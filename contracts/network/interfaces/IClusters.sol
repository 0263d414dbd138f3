// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Cluster} from "./Types.sol";

/// @title Funding and liquidating clusters
/// @notice An active cluster pays its operators' fees and the network fee for each validator in every block. With at
/// least one validator it must hold its collateral: the larger of the minimum collateral and its fees for the
/// liquidation threshold period. Below that, anyone may liquidate it and keep its balance.
///
/// A call that takes a snapshot fails if the cluster has changed since, which any deposit brings about. Each has a form
/// without one, with the same events. Every change to a stored cluster emits its new snapshot.
interface IClusters {
    /// @notice Tokens were added. The cluster was not settled, so the snapshot keeps its indices.
    event ClusterDeposited(address indexed owner, uint64[] operatorIds, uint256 value, Cluster cluster);
    /// @notice Tokens were paid to the owner.
    event ClusterWithdrawn(address indexed owner, uint64[] operatorIds, uint256 value, Cluster cluster);
    /// @notice Billing stopped, and operators stop serving the cluster's validators.
    event ClusterLiquidated(address indexed owner, uint64[] operatorIds, Cluster cluster);
    /// @notice Billing and service resumed.
    event ClusterReactivated(address indexed owner, uint64[] operatorIds, Cluster cluster);

    /// @notice Adds tokens from the caller to anyone's cluster, even a liquidated one.
    function deposit(
        address clusterOwner,
        uint64[] calldata operatorIds,
        uint256 amount,
        Cluster calldata cluster
    ) external;

    /// @notice `deposit` without a snapshot.
    function fundCluster(address clusterOwner, uint64[] calldata operatorIds, uint256 amount) external;

    /// @notice Pays the caller from its own active cluster, which must hold its collateral afterwards.
    function withdraw(uint64[] calldata operatorIds, uint256 amount, Cluster calldata cluster) external;

    /// @notice `withdraw` without a snapshot. It also takes deposits back out of a liquidated cluster.
    function withdrawFromCluster(uint64[] calldata operatorIds, uint256 amount) external;

    /// @notice Liquidates a cluster that is below its collateral, or the caller's own, and pays its balance to the caller.
    function liquidate(address clusterOwner, uint64[] calldata operatorIds, Cluster calldata cluster) external;

    /// @notice `liquidate` without a snapshot.
    function liquidateCluster(address clusterOwner, uint64[] calldata operatorIds) external;

    /// @notice Writes off what a dry cluster could not pay and liquidates it. Open to anyone; pays nothing.
    /// @dev Raises `ClusterNotDry` unless there is a shortfall, so it never takes anyone's balance.
    function settleDryCluster(address clusterOwner, uint64[] calldata operatorIds) external;

    /// @notice Restarts the caller's liquidated cluster, which must hold its collateral afterwards.
    /// @param amount Token wei to collect and add to whatever was deposited since the liquidation.
    function reactivate(uint64[] calldata operatorIds, uint256 amount, Cluster calldata cluster) external;

    /// @notice `reactivate` without a snapshot.
    function reactivateCluster(uint64[] calldata operatorIds, uint256 amount) external;
}
