// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title A contract that decides who may use a private operator
/// @notice It must also report this interface, 0x830639ac, through ERC-165.
interface IWhitelistingContract {
    /// @notice Whether `account` may register validators with the operator. Called read-only.
    function isWhitelisted(address account, uint256 operatorId) external view returns (bool);
}
