// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";

/// @title A total over all time, and over a window that moves with it
/// @dev What has left the window is never searched again, so the cost does not grow with the years.
library RollingTotals {
    /// @param before The total up to this entry, without it.
    struct Entry {
        uint48 time;
        uint208 before;
    }

    struct Totals {
        uint32 first;
        uint32 count;
        uint192 total;
        mapping(uint256 position => Entry entry) entries;
    }

    function add(Totals storage self, uint256 amount) internal {
        if (amount == 0) return;
        self.entries[self.count] = Entry(SafeCast.toUint48(block.timestamp), self.total);
        ++self.count;
        self.total += SafeCast.toUint192(amount);
    }

    /// @notice What was added in the last `window` seconds. A longer window does not bring back what has left a shorter one.
    function within(Totals storage self, uint256 window) internal returns (uint256) {
        (uint256 low, uint256 high) = (self.first, self.count);
        while (low < high) {
            uint256 middle = Math.average(low, high);
            if (self.entries[middle].time + window > block.timestamp) high = middle;
            else low = middle + 1;
        }
        self.first = SafeCast.toUint32(low);
        return low == self.count ? 0 : self.total - self.entries[low].before;
    }
}
