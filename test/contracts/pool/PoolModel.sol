// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {DevDepositContract} from "../../../contracts/dev/DevDepositContract.sol";
import {BraidPool} from "../../../contracts/pool/BraidPool.sol";
import {IPoolRegistry} from "../../../contracts/pool/IPoolRegistry.sol";
import {PoolRegistry} from "../../../contracts/pool/PoolRegistry.sol";
import {BASIS_POINTS, KeyState, MAINTAINER_ROLE, OperatorStatus} from "../../../contracts/pool/Types.sol";
import {PoolParameters, PoolReport, RegistryParameters} from "../../../contracts/pool/Types.sol";
import {WithdrawalQueue} from "../../../contracts/pool/WithdrawalQueue.sol";
import {VM} from "../network/invariant/Vm.sol";
import {createPoolContract} from "./create.sol";

enum Fault {
    Frozen,
    Stranded,
    ReportSniped,
    FinalisationSniped,
    DepositedIntoLoss,
    OverLimit,
    Unpaid,
    Uncovered
}

/// A pool of either version, with the beacon chain, an honest oracle and a maintainer around it. It makes only calls that
/// both versions have.
abstract contract PoolModel {
    struct Validator {
        uint256 balance;
        bool isFunded;
        bool isForeign;
        bool isSlashed;
        bool isWithdrawn;
    }

    uint32 internal constant KEYS = 12;
    uint8 internal constant STAKERS = 2;
    uint16 internal constant GAIN_LIMIT = 500;
    uint16 internal constant LOSS_LIMIT = 2500;
    uint24 internal constant WINDOW = 1 days;

    BraidPool public pool;
    PoolRegistry internal registry;
    WithdrawalQueue public queue;
    address internal vault;
    DevDepositContract private deposits = new DevDepositContract();

    Validator[KEYS] internal validators;
    /// A bit for each `Fault` that has shown.
    uint256 public faults;
    uint256 private lastClaimed;
    uint32[] private confirmed;
    uint32[] private rejected;
    uint32[] private exited;

    constructor(bool isReleased) {
        PoolParameters memory limits = PoolParameters(1000, 100, GAIN_LIMIT, LOSS_LIMIT, WINDOW, 1, 1e26, 1e24);
        pool = BraidPool(createPoolContract("BraidPool", isReleased, abi.encode(this, this, this, limits)));
        bytes memory args = abi.encode(pool, this, this, deposits, RegistryParameters(9, 9, 9, 0, 4), this);
        registry = PoolRegistry(createPoolContract("PoolRegistry", isReleased, args));
        (queue, vault) = (pool.QUEUE(), address(pool.VAULT()));
        pool.setRegistry(IPoolRegistry(address(registry)));
        pool.grantRole(MAINTAINER_ROLE, address(this));
        registry.addModule("", address(0), false, 500, 10_000);
        for (uint32 id; id < KEYS; ++id) {
            if (id < 3) registry.addOperator(1, "", address(this), KEYS, new uint64[](0));
            if (id < 3) registry.setOperator(id, OperatorStatus.Active, KEYS);
            (bytes[] memory key, bytes[] memory signature) = (new bytes[](1), new bytes[](1));
            (key[0], signature[0]) = (abi.encodePacked(uint256(id), uint128(0)), new bytes(96));
            registry.addKeys(id % 3, id / 3, key, signature, new bytes[](1));
        }
        for (uint8 who; who < STAKERS; ++who) {
            VM.deal(staker(who), 1e24);
            VM.prank(staker(who));
            pool.submit{value: 50 ether}(address(0));
        }
        _beginStakes(false);
        _pass(1);
        _report(_truth());
        _maintain();
    }

    function stateOf(uint32 id) public view returns (KeyState) {
        return registry.getKeys(id, 1)[0].state;
    }

    function staker(uint8 who) public pure returns (address) {
        return address(uint160(0x57a4e0) + (who % STAKERS));
    }

    function _note(Fault fault) internal {
        faults |= 1 << uint256(fault);
    }

    function _request(address account, uint256 amount) internal {
        for (uint256 part; amount > 0; amount -= part) {
            part = Math.min(amount, 1000 ether);
            VM.prank(account);
            try pool.requestWithdrawal(part, account) {} catch {}
        }
    }

    function _beginStakes(bool isForeign) internal {
        if (_isFrozen()) return;
        for (uint32 id = registry.nextStake(); id != registry.NONE(); id = registry.nextStake()) {
            registry.beginStake(id, deposits.get_deposit_root(), "");
            (validators[id].balance, validators[id].isForeign) = (isForeign ? 0 : 1 ether, isForeign);
        }
    }

    /// Only calls that anyone may make. Each claim must be paid in full.
    function _maintain() internal {
        if (_isFrozen()) return;
        try pool.finalise(1000) {} catch {}
        for (uint256 id = lastClaimed + 1; id <= queue.lastRequest(); ++id) {
            address owner = queue.ownerOf(id);
            VM.prank(owner);
            try queue.claim(id, payable(owner)) {} catch {
                if (id <= queue.lastFinalised()) _note(Fault.Uncovered);
            }
        }
        lastClaimed = queue.lastFinalised();
        if (address(queue).balance > 0 || address(pool).balance != pool.buffered()) _note(Fault.Uncovered);
        for (uint32 id; id < KEYS; ++id) {
            if (stateOf(id) != KeyState.Confirmed) continue;
            registry.completeStake(id);
            validators[id].isFunded = true;
            if (!validators[id].isForeign) validators[id].balance += 31 ether;
        }
        for ((uint32 id, ) = registry.nextExit(); id != registry.NONE(); (id, ) = registry.nextExit())
            registry.requestExit(id);
    }

    /// Validators that were asked to exit, or were slashed, are withdrawn in time, and so is what is given to them afterwards.
    function _pass(uint256 seconds_) internal {
        VM.roll(block.number + 2);
        VM.warp(block.timestamp + seconds_);
        for (uint32 id; id < KEYS && seconds_ >= WINDOW; ++id) {
            Validator storage it = validators[id];
            if (it.isForeign || !(it.isWithdrawn || it.isSlashed || stateOf(id) == KeyState.Exiting)) continue;
            VM.deal(vault, vault.balance + it.balance);
            (it.balance, it.isSlashed, it.isWithdrawn) = (0, false, true);
        }
    }

    /// Whatever is reported, the tokens' worth may move by no more than the limits.
    function _report(PoolReport memory report) internal returns (bool) {
        if (_isFrozen()) return false;
        uint256 supply = pool.totalSupply();
        try pool.onReport(1, abi.encode(report)) {
            uint256 least = supply - (supply * LOSS_LIMIT) / BASIS_POINTS;
            uint256 most = supply + (supply * GAIN_LIMIT) / BASIS_POINTS;
            if (pool.totalSupply() < least || pool.totalSupply() > most) _note(Fault.OverLimit);
            return true;
        } catch {
            return false;
        }
    }

    /// What `services/oracle/pool` would report.
    function _truth() internal returns (PoolReport memory report) {
        (confirmed, rejected, exited) = (new uint32[](0), new uint32[](0), new uint32[](0));
        for (uint32 id; id < KEYS; ++id) {
            (KeyState state, Validator storage it) = (stateOf(id), validators[id]);
            bool isGone = it.isForeign || (it.isWithdrawn && it.balance < 16 ether);
            if (it.isSlashed) report.slashedStake += it.balance;
            if (state == KeyState.OnTrial && !isGone) confirmed.push(id);
            else if ((state == KeyState.OnTrial || state == KeyState.Confirmed) && isGone) rejected.push(id);
            else if ((state == KeyState.Staked || state == KeyState.Exiting) && isGone) exited.push(id);
            else if (state >= KeyState.Exited && !isGone) confirmed.push(id);
        }
        (, , uint128 deposited, uint128 collected, , ) = pool.counters();
        (report.blockNumber, report.deposited) = (uint64(block.number - 1), deposited);
        (report.beaconBalance, report.vaultIncome) = (_onBeacon(), collected + vault.balance);
        (report.confirmed, report.rejected, report.exited) = (confirmed, rejected, exited);
    }

    /// All that the pool really has, with what it has paid ahead to requests that still hold their shares.
    function _assets() internal view returns (uint256) {
        (bool has, bytes memory advanced) = address(pool).staticcall(abi.encodeCall(pool.advanced, ()));
        return _assetsAtHand() + _onBeacon() + (has ? abi.decode(advanced, (uint256)) : 0);
    }

    function _assetsAtHand() internal view returns (uint256) {
        return address(pool).balance + vault.balance;
    }

    function _isFrozen() internal view returns (bool) {
        try pool.totalSupply() {
            return false;
        } catch {
            return true;
        }
    }

    function _onBeacon() private view returns (uint256 total) {
        for (uint32 id; id < KEYS; ++id) if (stateOf(id) != KeyState.Rejected) total += validators[id].balance;
    }
}
