// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IClusters} from "../interfaces/IClusters.sol";
import {Cluster} from "../interfaces/Types.sol";
import {Billing, Tariff} from "../libraries/Billing.sol";
import {StoredCluster} from "../libraries/StoredCluster.sol";
import {Ledger} from "./Ledger.sol";

/// @title Funding and liquidating clusters
abstract contract Clusters is IClusters, Ledger {
    /// @inheritdoc IClusters
    function deposit(
        address clusterOwner,
        uint64[] calldata operatorIds,
        uint256 amount,
        Cluster calldata cluster
    ) external {
        (bytes32 id, StoredCluster stored) = _find(clusterOwner, operatorIds);
        _deposit(id, stored.matching(cluster), clusterOwner, operatorIds, amount);
    }

    /// @inheritdoc IClusters
    function fundCluster(address clusterOwner, uint64[] calldata operatorIds, uint256 amount) external {
        (bytes32 id, StoredCluster stored) = _find(clusterOwner, operatorIds);
        _deposit(id, stored, clusterOwner, operatorIds, amount);
    }

    /// @inheritdoc IClusters
    function withdraw(uint64[] calldata operatorIds, uint256 amount, Cluster calldata cluster) external {
        (bytes32 id, StoredCluster stored) = _find(msg.sender, operatorIds);
        _withdraw(id, stored.matching(cluster).active(), operatorIds, amount);
    }

    /// @inheritdoc IClusters
    function withdrawFromCluster(uint64[] calldata operatorIds, uint256 amount) external {
        (bytes32 id, StoredCluster stored) = _find(msg.sender, operatorIds);
        _withdraw(id, stored, operatorIds, amount);
    }

    /// @inheritdoc IClusters
    function liquidate(address clusterOwner, uint64[] calldata operatorIds, Cluster calldata cluster) external {
        (bytes32 id, StoredCluster stored) = _find(clusterOwner, operatorIds);
        _liquidate(id, stored.matching(cluster), clusterOwner, operatorIds, false);
    }

    /// @inheritdoc IClusters
    function liquidateCluster(address clusterOwner, uint64[] calldata operatorIds) external {
        (bytes32 id, StoredCluster stored) = _find(clusterOwner, operatorIds);
        _liquidate(id, stored, clusterOwner, operatorIds, false);
    }

    /// @inheritdoc IClusters
    function settleDryCluster(address clusterOwner, uint64[] calldata operatorIds) external {
        (bytes32 id, StoredCluster stored) = _find(clusterOwner, operatorIds);
        _liquidate(id, stored, clusterOwner, operatorIds, true);
    }

    /// @inheritdoc IClusters
    function reactivate(uint64[] calldata operatorIds, uint256 amount, Cluster calldata cluster) external {
        (bytes32 id, StoredCluster stored) = _find(msg.sender, operatorIds);
        _reactivate(id, stored.matching(cluster), operatorIds, amount);
    }

    /// @inheritdoc IClusters
    function reactivateCluster(uint64[] calldata operatorIds, uint256 amount) external {
        (bytes32 id, StoredCluster stored) = _find(msg.sender, operatorIds);
        _reactivate(id, stored, operatorIds, amount);
    }

    function _deposit(
        bytes32 id,
        StoredCluster stored,
        address owner,
        uint64[] calldata operatorIds,
        uint256 amount
    ) private nonReentrant {
        Cluster memory cluster = stored.unpack();
        cluster.balance += amount;
        _store(id, cluster);
        _collect(amount);
        emit ClusterDeposited(owner, operatorIds, amount, cluster);
    }

    function _withdraw(
        bytes32 id,
        StoredCluster stored,
        uint64[] calldata operatorIds,
        uint256 amount
    ) private nonReentrant {
        Cluster memory cluster = stored.unpack();
        uint256 collateral = 0;
        if (cluster.active) {
            Tariff memory tariff = _tariff(operatorIds);
            _settle(msg.sender, operatorIds, cluster, tariff);
            collateral = _collateral(cluster, tariff);
        }
        if (amount > cluster.balance) revert InsufficientBalance();
        cluster.balance -= amount;
        if (cluster.balance < collateral) revert InsufficientBalance();
        _store(id, cluster);
        _pay(amount);
        emit ClusterWithdrawn(msg.sender, operatorIds, amount, cluster);
    }

    function _liquidate(
        bytes32 id,
        StoredCluster stored,
        address owner,
        uint64[] calldata operatorIds,
        bool onlyIfDry
    ) private nonReentrant {
        Cluster memory cluster = stored.active().unpack();
        Tariff memory tariff = _stopBilling(operatorIds, cluster.validatorCount);
        bool wasDry = _settle(owner, operatorIds, cluster, tariff);
        uint256 reward = cluster.balance;
        if (onlyIfDry) {
            if (!wasDry) revert ClusterNotDry();
        } else if (msg.sender != owner && reward >= _collateral(cluster, tariff)) {
            revert ClusterNotLiquidatable();
        }

        (cluster.networkFeeIndex, cluster.index, cluster.active, cluster.balance) = (0, 0, false, 0);
        _store(id, cluster);
        if (reward != 0) _pay(reward);
        emit ClusterLiquidated(owner, operatorIds, cluster);
    }

    function _reactivate(
        bytes32 id,
        StoredCluster stored,
        uint64[] calldata operatorIds,
        uint256 amount
    ) private nonReentrant {
        Cluster memory cluster = stored.unpack();
        if (cluster.active) revert ClusterAlreadyEnabled();
        Tariff memory tariff = _startBilling(operatorIds, cluster.validatorCount, false);
        Billing.startAt(cluster, tariff);
        cluster.active = true;
        cluster.balance += amount;
        _storeSolvent(id, cluster, tariff);
        if (amount != 0) _collect(amount);
        emit ClusterReactivated(msg.sender, operatorIds, cluster);
    }
}
