// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IERC1967} from "@openzeppelin/contracts/interfaces/IERC1967.sol";
import {IERC1822Proxiable} from "@openzeppelin/contracts/interfaces/draft-IERC1822.sol";

/// @title Two-step ownership and UUPS upgrades
/// @notice The calls, events and ownership revert strings are those of OpenZeppelin 4.9. The owner is meant to be a
/// timelock: it can replace the code, and so it can take every token the network holds.
interface IGoverned is IERC1967, IERC1822Proxiable {
    /// @notice The proxy was initialised.
    event Initialized(uint8 version);
    /// @notice `newOwner` may now accept ownership.
    event OwnershipTransferStarted(address indexed previousOwner, address indexed newOwner);
    /// @notice The owner changed.
    event OwnershipTransferred(address indexed previousOwner, address indexed newOwner);

    /// @notice Without an owner the network's earnings would be locked and no fault could be mended.
    error OwnershipCannotBeRenounced();

    /// @notice Offers ownership to `newOwner`. The zero address withdraws an offer.
    function transferOwnership(address newOwner) external;

    /// @notice Takes up an offer of ownership.
    function acceptOwnership() external;

    /// @notice Always fails; see `OwnershipCannotBeRenounced`.
    function renounceOwnership() external;

    /// @notice Points the proxy at new code.
    function upgradeTo(address newImplementation) external;

    /// @notice Points the proxy at new code, then runs `data` on it unless that is empty.
    function upgradeToAndCall(address newImplementation, bytes calldata data) external payable;

    /// @notice Who governs this contract.
    function owner() external view returns (address);

    /// @notice Who has been offered ownership, or the zero address.
    function pendingOwner() external view returns (address);
}
