// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {TimelockController} from "@openzeppelin/contracts/governance/TimelockController.sol";

/// @title The network's owner, which makes every governance call wait in public
/// @dev It has no admin but itself, so changing the delay or a role waits too.
contract BraidTimelock is TimelockController {
    error RoleCannotBeRenounced();

    constructor(
        uint256 delay,
        address[] memory proposers,
        address[] memory executors
    ) TimelockController(delay, proposers, executors, address(0)) {}

    /// @dev The last proposer could otherwise end all governance, and without any delay.
    function renounceRole(bytes32, address) public virtual override {
        revert RoleCannotBeRenounced();
    }
}
