// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title What the pool asks of its operator registry
interface IPoolRegistry {
    /// @notice Takes the oracle's verdicts on keys. One that no longer fits its key's state is passed over.
    function onVerdicts(uint32[] calldata confirmed, uint32[] calldata rejected, uint32[] calldata exited) external;

    /// @notice Wei that must stay in the pool to complete the stakes that have been begun.
    function reserved() external view returns (uint256);

    /// @notice Keys from their trial deposit until their exit is asked for.
    function live() external view returns (uint32);

    function exiting() external view returns (uint32);
}
