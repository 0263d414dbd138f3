// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {INetworkErrors} from "../interfaces/INetworkErrors.sol";

/// @title What fees and governance parameters may be
/// @dev The field widths of `Meter` rest on the two fee caps and the validator cap.
library Bounds {
    uint256 internal constant MIN_OPERATOR_FEE = 1e9;
    uint256 internal constant MAX_OPERATOR_FEE = 1e15;
    uint256 internal constant MAX_NETWORK_FEE = 1e14;
    uint256 internal constant MAX_VALIDATORS_PER_OPERATOR = 100_000;
    uint256 internal constant MIN_THRESHOLD_BLOCKS = 100_800;
    uint256 internal constant MAX_THRESHOLD_BLOCKS = 2_628_000;
    uint256 internal constant MAX_COLLATERAL = 1000e18;
    uint256 internal constant MIN_FEE_PERIOD = 10 minutes;
    uint256 internal constant MAX_FEE_PERIOD = 180 days;
    uint256 internal constant HUNDRED_PERCENT = 10_000;

    function requireWithin(uint256 value, uint256 minimum, uint256 maximum) internal pure {
        if (value < minimum || value > maximum) revert INetworkErrors.ParameterOutOfBounds(value, minimum, maximum);
    }
}
