// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title The network's custom errors
/// @notice Two failures are strings instead: "Max value exceeded", for an amount too large to store, and
/// "Max precision exceeded", for a fee, collateral or withdrawal of earnings that is not a multiple of 1e7 wei.
interface INetworkErrors {
    /// @notice A whitelisting contract cannot go on an operator's address list.
    error AddressIsWhitelistingContract(address contractAddress);
    /// @notice The declared fee's window has not opened, or has closed.
    error ApprovalNotWithinTimeframe();
    /// @notice The caller does not own the operator.
    error CallerNotOwnerWithData(address caller, address owner);
    /// @notice The operator is private and does not accept the caller.
    error CallerNotWhitelistedWithData(uint64 operatorId);
    /// @notice Only a liquidated cluster can be reactivated.
    error ClusterAlreadyEnabled();
    /// @notice The owner has no cluster with these operators in this order.
    error ClusterDoesNotExists();
    /// @notice The call needs an active cluster.
    error ClusterIsLiquidated();
    /// @notice The cluster's funds cover all its fees so far.
    error ClusterNotDry();
    /// @notice The cluster holds its collateral, and the caller is not its owner.
    error ClusterNotLiquidatable();
    /// @notice No validator keys were given.
    error EmptyPublicKeysList();
    /// @notice The operator would serve more validators than the limit.
    error ExceedValidatorLimitWithData(uint64 operatorId);
    /// @notice The fee rises by more than one step allows.
    error FeeExceedsIncreaseLimit();
    /// @notice A fee of 0 cannot be raised, and a reduction must lower the fee.
    error FeeIncreaseNotAllowed();
    /// @notice The fee is above the maximum operator fee.
    error FeeTooHigh();
    /// @notice The fee is neither 0 nor at least 1e9 wei.
    error FeeTooLow();
    /// @notice The snapshot is not the cluster's latest.
    error IncorrectClusterState();
    /// @notice The caller has no such validator in this cluster.
    error IncorrectValidatorStateWithData(bytes publicKey);
    /// @notice There is too little to withdraw, or the cluster would be left without its collateral.
    error InsufficientBalance();
    /// @notice The list of operators is empty or, for a cluster, not 4, 7, 10 or 13 long.
    error InvalidOperatorIdsLength();
    /// @notice A validator key is not 48 bytes long.
    error InvalidPublicKeyLength();
    /// @notice No addresses were given.
    error InvalidWhitelistAddressesLength();
    /// @notice The address does not report `IWhitelistingContract` through ERC-165.
    error InvalidWhitelistingContract(address contractAddress);
    /// @notice The liquidation threshold period is under 100,800 blocks.
    error NewBlockPeriodIsBelowMinimum();
    /// @notice The operator has no declared fee.
    error NoFeeDeclared();
    /// @notice This operator key has been registered before.
    error OperatorAlreadyExists();
    /// @notice The operator is unknown or removed.
    error OperatorDoesNotExist();
    /// @notice An operator id is repeated.
    error OperatorsListNotUnique();
    /// @notice A governance parameter is outside its bounds, both of which are allowed values.
    error ParameterOutOfBounds(uint256 value, uint256 minimum, uint256 maximum);
    /// @notice There must be one share entry for each key.
    error PublicKeysSharesLengthMismatch();
    /// @notice The declared fee is the current one.
    error SameFeeChangeNotAllowed();
    /// @notice The token has no code, or an upgrade would change it.
    error TokenNotAllowed(address token);
    /// @notice The token answered a transfer with false.
    error TokenTransferFailed();
    /// @notice Operator ids must ascend.
    error UnsortedOperatorsList();
    /// @notice The caller has already registered this key.
    error ValidatorAlreadyExistsWithData(bytes publicKey);
    /// @notice The caller has no such validator, or no keys were given.
    error ValidatorDoesNotExist();
    /// @notice The zero address was given.
    error ZeroAddressNotAllowed();

    // SSVNetwork v1.2.0 declares these and never raises them. Code that names them still compiles against Braid.
    error CallerNotOwner();
    error CallerNotWhitelisted();
    error ExceedValidatorLimit(uint64 operatorId);
    error IncorrectValidatorState();
    error InvalidContractAddress();
    error MaxValueExceeded();
    error NotAuthorized();
    error ValidatorAlreadyExists();
}
