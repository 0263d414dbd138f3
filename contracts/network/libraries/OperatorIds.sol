// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {INetworkErrors} from "../interfaces/INetworkErrors.sol";

/// @title Rules for lists of operator ids
library OperatorIds {
    function requireCommitteeSize(uint64[] calldata ids) internal pure {
        if (ids.length < 4 || ids.length > 13 || ids.length % 3 != 1) revert INetworkErrors.InvalidOperatorIdsLength();
    }

    function requireAny(uint64[] calldata ids) internal pure {
        if (ids.length == 0) revert INetworkErrors.InvalidOperatorIdsLength();
    }

    function requireAscending(uint64 id, uint64 next) internal pure {
        if (id < next) return;
        if (id == next) revert INetworkErrors.OperatorsListNotUnique();
        revert INetworkErrors.UnsortedOperatorsList();
    }

    /// @dev 2f + 1 of 3f + 1.
    function quorum(uint64[] calldata ids) internal pure returns (uint256) {
        return ids.length - (ids.length - 1) / 3;
    }
}
