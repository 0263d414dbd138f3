// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title Operators, their fees and their earnings
/// @notice A fee is token wei per validator per block: 0, or a multiple of 1e7 from 1e9 up to the maximum operator fee.
/// Every call but registration is for the operator's owner alone, and fails once the operator is removed.
interface IOperators {
    /// @notice An operator was registered. Its fee index is 0 in this block.
    event OperatorAdded(uint64 indexed operatorId, address indexed owner, bytes publicKey, uint256 fee);
    /// @notice An operator left. Its fee is 0 after this block; its index so far still counts in its clusters.
    event OperatorRemoved(uint64 indexed operatorId);
    /// @notice A fee was declared, replacing any earlier declaration.
    event OperatorFeeDeclared(address indexed owner, uint64 indexed operatorId, uint256 blockNumber, uint256 fee);
    /// @notice A declaration was withdrawn.
    event OperatorFeeDeclarationCancelled(address indexed owner, uint64 indexed operatorId);
    /// @notice A fee changed. The old one applies up to this block, and the new one after it.
    event OperatorFeeExecuted(address indexed owner, uint64 indexed operatorId, uint256 blockNumber, uint256 fee);
    /// @notice Earnings were paid to the owner.
    event OperatorWithdrawn(address indexed owner, uint64 indexed operatorId, uint256 value);
    /// @notice Operators became private or public. Also follows every `OperatorAdded`.
    event OperatorPrivacyStatusUpdated(uint64[] operatorIds, bool toPrivate);

    /// @notice Registers an operator owned by the caller.
    /// @param publicKey The key that shares are encrypted to. It is not examined, and can be registered only once.
    /// @param fee The starting fee. A fee of 0 can never be raised.
    /// @param setPrivate Whether only whitelisted accounts may register validators with it.
    /// @return id The new id. Ids count up from 1 and are never reused.
    function registerOperator(bytes calldata publicKey, uint256 fee, bool setPrivate) external returns (uint64 id);

    /// @notice Pays out the operator's earnings and removes it for good. Its clusters stay active.
    function removeOperator(uint64 operatorId) external;

    /// @notice Announces a fee that can be executed after the declare period, for one execute period.
    /// @param fee The new fee, at most the fee increase limit above the current one.
    function declareOperatorFee(uint64 operatorId, uint256 fee) external;

    /// @notice Applies the declared fee. Both ends of its window count as inside.
    function executeOperatorFee(uint64 operatorId) external;

    /// @notice Withdraws the declared fee, even an expired one.
    function cancelDeclaredOperatorFee(uint64 operatorId) external;

    /// @notice Lowers the fee at once and drops any declaration.
    function reduceOperatorFee(uint64 operatorId, uint256 fee) external;

    /// @notice Pays earnings to the caller. Fails if there are none.
    /// @param amount A multiple of 1e7 wei; 0 means everything.
    function withdrawOperatorEarnings(uint64 operatorId, uint256 amount) external;

    /// @notice Pays all earnings to the caller. Fails if there are none.
    function withdrawAllOperatorEarnings(uint64 operatorId) external;

    /// @notice Makes operators private, whether or not they have a whitelist. Ids may come in any order.
    function setOperatorsPrivateUnchecked(uint64[] calldata operatorIds) external;

    /// @notice Makes operators public and leaves their whitelists as they are. Ids may come in any order.
    function setOperatorsPublicUnchecked(uint64[] calldata operatorIds) external;
}
