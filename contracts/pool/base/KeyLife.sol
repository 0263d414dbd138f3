// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {ClusterOwner} from "../ClusterOwner.sol";
import {KeyLists} from "../libraries/KeyLists.sol";
import {FULL_STAKE, Key, KeyState, Operator, OperatorStatus, TRIAL_DEPOSIT} from "../Types.sol";
import {Allocation} from "./Allocation.sol";

/// @title How a used key goes from state to state, and what the oracle's verdicts may do to it
/// @dev A verdict may be wrong, so a later report can take back any that closed a key.
abstract contract KeyLife is Allocation {
    using KeyLists for KeyLists.List;

    /// @dev Well above what a validator holds between two sweeps of its rewards.
    uint256 private constant AMPLE_BALANCE = 36 ether;

    event ExitRequested(uint32 indexed keyId, uint32 indexed operatorId, bytes pubkey, ExitReason reason);

    /// @dev See `IPoolRegistry`.
    function onVerdicts(uint32[] calldata confirmed, uint32[] calldata rejected, uint32[] calldata exited) external {
        if (msg.sender != address(POOL)) revert NotAllowed(msg.sender);
        for (uint256 i = 0; i < confirmed.length; ++i) _confirm(confirmed[i]);
        for (uint256 i = 0; i < rejected.length; ++i) {
            Key storage key = _keys[rejected[i]];
            if (key.state != KeyState.OnTrial && key.state != KeyState.Confirmed) continue;
            _move(rejected[i], KeyState.Rejected);
            if (!_hasLeft(_operators[key.operatorId])) _setStatus(key.operatorId, OperatorStatus.Jailed);
        }
        // An exit that nobody asked for counts only if the keys that are left can hold the stake that is still there.
        uint256 needed = (POOL.staked() + AMPLE_BALANCE / 2) / AMPLE_BALANCE;
        for (uint256 i = 0; i < exited.length; ++i) {
            KeyState state = _keys[exited[i]].state;
            if (state == KeyState.Exiting || (state == KeyState.Staked && live + exiting > needed))
                _move(exited[i], KeyState.Exited);
        }
    }

    function _beginExit(uint32 keyId, ExitReason reason) internal {
        Key storage key = _keys[keyId];
        if (key.exitRequestedAt == 0) key.exitRequestedAt = SafeCast.toUint40(block.timestamp);
        _move(keyId, KeyState.Exiting);
        _tellOperator(keyId, reason);
    }

    function _tellOperator(uint32 keyId, ExitReason reason) internal {
        Key storage key = _keys[keyId];
        emit ExitRequested(keyId, key.operatorId, key.pubkey, reason);
        address owner = _operators[key.operatorId].clusterOwner;
        if (owner != address(0)) ClusterOwner(owner).exit(key.pubkey);
    }

    /// @dev The one place where a used key changes state, so the counts always follow.
    function _move(uint32 keyId, KeyState to) internal {
        uint32 operatorId = _keys[keyId].operatorId;
        Operator storage operator = _operators[operatorId];
        KeyState from = _keys[keyId].state;
        _setState(keyId, to);
        if (to == KeyState.Staked) _stakedKeys[operatorId].append(keyId);
        if (from == KeyState.Staked) _stakedKeys[operatorId].remove(keyId);
        operator.onTrial = _recount(operator.onTrial, from, to, KeyState.OnTrial, KeyState.OnTrial);
        operator.staked = _recount(operator.staked, from, to, KeyState.Staked, KeyState.Staked);
        operator.exited = _recount(operator.exited, from, to, KeyState.Exited, KeyState.Rejected);
        operator.live = _recount(operator.live, from, to, KeyState.OnTrial, KeyState.Staked);
        _moduleOf(operator).live = _recount(_moduleOf(operator).live, from, to, KeyState.OnTrial, KeyState.Staked);
        live = _recount(live, from, to, KeyState.OnTrial, KeyState.Staked);
        unfinished = _recount(unfinished, from, to, KeyState.OnTrial, KeyState.Confirmed);
        exiting = _recount(exiting, from, to, KeyState.Exiting, KeyState.Exiting);
        // One step at a time, so it may lag. Every key moves at least twice, so it catches up.
        uint32 first = from == KeyState.Rejected ? 0 : operator.firstLive;
        if (first < operator.used && _keys[keyIdAt[operatorId][first]].state > KeyState.Staked) ++first;
        operator.firstLive = first;
    }

    /// @dev A key that was taken for exited may have lost its cluster since, so it is not staked again but exited in earnest.
    function _confirm(uint32 keyId) private {
        Key storage key = _keys[keyId];
        if (key.state == KeyState.Exited) return _beginExit(keyId, ExitReason.None);
        if (key.state == KeyState.OnTrial || (key.state == KeyState.Rejected && _isPardoned(key)))
            _move(keyId, KeyState.Confirmed);
    }

    /// @dev Without governance's part, a quorum could pay in full for every key that a thief ever lost.
    function _isPardoned(Key storage key) private view returns (bool) {
        Operator storage operator = _operators[key.operatorId];
        return
            operator.status == OperatorStatus.Active &&
            POOL.freeEther() >= FULL_STAKE - TRIAL_DEPOSIT &&
            (operator.clusterOwner == address(0) || ClusterOwner(operator.clusterOwner).has(key.pubkey));
    }

    /// @dev For a count of the keys whose state is from `first` to `last`.
    function _recount(
        uint32 count,
        KeyState from,
        KeyState to,
        KeyState first,
        KeyState last
    ) private pure returns (uint32) {
        return count + (to >= first && to <= last ? 1 : 0) - (from >= first && from <= last ? 1 : 0);
    }
}
