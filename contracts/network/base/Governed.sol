// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {IGoverned} from "../interfaces/IGoverned.sol";
import {NetworkState} from "./NetworkState.sol";

/// @title Ownership, initialisation and upgrades
/// @dev OpenZeppelin 5 has other errors and another `Initialized` event than clients expect, so only its UUPS is used.
abstract contract Governed is IGoverned, NetworkState, UUPSUpgradeable {
    // solhint-disable gas-custom-errors, reason-string

    modifier onlyOwner() {
        _requireOwner();
        _;
    }

    /// @dev The implementation itself can never be initialised, and so never has an owner.
    constructor() {
        _initializedVersion = type(uint8).max;
    }

    /// @inheritdoc IGoverned
    function transferOwnership(address newOwner) external onlyOwner {
        _pendingOwner = newOwner;
        emit OwnershipTransferStarted(msg.sender, newOwner);
    }

    /// @inheritdoc IGoverned
    function acceptOwnership() external {
        require(msg.sender == _pendingOwner, "Ownable2Step: caller is not the new owner");
        delete _pendingOwner;
        _setOwner(msg.sender);
    }

    /// @inheritdoc IGoverned
    function renounceOwnership() external view onlyOwner {
        revert OwnershipCannotBeRenounced();
    }

    /// @inheritdoc IGoverned
    function upgradeTo(address newImplementation) external {
        upgradeToAndCall(newImplementation, "");
    }

    /// @inheritdoc IGoverned
    function upgradeToAndCall(
        address newImplementation,
        bytes memory data
    ) public payable override(IGoverned, UUPSUpgradeable) {
        super.upgradeToAndCall(newImplementation, data);
    }

    /// @inheritdoc IGoverned
    function owner() external view returns (address) {
        return _owner;
    }

    /// @inheritdoc IGoverned
    function pendingOwner() external view returns (address) {
        return _pendingOwner;
    }

    function _initializeOwner(address firstOwner) internal {
        require(_initializedVersion == 0, "Initializable: contract is already initialized");
        if (firstOwner == address(0)) revert ZeroAddressNotAllowed();
        _initializedVersion = 1;
        _setOwner(firstOwner);
        emit Initialized(1);
    }

    function _setOwner(address newOwner) private {
        emit OwnershipTransferred(_owner, newOwner);
        _owner = newOwner;
    }

    function _requireOwner() private view {
        require(msg.sender == _owner, "Ownable: caller is not the owner");
    }
}
