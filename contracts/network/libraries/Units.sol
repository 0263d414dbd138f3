// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

// Fees, indices and earnings are stored as counts of this many wei.
uint256 constant UNIT = 1e7;

/// @title Conversion from wei to stored units
/// @dev It fails with strings because clients of SSVNetwork match on them.
library Units {
    // solhint-disable gas-custom-errors
    function toUnitsExact(uint256 amount) internal pure returns (uint256) {
        requireFits(amount / UNIT, type(uint64).max);
        require(amount % UNIT == 0, "Max precision exceeded");
        return amount / UNIT;
    }

    function requireFits(uint256 value, uint256 maximum) internal pure {
        require(value <= maximum, "Max value exceeded");
    }
}
