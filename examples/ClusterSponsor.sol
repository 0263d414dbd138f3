// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

// solhint-disable-next-line import-path-check
import {IBraidNetwork} from "braid/contracts/network/interfaces/IBraidNetwork.sol";

interface IApprovable {
    function approve(address spender, uint256 amount) external returns (bool);
}

/// @title Keeps one cluster's balance at a target, from the tokens that it is sent
contract ClusterSponsor {
    IBraidNetwork private immutable NETWORK;
    address private immutable OWNER;
    uint256 private immutable TARGET;
    uint64[] private _operatorIds;

    constructor(IBraidNetwork network, address owner, uint64[] memory operatorIds, uint256 target) {
        (NETWORK, OWNER, TARGET) = (network, owner, target);
        _operatorIds = operatorIds;
        IApprovable(network.getToken()).approve(address(network), type(uint256).max);
    }

    /// @notice Anyone may call. It needs no snapshot of the cluster, so no indexer.
    function topUp() external {
        uint256 balance = NETWORK.getClusterStatus(OWNER, _operatorIds).balance;
        if (balance < TARGET) NETWORK.fundCluster(OWNER, _operatorIds, TARGET - balance);
    }
}
