// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Cluster} from "../interfaces/Types.sol";
import {Billing, Tariff} from "../libraries/Billing.sol";
import {Meter} from "../libraries/Meter.sol";
import {OperatorIds} from "../libraries/OperatorIds.sol";
import {StoredClusters} from "../libraries/StoredCluster.sol";
import {Shortfalls} from "./Shortfalls.sol";

/// @title The steps that validator and cluster calls share: counting validators in and out, and settling
/// @dev Each operator's slot is read and written once, and gives the tariff on the way.
abstract contract Ledger is Shortfalls {
    /// @dev Starts crediting the operators and the network for `count` more validators.
    /// @param areNew Whether they are being registered, which every operator must allow. Reactivated ones return to the
    /// operators that remain.
    function _startBilling(uint64[] calldata operatorIds, uint256 count, bool areNew) internal returns (Tariff memory) {
        uint256 limit = _clusterRules.validatorsPerOperator;
        uint256 index = 0;
        uint256 fee = 0;
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            uint64 operatorId = operatorIds[i];
            Meter meter = _meters[operatorId];
            unchecked {
                if (areNew) {
                    if (i + 1 < operatorIds.length) OperatorIds.requireAscending(operatorId, operatorIds[i + 1]);
                    _requireAdmission(operatorId, meter);
                }
                if (meter.isLive()) {
                    meter = meter.accrue().addValidators(count);
                    if (meter.validators() > limit) revert ExceedValidatorLimitWithData(operatorId);
                    _meters[operatorId] = meter;
                }
                index += meter.index();
                fee += meter.fee();
            }
        }
        Meter network = _networkMeter.accrue().addValidators(count);
        _networkMeter = network;
        return _withNetwork(index, fee, network);
    }

    /// @dev Stops crediting the operators and the network for `count` validators.
    function _stopBilling(uint64[] calldata operatorIds, uint256 count) internal returns (Tariff memory) {
        uint256 index = 0;
        uint256 fee = 0;
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            uint64 operatorId = operatorIds[i];
            Meter meter = _meters[operatorId];
            if (meter.isLive()) {
                meter = meter.accrue().removeValidators(count);
                _meters[operatorId] = meter;
            }
            unchecked {
                index += meter.index();
                fee += meter.fee();
            }
        }
        Meter network = _networkMeter.accrue().removeValidators(count);
        _networkMeter = network;
        return _withNetwork(index, fee, network);
    }

    /// @dev The one place where a cluster is charged, so that no call can drop a shortfall.
    /// @return wasDry Whether there was one.
    function _settle(
        address owner,
        uint64[] calldata operatorIds,
        Cluster memory cluster,
        Tariff memory tariff
    ) internal returns (bool wasDry) {
        uint256 unpaid = Billing.charge(cluster, tariff);
        wasDry = unpaid != 0;
        if (wasDry) _writeOff(owner, operatorIds, cluster.validatorCount, unpaid);
    }

    /// @dev Solvency is judged on the state that a call leaves behind.
    function _storeSolvent(bytes32 clusterId, Cluster memory cluster, Tariff memory tariff) internal {
        if (cluster.balance < _collateral(cluster, tariff)) revert InsufficientBalance();
        _store(clusterId, cluster);
    }

    function _store(bytes32 clusterId, Cluster memory cluster) internal {
        _clusters[clusterId] = StoredClusters.pack(cluster);
    }

    function _requireAdmission(uint64 operatorId, Meter meter) private view {
        if (!meter.isLive()) revert OperatorDoesNotExist();
        if (meter.isPrivate() && !_accepts(operatorId, msg.sender)) revert CallerNotWhitelistedWithData(operatorId);
    }
}
