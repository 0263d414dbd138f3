// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Meter} from "./Meter.sol";

/// @dev One change of an operator's fee, in one slot. The entry after the last applied one holds the pending
/// declaration, if any, so applying any change drops it.
struct OperatorFeeChange {
    uint32 declaredFee;
    uint40 opensAt;
    uint40 closesAt;
    uint32 appliedInBlock;
    uint64 index;
    uint32 oldFee;
}

/// @dev An operator can change its fee as often as it likes, so entries carry the index and are searched by halves.
struct OperatorFeeHistory {
    mapping(uint256 position => OperatorFeeChange) changes;
}

/// @dev Only governance adds to this, so it is walked entry by entry, and four fit a slot: block 32 | old fee 32.
struct NetworkFeeHistory {
    mapping(uint256 slot => uint64[4]) changes;
}

/// @title Past fees, which tell who was credited with the blocks that a dry cluster did not pay for
/// @dev Without them an operator could lower its fee or leave before the settlement, and pass its share to the others.
library FeeHistory {
    function pending(OperatorFeeHistory storage self, Meter meter) internal view returns (OperatorFeeChange storage) {
        return self.changes[meter.feeChanges()];
    }

    /// @return The meter, accrued at the old fee and set to the new one.
    function changeFee(OperatorFeeHistory storage self, Meter meter, uint256 fee) internal returns (Meter) {
        meter = meter.accrue();
        OperatorFeeChange storage change = pending(self, meter);
        (change.appliedInBlock, change.index, change.oldFee) = (
            uint32(block.number),
            uint64(meter.index()),
            uint32(meter.fee())
        );
        return meter.changeFee(fee);
    }

    /// @return The meter, accrued at the old fee and set to the new one.
    function changeFee(NetworkFeeHistory storage self, Meter meter, uint256 fee) internal returns (Meter) {
        uint256 position = meter.feeChanges();
        self.changes[position / 4][position % 4] = uint64((block.number << 32) | meter.fee());
        return meter.accrue().changeFee(fee);
    }

    /// @dev How much the index grew in the blocks after `since`. The first fee is taken to reach back without end.
    function growthSince(OperatorFeeHistory storage self, Meter meter, uint256 since) internal view returns (uint256) {
        uint256 low = 0;
        uint256 high = meter.feeChanges();
        while (low < high) {
            uint256 middle = (low + high) / 2;
            if (self.changes[middle].appliedInBlock > since) high = middle;
            else low = middle + 1;
        }
        if (low == meter.feeChanges()) return meter.fee() * (block.number - since);
        OperatorFeeChange storage next = self.changes[low];
        return meter.accrue().index() - next.index + next.oldFee * (next.appliedInBlock - since);
    }

    /// @dev How much the index grew in the blocks after `since`.
    function growthSince(
        NetworkFeeHistory storage self,
        Meter meter,
        uint256 since
    ) internal view returns (uint256 growth) {
        uint256 fee = meter.fee();
        uint256 until = block.number;
        for (uint256 left = meter.feeChanges(); left != 0; --left) {
            uint256 change = self.changes[(left - 1) / 4][(left - 1) % 4];
            uint256 appliedInBlock = change >> 32;
            if (appliedInBlock <= since) break;
            growth += fee * (until - appliedInBlock);
            (fee, until) = (uint32(change), appliedInBlock);
        }
        growth += fee * (until - since);
    }
}
