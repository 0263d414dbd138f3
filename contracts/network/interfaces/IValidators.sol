// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Cluster} from "./Types.sol";

/// @title Validators
/// @notice A validator is its owner together with its 48-byte key, and belongs to one of that owner's clusters. Shares
/// are emitted and never checked: nodes ignore a registration whose shares or ownership proof are bad, though it is
/// billed. Calls with several keys are all or nothing, and emit one event per key, each with the final snapshot.
interface IValidators {
    /// @notice A validator was registered. Each of these events uses up one of the owner's registration nonces.
    event ValidatorAdded(address indexed owner, uint64[] operatorIds, bytes publicKey, bytes shares, Cluster cluster);
    /// @notice A validator was removed and is no longer billed.
    event ValidatorRemoved(address indexed owner, uint64[] operatorIds, bytes publicKey, Cluster cluster);
    /// @notice The owner asks the operators to sign a voluntary exit. Nodes must check that it is the owner they know.
    event ValidatorExited(address indexed owner, uint64[] operatorIds, bytes publicKey);
    /// @notice The owner chose where its validators' execution rewards go.
    event FeeRecipientAddressUpdated(address indexed owner, address recipientAddress);

    /// @notice Registers a validator in the caller's cluster, which must hold its collateral afterwards.
    /// @param operatorIds 4, 7, 10 or 13 ascending ids.
    /// @param amount Token wei to collect from the caller and add to the cluster.
    /// @param cluster The latest snapshot, or (0, 0, 0, true, 0) for a new cluster.
    function registerValidator(
        bytes calldata publicKey,
        uint64[] calldata operatorIds,
        bytes calldata sharesData,
        uint256 amount,
        Cluster calldata cluster
    ) external;

    /// @notice `registerValidator` for several keys, with one share entry each.
    function bulkRegisterValidator(
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds,
        bytes[] calldata sharesData,
        uint256 amount,
        Cluster calldata cluster
    ) external;

    /// @notice `bulkRegisterValidator` without a snapshot.
    function addValidators(
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds,
        bytes[] calldata sharesData,
        uint256 amount
    ) external;

    /// @notice Removes one of the caller's validators, also from a liquidated cluster. Pays nothing out.
    function removeValidator(
        bytes calldata publicKey,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external;

    /// @notice `removeValidator` for several keys. An unknown key raises `IncorrectValidatorStateWithData` here.
    function bulkRemoveValidator(
        bytes[] calldata publicKeys,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external;

    /// @notice `bulkRemoveValidator` without a snapshot.
    function removeValidators(bytes[] calldata publicKeys, uint64[] calldata operatorIds) external;

    /// @notice Asks the operators to exit a validator. It only emits: fees go on until the validator is removed.
    function exitValidator(bytes calldata publicKey, uint64[] calldata operatorIds) external;

    /// @notice `exitValidator` for several keys.
    function bulkExitValidator(bytes[] calldata publicKeys, uint64[] calldata operatorIds) external;

    /// @notice Announces the fee recipient for all the caller's validators. It only emits.
    function setFeeRecipientAddress(address recipientAddress) external;
}
