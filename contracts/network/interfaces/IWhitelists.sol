// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title Who may register validators with a private operator
/// @notice An operator has an address list and at most one whitelisting contract. They matter only while it is private,
/// and only at registration. Each call is for the owner of all the operators it names.
interface IWhitelists {
    /// @notice Every address was put on every operator's list.
    event OperatorMultipleWhitelistUpdated(uint64[] operatorIds, address[] whitelistAddresses);
    /// @notice Every address was taken off every operator's list.
    event OperatorMultipleWhitelistRemoved(uint64[] operatorIds, address[] whitelistAddresses);
    /// @notice The operators' whitelisting contract was replaced, or cleared if it is the zero address.
    event OperatorWhitelistingContractUpdated(uint64[] operatorIds, address whitelistingContract);

    /// @notice Puts every address on every operator's list. Ids must ascend.
    function setOperatorsWhitelists(uint64[] calldata operatorIds, address[] calldata whitelistAddresses) external;

    /// @notice Takes every address off every operator's list. Ids must ascend.
    function removeOperatorsWhitelists(uint64[] calldata operatorIds, address[] calldata whitelistAddresses) external;

    /// @notice Gives the operators an `IWhitelistingContract`, whose own address is accepted too.
    /// @dev A replaced contract that no longer reports the interface moves to the operator's address list.
    function setOperatorsWhitelistingContract(uint64[] calldata operatorIds, address whitelistingContract) external;

    /// @notice Clears the operators' whitelisting contract.
    function removeOperatorsWhitelistingContract(uint64[] calldata operatorIds) external;
}
