// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @dev The running totals of one payee, an operator or the network, in one word. Amounts are units. From the low bit:
///
///   fee 27 | block 32 | validators 32 | index 59 | live 1 | private 1 | fee changes 24 | earnings 80, signed
///
/// Within `Bounds` a fee is at most 1e8 units and an operator has at most 1e5 validators. Up to block 2^32, some 1,600
/// years of Ethereum, an index therefore stays under 4.3e17 (2^59 is 5.7e17), thirteen of them fit the 64 bits of a
/// cluster's index, and earnings stay under 4.3e22 (2^79 is 6e23). The network's fee is a tenth as high at most, so its
/// earnings fit with ten million validators. No field can carry into the next, which is why the sums are unchecked.
type Meter is uint256;

using Meters for Meter global;

/// @title Reading and advancing a `Meter`
library Meters {
    uint256 private constant BLOCK_AT = 27;
    uint256 private constant VALIDATORS_AT = 59;
    uint256 private constant INDEX_AT = 91;
    uint256 private constant CHANGES_AT = 152;
    uint256 private constant EARNINGS_AT = 176;
    uint256 private constant FEE_MASK = (1 << 27) - 1;
    uint256 private constant INDEX_MASK = (1 << 59) - 1;
    uint256 private constant LIVE = 1 << 150;
    uint256 private constant PRIVATE = 1 << 151;

    function start(uint256 firstFee) internal view returns (Meter) {
        return Meter.wrap(firstFee | (block.number << BLOCK_AT) | LIVE);
    }

    /// @dev Brings the index and the earnings up to this block. It comes before any change of fee or validators.
    function accrue(Meter self) internal view returns (Meter) {
        unchecked {
            uint256 word = Meter.unwrap(self);
            uint256 blocks = block.number - uint32(word >> BLOCK_AT);
            uint256 growth = blocks * (word & FEE_MASK);
            uint256 earned = growth * uint32(word >> VALIDATORS_AT);
            return Meter.wrap(word + (blocks << BLOCK_AT) + (growth << INDEX_AT) + (earned << EARNINGS_AT));
        }
    }

    function addValidators(Meter self, uint256 count) internal pure returns (Meter) {
        unchecked {
            return Meter.wrap(Meter.unwrap(self) + (count << VALIDATORS_AT));
        }
    }

    /// @dev Only validators that were added are ever removed, so this does not borrow from the index.
    function removeValidators(Meter self, uint256 count) internal pure returns (Meter) {
        unchecked {
            return Meter.wrap(Meter.unwrap(self) - (count << VALIDATORS_AT));
        }
    }

    /// @dev Earnings are the top field and in two's complement, so going below zero leaves the others alone.
    function debit(Meter self, uint256 units) internal pure returns (Meter) {
        unchecked {
            return Meter.wrap(Meter.unwrap(self) - (units << EARNINGS_AT));
        }
    }

    function credit(Meter self, uint256 units) internal pure returns (Meter) {
        unchecked {
            return Meter.wrap(Meter.unwrap(self) + (units << EARNINGS_AT));
        }
    }

    /// @dev Also counts the change; the checked sum refuses the 2^24th.
    function changeFee(Meter self, uint256 newFee) internal pure returns (Meter) {
        uint256 rest = Meter.unwrap(self) & ~(FEE_MASK | (uint256(type(uint24).max) << CHANGES_AT));
        return Meter.wrap(rest | newFee | (uint256(self.feeChanges() + 1) << CHANGES_AT));
    }

    function retire(Meter self) internal pure returns (Meter) {
        return Meter.wrap(Meter.unwrap(self.removeValidators(self.validators())) & ~LIVE);
    }

    function withPrivacy(Meter self, bool toPrivate) internal pure returns (Meter) {
        return Meter.wrap(toPrivate ? Meter.unwrap(self) | PRIVATE : Meter.unwrap(self) & ~PRIVATE);
    }

    function fee(Meter self) internal pure returns (uint256) {
        return Meter.unwrap(self) & FEE_MASK;
    }

    function validators(Meter self) internal pure returns (uint32) {
        return uint32(Meter.unwrap(self) >> VALIDATORS_AT);
    }

    /// @dev As of the last `accrue`, like `earnings`.
    function index(Meter self) internal pure returns (uint256) {
        return (Meter.unwrap(self) >> INDEX_AT) & INDEX_MASK;
    }

    /// @dev Negative when credits were withdrawn and later taken back.
    function earnings(Meter self) internal pure returns (int256) {
        return int256(Meter.unwrap(self)) >> EARNINGS_AT;
    }

    /// @dev The earnings above `reserve`, or 0.
    function surplus(Meter self, uint256 reserve) internal pure returns (uint256) {
        int256 amount = self.earnings();
        return amount > int256(reserve) ? uint256(amount) - reserve : 0;
    }

    /// @dev How far the earnings are below `reserve`, or 0.
    function deficit(Meter self, uint256 reserve) internal pure returns (uint256) {
        int256 amount = self.earnings();
        return amount < int256(reserve) ? uint256(int256(reserve) - amount) : 0;
    }

    function feeChanges(Meter self) internal pure returns (uint24) {
        return uint24(Meter.unwrap(self) >> CHANGES_AT);
    }

    function isLive(Meter self) internal pure returns (bool) {
        return Meter.unwrap(self) & LIVE != 0;
    }

    function isPrivate(Meter self) internal pure returns (bool) {
        return Meter.unwrap(self) & PRIVATE != 0;
    }
}
