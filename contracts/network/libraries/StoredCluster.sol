// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {INetworkErrors} from "../interfaces/INetworkErrors.sol";
import {Cluster} from "../interfaces/Types.sol";
import {Units} from "./Units.sol";

/// @dev A whole cluster in one word. From the low bit:
///
///   validators 32 | network index 64 | index 64 | exists 1 | liquidated 1 | balance 94
///
/// The zero word unpacks to (0, 0, 0, true, 0), the snapshot that callers give for a new cluster.
type StoredCluster is uint256;

using StoredClusters for StoredCluster global;

/// @title Packing, unpacking and checking a `StoredCluster`
library StoredClusters {
    uint256 private constant NETWORK_INDEX_AT = 32;
    uint256 private constant INDEX_AT = 96;
    uint256 private constant EXISTS = 1 << 160;
    uint256 private constant LIQUIDATED = 1 << 161;
    uint256 private constant BALANCE_AT = 162;
    uint256 private constant MAX_BALANCE = (1 << 94) - 1;

    function pack(Cluster memory cluster) internal pure returns (StoredCluster) {
        Units.requireFits(cluster.balance, MAX_BALANCE);
        return
            StoredCluster.wrap(
                cluster.validatorCount |
                    (uint256(cluster.networkFeeIndex) << NETWORK_INDEX_AT) |
                    (uint256(cluster.index) << INDEX_AT) |
                    (cluster.active ? EXISTS : EXISTS | LIQUIDATED) |
                    (cluster.balance << BALANCE_AT)
            );
    }

    function unpack(StoredCluster self) internal pure returns (Cluster memory cluster) {
        uint256 word = StoredCluster.unwrap(self);
        cluster.validatorCount = uint32(word);
        cluster.networkFeeIndex = uint64(word >> NETWORK_INDEX_AT);
        cluster.index = uint64(word >> INDEX_AT);
        cluster.active = word & LIQUIDATED == 0;
        cluster.balance = word >> BALANCE_AT;
    }

    function existing(StoredCluster self) internal pure returns (StoredCluster) {
        if (StoredCluster.unwrap(self) == 0) revert INetworkErrors.ClusterDoesNotExists();
        return self;
    }

    function matching(StoredCluster self, Cluster calldata snapshot) internal pure returns (StoredCluster) {
        uint256 word = StoredCluster.unwrap(self);
        if (
            snapshot.validatorCount != uint32(word) ||
            snapshot.networkFeeIndex != uint64(word >> NETWORK_INDEX_AT) ||
            snapshot.index != uint64(word >> INDEX_AT) ||
            snapshot.active != (word & LIQUIDATED == 0) ||
            snapshot.balance != word >> BALANCE_AT
        ) revert INetworkErrors.IncorrectClusterState();
        return self;
    }

    function active(StoredCluster self) internal pure returns (StoredCluster) {
        if (StoredCluster.unwrap(self) & LIQUIDATED != 0) revert INetworkErrors.ClusterIsLiquidated();
        return self;
    }
}
