// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IValidators} from "../interfaces/IValidators.sol";
import {Cluster} from "../interfaces/Types.sol";
import {Tariff} from "../libraries/Billing.sol";
import {BulkEvents} from "../libraries/BulkEvents.sol";
import {Keys} from "../libraries/Keys.sol";
import {OperatorIds} from "../libraries/OperatorIds.sol";
import {StoredCluster} from "../libraries/StoredCluster.sol";
import {Ledger} from "./Ledger.sol";

/// @title Registering, removing and exiting validators
abstract contract Validators is IValidators, Ledger {
    uint256 private constant PUBLIC_KEY_BYTES = 48;

    /// @inheritdoc IValidators
    function registerValidator(
        bytes calldata publicKey,
        uint64[] calldata operatorIds,
        bytes calldata sharesData,
        uint256 amount,
        Cluster calldata cluster
    ) external nonReentrant {
        OperatorIds.requireCommitteeSize(operatorIds);
        bytes32 id = Keys.cluster(msg.sender, operatorIds);
        _claimKey(id, publicKey);
        Cluster memory grown = _grow(id, _clusters[id].matching(cluster), operatorIds, 1, amount);
        emit ValidatorAdded(msg.sender, operatorIds, publicKey, sharesData, grown);
    }

    /// @inheritdoc IValidators
    function bulkRegisterValidator(
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds,
        bytes[] calldata sharesData,
        uint256 amount,
        Cluster calldata cluster
    ) external nonReentrant {
        bytes32 id = _claimKeys(publicKeys, operatorIds, sharesData.length);
        Cluster memory grown = _grow(id, _clusters[id].matching(cluster), operatorIds, publicKeys.length, amount);
        _announceAdded(publicKeys, operatorIds, sharesData, grown);
    }

    /// @inheritdoc IValidators
    function addValidators(
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds,
        bytes[] calldata sharesData,
        uint256 amount
    ) external nonReentrant {
        bytes32 id = _claimKeys(publicKeys, operatorIds, sharesData.length);
        Cluster memory grown = _grow(id, _clusters[id], operatorIds, publicKeys.length, amount);
        _announceAdded(publicKeys, operatorIds, sharesData, grown);
    }

    /// @inheritdoc IValidators
    function removeValidator(
        bytes calldata publicKey,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external nonReentrant {
        bytes32 id = Keys.cluster(msg.sender, operatorIds);
        StoredCluster stored = _clusters[id].existing().matching(cluster);
        bytes32 key = Keys.validator(msg.sender, publicKey);
        bytes32 home = _clusterOf[key];
        if (home == 0) revert ValidatorDoesNotExist();
        if (home != id) revert IncorrectValidatorStateWithData(publicKey);
        delete _clusterOf[key];
        Cluster memory shrunk = _shrink(id, stored, operatorIds, 1);
        emit ValidatorRemoved(msg.sender, operatorIds, publicKey, shrunk);
    }

    /// @inheritdoc IValidators
    function bulkRemoveValidator(
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external {
        bytes32 id = _clusterOfBatch(publicKeys, operatorIds);
        _removeAll(id, _clusters[id].existing().matching(cluster), publicKeys, operatorIds);
    }

    /// @inheritdoc IValidators
    function removeValidators(bytes[] calldata publicKeys, uint64[] calldata operatorIds) external {
        bytes32 id = _clusterOfBatch(publicKeys, operatorIds);
        _removeAll(id, _clusters[id].existing(), publicKeys, operatorIds);
    }

    /// @inheritdoc IValidators
    function exitValidator(bytes calldata publicKey, uint64[] calldata operatorIds) external {
        _keyIn(Keys.cluster(msg.sender, operatorIds), publicKey);
        emit ValidatorExited(msg.sender, operatorIds, publicKey);
    }

    /// @inheritdoc IValidators
    function bulkExitValidator(bytes[] calldata publicKeys, uint64[] calldata operatorIds) external {
        bytes32 id = _clusterOfBatch(publicKeys, operatorIds);
        for (uint256 i = 0; i < publicKeys.length; ++i) _keyIn(id, publicKeys[i]);
        BulkEvents.emitPerKey(ValidatorExited.selector, abi.encode(operatorIds, publicKeys[0]), publicKeys);
    }

    /// @inheritdoc IValidators
    function setFeeRecipientAddress(address recipientAddress) external {
        emit FeeRecipientAddressUpdated(msg.sender, recipientAddress);
    }

    function _claimKeys(
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds,
        uint256 shareCount
    ) private returns (bytes32 id) {
        if (publicKeys.length == 0) revert EmptyPublicKeysList();
        if (publicKeys.length != shareCount) revert PublicKeysSharesLengthMismatch();
        OperatorIds.requireCommitteeSize(operatorIds);
        id = Keys.cluster(msg.sender, operatorIds);
        for (uint256 i = 0; i < publicKeys.length; ++i) _claimKey(id, publicKeys[i]);
    }

    function _claimKey(bytes32 id, bytes calldata publicKey) private {
        if (publicKey.length != PUBLIC_KEY_BYTES) revert InvalidPublicKeyLength();
        bytes32 key = Keys.validator(msg.sender, publicKey);
        if (_clusterOf[key] != 0) revert ValidatorAlreadyExistsWithData(publicKey);
        _clusterOf[key] = id;
    }

    function _grow(
        bytes32 id,
        StoredCluster stored,
        uint64[] calldata operatorIds,
        uint256 count,
        uint256 amount
    ) private returns (Cluster memory cluster) {
        cluster = stored.active().unpack();
        Tariff memory tariff = _startBilling(operatorIds, count, true);
        cluster.balance += amount;
        _settle(msg.sender, operatorIds, cluster, tariff);
        // The operators' limit has just bounded both sums.
        unchecked {
            cluster.validatorCount += uint32(count);
            _registrationNonces[msg.sender] += count;
        }
        _storeSolvent(id, cluster, tariff);
        if (amount != 0) _collect(amount);
    }

    function _announceAdded(
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds,
        bytes[] calldata sharesData,
        Cluster memory cluster
    ) private {
        for (uint256 i = 0; i < publicKeys.length; ++i) {
            emit ValidatorAdded(msg.sender, operatorIds, publicKeys[i], sharesData[i], cluster);
        }
    }

    /// @dev Each key is deleted as it is checked, so one that is repeated fails the second time.
    function _removeAll(
        bytes32 id,
        StoredCluster stored,
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds
    ) private nonReentrant {
        for (uint256 i = 0; i < publicKeys.length; ++i) delete _clusterOf[_keyIn(id, publicKeys[i])];
        Cluster memory shrunk = _shrink(id, stored, operatorIds, publicKeys.length);
        BulkEvents.emitPerKey(ValidatorRemoved.selector, abi.encode(operatorIds, publicKeys[0], shrunk), publicKeys);
    }

    function _shrink(
        bytes32 id,
        StoredCluster stored,
        uint64[] calldata operatorIds,
        uint256 count
    ) private returns (Cluster memory cluster) {
        cluster = stored.unpack();
        if (cluster.active) _settle(msg.sender, operatorIds, cluster, _stopBilling(operatorIds, count));
        cluster.validatorCount -= uint32(count);
        _store(id, cluster);
    }

    /// @dev The storage key of the caller's validator, which must be in this cluster.
    function _keyIn(bytes32 id, bytes calldata publicKey) private view returns (bytes32 key) {
        key = Keys.validator(msg.sender, publicKey);
        if (_clusterOf[key] != id) revert IncorrectValidatorStateWithData(publicKey);
    }

    function _clusterOfBatch(
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds
    ) private view returns (bytes32) {
        if (publicKeys.length == 0) revert ValidatorDoesNotExist();
        return Keys.cluster(msg.sender, operatorIds);
    }
}
