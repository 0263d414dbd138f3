// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {NETWORK_NAMESPACE, NetworkState} from "./base/NetworkState.sol";
import {INetworkViews} from "./interfaces/INetworkViews.sol";
import {Cluster, ClusterStatus} from "./interfaces/Types.sol";
import {Billing, Tariff} from "./libraries/Billing.sol";
import {FeeHistory, OperatorFeeChange} from "./libraries/FeeHistory.sol";
import {Keys} from "./libraries/Keys.sol";
import {Meter} from "./libraries/Meter.sol";
import {OperatorIds} from "./libraries/OperatorIds.sol";
import {StoredCluster} from "./libraries/StoredCluster.sol";
import {UNIT} from "./libraries/Units.sol";

/// @title The network's views
/// @dev `BraidNetwork` runs this code on the proxy's storage, so it must never have a function that writes.
contract BraidReader is INetworkViews, NetworkState layout at NETWORK_NAMESPACE {
    uint256 private constant NEVER = type(uint256).max;

    /// @inheritdoc INetworkViews
    function getValidator(address clusterOwner, bytes calldata publicKey) external view returns (bool) {
        return _clusterOf[Keys.validator(clusterOwner, publicKey)] != 0;
    }

    /// @inheritdoc INetworkViews
    function getValidatorClusterId(address clusterOwner, bytes calldata publicKey) external view returns (bytes32) {
        return _clusterOf[Keys.validator(clusterOwner, publicKey)];
    }

    /// @inheritdoc INetworkViews
    function getRegistrationNonce(address clusterOwner) external view returns (uint256) {
        return _registrationNonces[clusterOwner];
    }

    /// @inheritdoc INetworkViews
    function getOperatorById(uint64 operatorId) external view returns (address, uint256, uint32, address, bool, bool) {
        Meter meter = _meters[operatorId];
        OperatorAccount storage account = _operators[operatorId];
        return (
            account.owner,
            meter.fee() * UNIT,
            meter.validators(),
            account.whitelistingContract,
            meter.isPrivate(),
            meter.isLive()
        );
    }

    /// @inheritdoc INetworkViews
    function getOperatorIdByKey(bytes calldata publicKey) external view returns (uint64) {
        return uint64(_operatorIdByKey[keccak256(publicKey)]);
    }

    /// @inheritdoc INetworkViews
    function getLastOperatorId() external view returns (uint64) {
        return _operatorRules.lastId;
    }

    /// @inheritdoc INetworkViews
    function getOperatorFee(uint64 operatorId) external view returns (uint256) {
        return _meters[operatorId].fee() * UNIT;
    }

    /// @inheritdoc INetworkViews
    function getOperatorDeclaredFee(uint64 operatorId) external view returns (bool, uint256, uint64, uint64) {
        OperatorFeeChange storage change = FeeHistory.pending(_operators[operatorId].fees, _meters[operatorId]);
        return (change.opensAt != 0, change.declaredFee * UNIT, change.opensAt, change.closesAt);
    }

    /// @inheritdoc INetworkViews
    function getOperatorEarnings(uint64 id) external view returns (uint256) {
        return _meters[id].accrue().surplus(0) * UNIT;
    }

    /// @inheritdoc INetworkViews
    function getOperatorDebt(uint64 operatorId) external view returns (uint256) {
        return _meters[operatorId].accrue().deficit(0) * UNIT;
    }

    /// @inheritdoc INetworkViews
    function getWhitelistedOperators(
        uint64[] calldata operatorIds,
        address whitelistedAddress
    ) external view returns (uint64[] memory) {
        if (whitelistedAddress == address(0)) return new uint64[](0);
        for (uint256 i = 1; i < operatorIds.length; ++i) {
            OperatorIds.requireAscending(operatorIds[i - 1], operatorIds[i]);
        }
        uint64[] memory accepting = new uint64[](operatorIds.length);
        uint256 count = 0;
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            if (!_accepts(operatorIds[i], whitelistedAddress)) continue;
            accepting[count] = operatorIds[i];
            ++count;
        }
        return _first(accepting, count);
    }

    /// @inheritdoc INetworkViews
    function isWhitelistingContract(address contractAddress) external view returns (bool) {
        return _isWhitelistingContract(contractAddress);
    }

    /// @inheritdoc INetworkViews
    function isAddressWhitelistedInWhitelistingContract(
        address addressToCheck,
        uint256 operatorId,
        address whitelistingContract
    ) external view returns (bool) {
        return addressToCheck != address(0) && _approves(whitelistingContract, addressToCheck, operatorId);
    }

    /// @inheritdoc INetworkViews
    function getCluster(address clusterOwner, uint64[] calldata operatorIds) external view returns (Cluster memory) {
        return _clusters[Keys.cluster(clusterOwner, operatorIds)].unpack();
    }

    /// @inheritdoc INetworkViews
    function getClusterStatus(
        address clusterOwner,
        uint64[] calldata operatorIds
    ) external view returns (ClusterStatus memory status) {
        (, StoredCluster stored) = _find(clusterOwner, operatorIds);
        status = _funds(stored, operatorIds);
        status.removedOperatorIds = _removed(operatorIds);
        status.operatorsLeft = operatorIds.length - status.removedOperatorIds.length;
        status.operatorsNeeded = OperatorIds.quorum(operatorIds);
    }

    /// @inheritdoc INetworkViews
    function getBalance(
        address clusterOwner,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external view returns (uint256) {
        return _funds(_checked(clusterOwner, operatorIds, cluster).active(), operatorIds).balance;
    }

    /// @inheritdoc INetworkViews
    function getBurnRate(
        address clusterOwner,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external view returns (uint256) {
        return Billing.burnRate(_checked(clusterOwner, operatorIds, cluster).unpack(), _tariff(operatorIds));
    }

    /// @inheritdoc INetworkViews
    function isLiquidatable(
        address clusterOwner,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external view returns (bool) {
        return _funds(_checked(clusterOwner, operatorIds, cluster), operatorIds).liquidatable;
    }

    /// @inheritdoc INetworkViews
    function isLiquidated(
        address clusterOwner,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external view returns (bool) {
        return !_checked(clusterOwner, operatorIds, cluster).unpack().active;
    }

    /// @inheritdoc INetworkViews
    function getNetworkFee() external view returns (uint256) {
        return _networkMeter.fee() * UNIT;
    }

    /// @inheritdoc INetworkViews
    function getNetworkEarnings() external view returns (uint256) {
        return _networkMeter.accrue().surplus(_operatorDebt) * UNIT;
    }

    /// @inheritdoc INetworkViews
    function getShortfallTotals() external view returns (uint256, uint256, uint256) {
        return (_writtenOff * UNIT, _operatorDebt * UNIT, _networkMeter.accrue().deficit(_operatorDebt) * UNIT);
    }

    /// @inheritdoc INetworkViews
    function getNetworkValidatorsCount() external view returns (uint32) {
        return _networkMeter.validators();
    }

    /// @inheritdoc INetworkViews
    function getOperatorFeeIncreaseLimit() external view returns (uint64) {
        return _operatorRules.increaseLimit;
    }

    /// @inheritdoc INetworkViews
    function getMaximumOperatorFee() external view returns (uint64) {
        return _operatorRules.maximumFee;
    }

    /// @inheritdoc INetworkViews
    function getOperatorFeePeriods() external view returns (uint64, uint64) {
        return (_operatorRules.declarePeriod, _operatorRules.executePeriod);
    }

    /// @inheritdoc INetworkViews
    function getLiquidationThresholdPeriod() external view returns (uint64) {
        return _clusterRules.thresholdBlocks;
    }

    /// @inheritdoc INetworkViews
    function getMinimumLiquidationCollateral() external view returns (uint256) {
        return _clusterRules.minimumCollateral * UNIT;
    }

    /// @inheritdoc INetworkViews
    function getValidatorsPerOperatorLimit() external view returns (uint32) {
        return _clusterRules.validatorsPerOperator;
    }

    /// @inheritdoc INetworkViews
    function getVersion() external pure returns (string memory) {
        return "v1.2.0";
    }

    function _checked(
        address owner,
        uint64[] calldata operatorIds,
        Cluster calldata snapshot
    ) private view returns (StoredCluster) {
        (, StoredCluster stored) = _find(owner, operatorIds);
        return stored.matching(snapshot);
    }

    /// @dev A cluster's status, without the fields about its operators.
    function _funds(
        StoredCluster stored,
        uint64[] calldata operatorIds
    ) private view returns (ClusterStatus memory status) {
        Cluster memory cluster = stored.unpack();
        Tariff memory tariff = _tariff(operatorIds);
        status.active = cluster.active;
        status.validatorCount = cluster.validatorCount;
        status.collateral = _collateral(cluster, tariff);
        status.liquidationBlock = NEVER;
        if (!cluster.active) {
            (status.balance, status.withdrawable) = (cluster.balance, cluster.balance);
            return status;
        }

        status.shortfall = Billing.charge(cluster, tariff);
        status.balance = cluster.balance;
        status.burnRate = Billing.burnRate(cluster, tariff);
        if (status.balance < status.collateral) {
            (status.liquidatable, status.liquidationBlock) = (true, block.number);
            return status;
        }

        status.withdrawable = status.balance - status.collateral;
        if (status.burnRate == 0) {
            status.runway = NEVER;
        } else {
            status.runway = status.withdrawable / status.burnRate + 1;
            status.liquidationBlock = block.number + status.runway;
        }
    }

    function _removed(uint64[] calldata operatorIds) private view returns (uint64[] memory) {
        uint64[] memory removed = new uint64[](operatorIds.length);
        uint256 count = 0;
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            if (_meters[operatorIds[i]].isLive()) continue;
            removed[count] = operatorIds[i];
            ++count;
        }
        return _first(removed, count);
    }

    function _first(uint64[] memory ids, uint256 count) private pure returns (uint64[] memory kept) {
        kept = new uint64[](count);
        for (uint256 i = 0; i < count; ++i) kept[i] = ids[i];
    }
}
