// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Appended} from "../common/Appended.sol";
import {IBraidNetwork} from "../network/interfaces/IBraidNetwork.sol";
import {KeyLife} from "./base/KeyLife.sol";
import {OperatorBook} from "./base/OperatorBook.sol";
import {BraidPool} from "./BraidPool.sol";
import {ClusterOwner} from "./ClusterOwner.sol";
import {IDepositContract} from "./libraries/Deposits.sol";
import {FULL_STAKE, GOVERNANCE_ROLE, Key, KeyState, MAINTAINER_ROLE, Module} from "./Types.sol";
import {Operator, OperatorStatus, RegistryParameters, TRIAL_DEPOSIT} from "./Types.sol";

/// @title The life of the pool's validators: staking, clusters, exits and operators' fees
/// @notice Holds the network tokens that pay for the pool's clusters. Fund it with a plain transfer.
/// @dev Every routine call checks that it is still due, so any number of maintainers may race.
contract PoolRegistry is KeyLife {
    using SafeERC20 for IERC20;

    IDepositContract public immutable DEPOSIT_CONTRACT;
    IERC20 private immutable TOKEN;

    address public treasury;

    event ParametersSet(RegistryParameters parameters, address treasury);
    event ExitForced(uint32 indexed keyId);

    error NotDue();
    error DepositsChanged();

    /// @dev Creates the `ClusterOwner` that it clones, unless one is `Appended`.
    constructor(
        BraidPool pool,
        IBraidNetwork network,
        IERC20 token,
        IDepositContract depositContract,
        RegistryParameters memory parameters_,
        address treasury_
    ) OperatorBook(pool, _clusterOwnerCode(network, token)) {
        (DEPOSIT_CONTRACT, TOKEN) = (depositContract, token);
        _setParameters(parameters_, treasury_);
    }

    receive() external payable {
        if (msg.sender != address(POOL)) revert NotAllowed(msg.sender);
    }

    /// @notice Registers the next key with its cluster and makes its trial deposit.
    /// @param depositRoot The deposit contract's root when the caller found no earlier deposit for the key.
    function beginStake(
        uint32 keyId,
        bytes32 depositRoot,
        bytes calldata sharesData
    ) external onlyRole(MAINTAINER_ROLE) {
        if (keyId != nextStake() || keyId == NONE) revert NotDue();
        if (depositRoot != DEPOSIT_CONTRACT.get_deposit_root()) revert DepositsChanged();
        Key storage key = _keys[keyId];
        Operator storage operator = _operators[key.operatorId];
        if (keccak256(sharesData) != key.sharesHash) revert InvalidKey(operator.used);

        Module storage module = _moduleOf(operator);
        (module.lastDepositAt, module.lastDepositBlock) = (
            SafeCast.toUint40(block.timestamp),
            SafeCast.toUint40(block.number)
        );
        ++operator.used;
        _move(keyId, KeyState.OnTrial);
        if (module.distributed) {
            ClusterOwner owner = ClusterOwner(operator.clusterOwner);
            owner.add(key.pubkey, sharesData, _sendTokens(owner, 1));
        }
        _deposit(key, TRIAL_DEPOSIT);
    }

    /// @notice Sends the rest of the stake to a key that the oracle has confirmed. Anyone may call.
    function completeStake(uint32 keyId) external {
        if (_keys[keyId].state != KeyState.Confirmed) revert NotDue();
        _move(keyId, KeyState.Staked);
        _deposit(_keys[keyId], FULL_STAKE - TRIAL_DEPOSIT);
    }

    /// @notice Asks for the exit that `nextExit` gives. Anyone may call, so leaving the pool needs no maintainer.
    function requestExit(uint32 keyId) external {
        (uint32 due, ExitReason reason) = nextExit();
        if (keyId != due || reason == ExitReason.None) revert NotDue();
        if (reason == ExitReason.Rebalance) {
            _rebalancesThatDay = _rebalanceDay == _today() ? _rebalancesThatDay + 1 : 1;
            _rebalanceDay = _today();
        }
        _beginExit(keyId, reason);
    }

    /// @notice Asks again, since a validator that was not yet active could not exit.
    function repeatExit(uint32 keyId) external onlyRole(MAINTAINER_ROLE) {
        if (_keys[keyId].state != KeyState.Exiting) revert NotDue();
        _tellOperator(keyId, ExitReason.None);
    }

    /// @notice Exits a validator through EIP-7002 once its operator's time is up. Anyone may call, and pays the vault's `exitFee`.
    function forceExit(uint32 keyId) external payable {
        Key storage key = _keys[keyId];
        if (key.state != KeyState.Exiting || block.timestamp < key.exitRequestedAt + parameters.exitDeadline)
            revert NotDue();
        emit ExitForced(keyId);
        POOL.VAULT().forceExit{value: msg.value}(key.pubkey);
    }

    /// @notice Takes a key that has exited or was rejected out of its cluster. Anyone may call.
    function deregister(uint32 keyId) external {
        Key storage key = _keys[keyId];
        if (key.state < KeyState.Exited) revert NotDue();
        ClusterOwner(_operators[key.operatorId].clusterOwner).remove(key.pubkey);
    }

    /// @notice Brings a cluster that is below half its runway, or liquidated, back to the whole. Anyone may call.
    function topUp(uint32 operatorId) external {
        ClusterOwner owner = ClusterOwner(_operators[operatorId].clusterOwner);
        (uint256 lack, bool liquidated) = owner.need(0, parameters.runwayBlocks / 2);
        if (lack == 0 && !liquidated) revert NotDue();
        owner.fund(_sendTokens(owner, 0));
    }

    /// @notice Pays active operators their module's part of the fees, by staked keys, and the treasury the rest. Anyone may call.
    function distributeFees() external {
        uint256 pot = POOL.sharesOf(address(this));
        if (pot == 0) revert NotDue();
        uint256 fee = POOL.feeAfterInsurance();
        uint256 whole = fee * (live - unfinished);
        for (uint256 id = 0; id < _operators.length && whole > 0; ++id) {
            Operator storage operator = _operators[id];
            if (operator.status != OperatorStatus.Active || operator.staked == 0) continue;
            uint256 part = Math.min(_moduleOf(operator).fee, fee) * operator.staked;
            POOL.transferShares(operator.rewardAddress, (pot * part) / whole);
        }
        POOL.transferShares(treasury, POOL.sharesOf(address(this)));
    }

    /// @notice Ejects a distributed operator whose committee has too few members left on the network to sign. Anyone may call.
    function removeInvalidOperator(uint32 operatorId) external {
        address owner = _operators[operatorId].clusterOwner;
        if (owner == address(0) || ClusterOwner(owner).hasQuorum()) revert NotDue();
        _setStatus(operatorId, OperatorStatus.Ejected);
    }

    function setParameters(
        RegistryParameters calldata parameters_,
        address treasury_
    ) external onlyRole(GOVERNANCE_ROLE) {
        _setParameters(parameters_, treasury_);
    }

    /// @notice Takes back network tokens. They are governance's, and no part of the stakers' ether.
    function withdrawTokens(address to, uint256 amount) external onlyRole(GOVERNANCE_ROLE) {
        TOKEN.safeTransfer(to, amount);
    }

    function _clusterOwnerCode(IBraidNetwork network, IERC20 token) private returns (address code) {
        code = Appended.read();
        if (code == address(0)) code = address(new ClusterOwner(network, token));
        if (ClusterOwner(code).REGISTRY() != address(this)) revert InvalidParameters();
    }

    /// @dev What the cluster lacks for its whole runway with `more` validators.
    function _sendTokens(ClusterOwner owner, uint256 more) private returns (uint256 amount) {
        (amount, ) = owner.need(more, parameters.runwayBlocks);
        TOKEN.safeTransfer(address(owner), amount);
    }

    function _deposit(Key storage key, uint256 amount) private {
        POOL.release(amount);
        bytes memory call = POOL.VAULT().encodeDeposit(key.pubkey, key.signature, amount);
        Address.functionCallWithValue(address(DEPOSIT_CONTRACT), call, amount);
    }

    function _setParameters(RegistryParameters memory p, address treasury_) private {
        // With a distance of 0, one validator would be moved to and fro for ever.
        bool fits = p.runwayBlocks > 1 && p.exitDeadline <= 30 days && p.rebalanceDistance > 0 && p.mostOnTrial > 0;
        if (!fits || treasury_ == address(0)) revert InvalidParameters();
        (parameters, treasury) = (p, treasury_);
        emit ParametersSet(p, treasury_);
    }
}
