// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ClusterOwner} from "../ClusterOwner.sol";
import {KeyLists} from "../libraries/KeyLists.sol";
import {
    BASIS_POINTS,
    FULL_STAKE,
    Module,
    Operator,
    OperatorStatus,
    RegistryParameters,
    TRIAL_DEPOSIT
} from "../Types.sol";
import {OperatorBook} from "./OperatorBook.sol";

/// @title Which key is staked next, and which is exited. A maintainer chooses only the moment.
abstract contract Allocation is OperatorBook {
    using KeyLists for KeyLists.List;

    enum ExitReason {
        None,
        OperatorLeft,
        Withdrawals,
        Rebalance
    }

    uint32 public constant NONE = type(uint32).max;

    RegistryParameters public parameters;
    /// @notice Keys on trial, confirmed or staked.
    uint32 public live;
    /// @notice Keys on trial or confirmed.
    uint32 public unfinished;
    uint32 public exiting;
    uint32 internal _rebalanceDay;
    uint32 internal _rebalancesThatDay;
    mapping(uint256 operatorId => KeyLists.List keys) internal _stakedKeys;

    function reserved() public view returns (uint256) {
        return unfinished * (FULL_STAKE - TRIAL_DEPOSIT);
    }

    /// @notice The key to stake now, or `NONE`: the next of the least-staked operator that can take one. There is none while
    /// the queue needs the ether.
    function nextStake() public view returns (uint32 keyId) {
        uint256 operatorId = _leastStaked();
        if (operatorId == NONE || POOL.freeEther() < POOL.queueDemand() + FULL_STAKE) return NONE;
        return keyIdAt[operatorId][_operators[operatorId].used];
    }

    /// @notice The key to exit now, or `NONE`: the oldest of an operator that has left, or else of the most-staked one.
    function nextExit() public view returns (uint32 keyId, ExitReason reason) {
        uint256 most = NONE;
        for (uint256 id = 0; id < _operators.length; ++id) {
            Operator storage operator = _operators[id];
            if (operator.staked == 0) continue;
            if (_hasLeft(operator)) return (_oldestStaked(id), ExitReason.OperatorLeft);
            if (most == NONE || operator.live > _operators[most].live) most = id;
        }
        if (most == NONE) return (NONE, ExitReason.None);
        // Slashed stake is locked for five weeks, so the queue does not count on it.
        uint256 coming = Math.saturatingSub(exiting * FULL_STAKE, POOL.slashedStake());
        if (POOL.queueDemand() > POOL.freeEther() + coming) return (_oldestStaked(most), ExitReason.Withdrawals);
        return _needsRebalance(most) ? (_oldestStaked(most), ExitReason.Rebalance) : (NONE, ExitReason.None);
    }

    /// @return byStatus How many operators have each status.
    /// @return least The fewest live keys of an active operator.
    /// @return most The most.
    function getStats()
        external
        view
        returns (uint256[5] memory byStatus, uint256 least, uint256 most, bool isBalanced)
    {
        least = type(uint256).max;
        for (uint256 id = 0; id < _operators.length; ++id) {
            Operator storage operator = _operators[id];
            ++byStatus[uint256(operator.status)];
            if (operator.status == OperatorStatus.Active)
                (least, most) = (Math.min(least, operator.live), Math.max(most, operator.live));
        }
        least = Math.min(least, most);
        isBalanced = most - least <= parameters.rebalanceDistance;
    }

    function _today() internal view returns (uint32) {
        return uint32(block.timestamp / 1 days);
    }

    /// @dev Ether that is at hand or on its way back will narrow the gap by itself, so it is waited for.
    function _needsRebalance(uint256 most) private view returns (bool) {
        uint256 least = _leastStaked();
        uint256 doneToday = _rebalanceDay == _today() ? _rebalancesThatDay : 0;
        if (least == NONE || doneToday >= parameters.rebalancesPerDay) return false;
        uint256 coming = exiting + POOL.freeEther() / FULL_STAKE;
        return _operators[most].live > _operators[least].live + coming + parameters.rebalanceDistance;
    }

    /// @dev Asking the network is dear, so only the best candidate is asked, and the next if it would refuse.
    function _leastStaked() private view returns (uint256 least) {
        for (uint256 refusing = 0; ; refusing |= 1 << least) {
            least = _leastStakedBut(refusing);
            address owner = least == NONE ? address(0) : _operators[least].clusterOwner;
            if (owner == address(0) || ClusterOwner(owner).canAdd(parameters.runwayBlocks)) return least;
        }
    }

    function _leastStakedBut(uint256 refusing) private view returns (uint256 least) {
        least = NONE;
        for (uint256 id = 0; id < _operators.length; ++id) {
            if ((refusing >> id) & 1 == 1) continue;
            Operator storage operator = _operators[id];
            Module storage module = _moduleOf(operator);
            bool hasKey =
                operator.used < Math.min(operator.added, operator.stakingLimit) &&
                    operator.onTrial < parameters.mostOnTrial;
            bool hasRoom = module.live * BASIS_POINTS < (uint256(live) + 1) * module.targetShare;
            if (operator.status != OperatorStatus.Active || !hasKey || !hasRoom) continue;
            if (least == NONE || operator.live < _operators[least].live) least = id;
        }
    }

    /// @dev The operator must have one.
    function _oldestStaked(uint256 operatorId) private view returns (uint32 keyId) {
        return _stakedKeys[operatorId].first();
    }
}
