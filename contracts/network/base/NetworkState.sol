// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {BitMaps} from "@openzeppelin/contracts/utils/structs/BitMaps.sol";
import {ERC165Checker} from "@openzeppelin/contracts/utils/introspection/ERC165Checker.sol";
import {INetworkErrors} from "../interfaces/INetworkErrors.sol";
import {IWhitelistingContract} from "../interfaces/IWhitelistingContract.sol";
import {Cluster} from "../interfaces/Types.sol";
import {Tariff} from "../libraries/Billing.sol";
import {NetworkFeeHistory, OperatorFeeHistory} from "../libraries/FeeHistory.sol";
import {Keys} from "../libraries/Keys.sol";
import {Meter} from "../libraries/Meter.sol";
import {StoredCluster} from "../libraries/StoredCluster.sol";
import {UNIT} from "../libraries/Units.sol";

// The ERC-7201 location of the namespace "braid.network".
uint256 constant NETWORK_NAMESPACE = 0x4e2dc706fe8354fa4db2bdff957e5db3edd7264592cc0c33cb0865341a6e5600;

/// @title All of the network's storage, and the readings that calls and views share
/// @dev No other contract declares storage. An upgrade may only append to this; `deployments/storage-layout.json`
/// records the released layout. Amounts are units of 1e7 wei unless marked.
// solhint-disable-next-line max-states-count
abstract contract NetworkState is INetworkErrors {
    using BitMaps for BitMaps.BitMap;

    /// @dev What cluster calls never touch. `debtOnRecord` is this operator's part of `_operatorDebt`.
    struct OperatorAccount {
        address owner;
        uint96 debtOnRecord;
        address whitelistingContract;
        OperatorFeeHistory fees;
    }

    /// @dev All that cluster calls need, in one slot.
    struct ClusterRules {
        uint64 thresholdBlocks;
        uint64 minimumCollateral;
        uint32 validatorsPerOperator;
    }

    /// @dev All that operator calls need, in one slot. `maximumFee` is in wei.
    struct OperatorRules {
        uint64 lastId;
        uint64 maximumFee;
        uint32 increaseLimit;
        uint32 declarePeriod;
        uint32 executePeriod;
    }

    address internal _owner;
    uint8 internal _initializedVersion;
    address internal _pendingOwner;

    ClusterRules internal _clusterRules;
    OperatorRules internal _operatorRules;

    Meter internal _networkMeter;
    NetworkFeeHistory internal _networkFees;
    uint128 internal _operatorDebt;
    uint128 internal _writtenOff;

    mapping(uint64 operatorId => Meter) internal _meters;
    mapping(uint64 operatorId => OperatorAccount) internal _operators;
    mapping(bytes32 keyHash => uint256 operatorId) internal _operatorIdByKey;
    mapping(address account => BitMaps.BitMap operatorIds) internal _whitelistedBy;

    mapping(bytes32 clusterId => StoredCluster) internal _clusters;
    mapping(bytes32 validatorKey => bytes32 clusterId) internal _clusterOf;
    mapping(address owner => uint256) internal _registrationNonces;

    function _find(
        address owner,
        uint64[] calldata operatorIds
    ) internal view returns (bytes32 id, StoredCluster stored) {
        id = Keys.cluster(owner, operatorIds);
        stored = _clusters[id].existing();
    }

    /// @dev A removed operator's fee is 0, so its index counts as it stood on removal.
    function _tariff(uint64[] calldata operatorIds) internal view returns (Tariff memory) {
        uint256 index = 0;
        uint256 fee = 0;
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            Meter meter = _meters[operatorIds[i]].accrue();
            unchecked {
                index += meter.index();
                fee += meter.fee();
            }
        }
        return _withNetwork(index, fee, _networkMeter.accrue());
    }

    /// @dev The least balance, in wei, that keeps the cluster from liquidation.
    function _collateral(Cluster memory cluster, Tariff memory tariff) internal view returns (uint256) {
        if (cluster.validatorCount == 0) return 0;
        (uint256 blocks, uint256 minimum) = (_clusterRules.thresholdBlocks, _clusterRules.minimumCollateral);
        unchecked {
            uint256 fees = blocks * tariff.fee * cluster.validatorCount;
            return (fees > minimum ? fees : minimum) * UNIT;
        }
    }

    /// @dev Whether the operator's list or whitelisting contract accepts the account, private or not.
    function _accepts(uint64 operatorId, address account) internal view returns (bool) {
        if (_whitelistedBy[account].get(operatorId)) return true;
        address whitelisting = _operators[operatorId].whitelistingContract;
        return whitelisting == account || _approves(whitelisting, account, operatorId);
    }

    function _approves(address whitelisting, address account, uint256 operatorId) internal view returns (bool) {
        return
            _isWhitelistingContract(whitelisting) &&
            IWhitelistingContract(whitelisting).isWhitelisted(account, operatorId);
    }

    function _isWhitelistingContract(address candidate) internal view returns (bool) {
        return ERC165Checker.supportsInterface(candidate, type(IWhitelistingContract).interfaceId);
    }

    function _ownedOperator(uint64 operatorId) internal view returns (Meter meter, OperatorAccount storage account) {
        meter = _meters[operatorId];
        if (!meter.isLive()) revert OperatorDoesNotExist();
        account = _operators[operatorId];
        if (account.owner != msg.sender) revert CallerNotOwnerWithData(msg.sender, account.owner);
    }

    function _withNetwork(uint256 index, uint256 fee, Meter network) internal pure returns (Tariff memory tariff) {
        tariff.index = index;
        tariff.networkIndex = network.index();
        unchecked {
            tariff.fee = fee + network.fee();
        }
    }
}
