// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {OperatorBook} from "./base/OperatorBook.sol";
import {Key, Operator, OperatorStatus} from "./Types.sol";

/// @title One module's operators and keys, through the views of Lido's node operator registry
/// @dev Operators are numbered from 0 within the module.
contract ModuleFacade {
    OperatorBook private immutable REGISTRY;
    uint32 public immutable MODULE_ID;

    constructor(OperatorBook registry, uint32 moduleId) {
        (REGISTRY, MODULE_ID) = (registry, moduleId);
    }

    function getNodeOperatorsCount() external view returns (uint256) {
        return _operators().length;
    }

    function getNodeOperator(
        uint256 index,
        bool
    )
        external
        view
        returns (
            bool active,
            string memory name,
            address rewardAddress,
            uint64 vetted,
            uint64 exited,
            uint64 added,
            uint64 deposited
        )
    {
        Operator memory it = REGISTRY.getOperator(_operators()[index]);
        return (
            it.status == OperatorStatus.Active,
            it.name,
            it.rewardAddress,
            it.stakingLimit,
            it.exited,
            it.added,
            it.used
        );
    }

    function getSigningKeys(
        uint256 index,
        uint256 offset,
        uint256 limit
    ) external view returns (bytes memory pubkeys, bytes memory signatures, bool[] memory used) {
        uint256 operatorId = _operators()[index];
        Operator memory operator = REGISTRY.getOperator(operatorId);
        used = new bool[](offset + limit <= operator.added ? limit : 0);
        for (uint256 i = 0; i < used.length; ++i) {
            Key memory key = REGISTRY.getKeys(REGISTRY.keyIdAt(operatorId, offset + i), 1)[0];
            (pubkeys, signatures) = (bytes.concat(pubkeys, key.pubkey), bytes.concat(signatures, key.signature));
            used[i] = offset + i < operator.used;
        }
    }

    function _operators() private view returns (uint32[] memory) {
        return REGISTRY.getModules()[MODULE_ID - 1].operators;
    }
}
