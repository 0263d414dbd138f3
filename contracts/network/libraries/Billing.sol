// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Cluster} from "../interfaces/Types.sol";
import {UNIT} from "./Units.sol";

/// @dev What one validator costs with a given list of operators as of this block, in units.
/// @param index The sum of the operators' indices.
/// @param networkIndex The network's index.
/// @param fee The operators' fees and the network's, per block.
struct Tariff {
    uint256 index;
    uint256 networkIndex;
    uint256 fee;
}

/// @title A cluster's fee arithmetic
/// @dev Indices only grow, and every factor has at most 64 bits, so none of these products can overflow 256.
library Billing {
    /// @dev Charges the fees since the last settlement, as far as the balance goes.
    /// @return unpaid The wei that it did not cover.
    function charge(Cluster memory cluster, Tariff memory tariff) internal pure returns (uint256 unpaid) {
        unchecked {
            uint256 growth = tariff.index - cluster.index + tariff.networkIndex - cluster.networkFeeIndex;
            uint256 due = growth * cluster.validatorCount * UNIT;
            if (due <= cluster.balance) {
                cluster.balance -= due;
            } else {
                unpaid = due - cluster.balance;
                cluster.balance = 0;
            }
        }
        startAt(cluster, tariff);
    }

    function startAt(Cluster memory cluster, Tariff memory tariff) internal pure {
        cluster.index = uint64(tariff.index);
        cluster.networkFeeIndex = uint64(tariff.networkIndex);
    }

    function burnRate(Cluster memory cluster, Tariff memory tariff) internal pure returns (uint256) {
        unchecked {
            return tariff.fee * cluster.validatorCount * UNIT;
        }
    }
}
