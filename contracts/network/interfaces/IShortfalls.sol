// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title Fees that were credited and never paid
/// @notice Operators and the network are credited in every block, also by a cluster that has run dry. When such a
/// cluster is settled, the credits for the blocks it could not pay for are taken back. An operator that has already
/// withdrawn them owes them out of its later earnings, and that much of the network's earnings is held back meanwhile.
interface IShortfalls {
    /// @notice A dry cluster was settled. Comes before the event with its new snapshot. Amounts are token wei.
    /// @param amount What it could not pay, rounded up to a multiple of 1e7: the sum of all the shares.
    /// @param operatorShares What was taken back from each operator, in the order of `operatorIds`.
    /// @param networkShare What was taken back from the network.
    event ClusterShortfall(
        address indexed owner,
        uint64[] operatorIds,
        uint256 amount,
        uint256[] operatorShares,
        uint256 networkShare
    );
    /// @notice The debt on record for an operator, which is held back from the network's earnings, is now `debt` wei.
    event OperatorDebtUpdated(uint64 indexed operatorId, uint256 debt);
    /// @notice `payer` has made good `amount` wei of what the contract was short of.
    event ShortfallCovered(address indexed payer, uint256 amount);

    /// @notice Pays up to `most` wei of what `getShortfallTotals` gives as uncovered, from the caller's allowance.
    /// @dev Open to anyone. It is added to the network's earnings, where it is held back until the debts are earned off.
    function coverShortfall(uint256 most) external;

    /// @notice Records what these operators have earned off their debts, releasing as much of the network's earnings.
    /// @dev Open to anyone. An operator's own withdrawal or removal does the same for that operator.
    function refreshOperatorDebts(uint64[] calldata operatorIds) external;
}
