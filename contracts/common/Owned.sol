// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable2Step} from "@openzeppelin/contracts/access/Ownable2Step.sol";

/// @title Ownership that changes hands in two steps, and never ends
abstract contract Owned is Ownable2Step {
    error OwnershipCannotBeRenounced();

    function renounceOwnership() public virtual override onlyOwner {
        revert OwnershipCannotBeRenounced();
    }
}
