// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Cluster, ClusterStatus} from "./Types.sol";

/// @title Reading the network
/// @notice Both the network address and the views address answer these. Amounts are token wei as of the current block,
/// fees are per validator per block, and an unknown operator reads as zeros.
interface INetworkViews {
    /// @notice Whether the owner has this key registered, even if it has exited or its cluster is liquidated.
    function getValidator(address clusterOwner, bytes calldata publicKey) external view returns (bool);

    /// @notice The id of the validator's cluster, or 0 if the owner has no such validator.
    /// @dev keccak-256 of the 20-byte owner followed by each operator id as a 32-byte word.
    function getValidatorClusterId(address clusterOwner, bytes calldata publicKey) external view returns (bytes32);

    /// @notice How many validators the owner has ever registered: the nonce that its next ownership proof must sign.
    function getRegistrationNonce(address clusterOwner) external view returns (uint256);

    /// @notice An operator's record. A removed operator keeps only its owner and its private flag.
    /// @return owner Who manages it and is paid its earnings.
    /// @return fee Its current fee.
    /// @return validatorCount Its validators in active clusters.
    /// @return whitelistingContract Its whitelisting contract, or the zero address.
    /// @return isPrivate Whether it accepts only whitelisted accounts.
    /// @return active Whether it exists and has not been removed.
    function getOperatorById(
        uint64 operatorId
    )
        external
        view
        returns (
            address owner,
            uint256 fee,
            uint32 validatorCount,
            address whitelistingContract,
            bool isPrivate,
            bool active
        );

    /// @notice The id under which exactly these key bytes were registered, even if since removed; otherwise 0.
    function getOperatorIdByKey(bytes calldata publicKey) external view returns (uint64);

    /// @notice The highest operator id so far, which is how many operators were ever registered.
    function getLastOperatorId() external view returns (uint64);

    /// @notice The operator's current fee.
    function getOperatorFee(uint64 operatorId) external view returns (uint256);

    /// @notice The operator's declared fee, even an expired one, with the first and last second it can be executed.
    function getOperatorDeclaredFee(
        uint64 operatorId
    ) external view returns (bool isFeeDeclared, uint256 fee, uint64 approvalBeginTime, uint64 approvalEndTime);

    /// @notice What the operator can withdraw; 0 while it is in debt.
    function getOperatorEarnings(uint64 id) external view returns (uint256);

    /// @notice What the operator withdrew of credits that were later taken back, less what it has earned since.
    function getOperatorDebt(uint64 operatorId) external view returns (uint256);

    /// @notice Those of the ascending ids whose list or whitelisting contract accepts the address, private or not.
    function getWhitelistedOperators(
        uint64[] calldata operatorIds,
        address whitelistedAddress
    ) external view returns (uint64[] memory whitelistedOperatorIds);

    /// @notice Whether the address reports `IWhitelistingContract` through ERC-165.
    function isWhitelistingContract(address contractAddress) external view returns (bool);

    /// @notice The whitelisting contract's answer; false for the zero address or if it is no such contract.
    function isAddressWhitelistedInWhitelistingContract(
        address addressToCheck,
        uint256 operatorId,
        address whitelistingContract
    ) external view returns (bool isWhitelisted);

    /// @notice The snapshot that compatible calls need now; (0, 0, 0, true, 0) for a cluster that does not exist yet.
    function getCluster(address clusterOwner, uint64[] calldata operatorIds) external view returns (Cluster memory);

    /// @notice A cluster's funds, runway and operators as of this block. Raises `ClusterDoesNotExists` if unknown.
    function getClusterStatus(
        address clusterOwner,
        uint64[] calldata operatorIds
    ) external view returns (ClusterStatus memory);

    /// @notice The balance after all fees so far. Raises `ClusterIsLiquidated` for a liquidated cluster.
    function getBalance(
        address clusterOwner,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external view returns (uint256);

    /// @notice The cluster's fees per block; for a liquidated cluster, what they would be once reactivated.
    function getBurnRate(
        address clusterOwner,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external view returns (uint256);

    /// @notice Whether the cluster is active and below its collateral.
    function isLiquidatable(
        address clusterOwner,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external view returns (bool);

    /// @notice Whether the cluster is liquidated.
    function isLiquidated(
        address clusterOwner,
        uint64[] calldata operatorIds,
        Cluster calldata cluster
    ) external view returns (bool);

    /// @notice The network's fee.
    function getNetworkFee() external view returns (uint256);

    /// @notice What governance can withdraw: the network's earnings less the operator debts on record.
    function getNetworkEarnings() external view returns (uint256);

    /// @notice The outcome of all shortfalls settled so far.
    /// @return writtenOff The sum of every `ClusterShortfall`.
    /// @return operatorDebt The operator debts on record, which are held back from the network's earnings.
    /// @return uncovered How far the network's earnings fall short of that. Above 0, tokens held may not cover claims.
    function getShortfallTotals() external view returns (uint256 writtenOff, uint256 operatorDebt, uint256 uncovered);

    /// @notice Validators in active clusters.
    function getNetworkValidatorsCount() external view returns (uint32);

    /// @notice The largest rise of an operator's fee in one step, in hundredths of a percent.
    function getOperatorFeeIncreaseLimit() external view returns (uint64);

    /// @notice The highest fee an operator may take on.
    function getMaximumOperatorFee() external view returns (uint64);

    /// @notice The seconds before a declared fee can be executed, and the seconds for which it then can.
    function getOperatorFeePeriods() external view returns (uint64 declarePeriod, uint64 executePeriod);

    /// @notice How many blocks of fees a cluster must hold.
    function getLiquidationThresholdPeriod() external view returns (uint64);

    /// @notice The least collateral of a cluster with validators.
    function getMinimumLiquidationCollateral() external view returns (uint256);

    /// @notice How many validators one operator may serve.
    function getValidatorsPerOperatorLimit() external view returns (uint32);

    /// @notice The version of SSVNetwork whose interface this network keeps.
    function getVersion() external pure returns (string memory version);
}
