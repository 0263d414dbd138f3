// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {BASIS_POINTS, KeyState, PoolReport} from "../../../contracts/pool/Types.sol";
import {VM} from "../network/invariant/Vm.sol";
import {Fault, PoolModel} from "./PoolModel.sol";

/// Honest stakers among a depositor who sees every call coming, a quorum that reports anything, an operator who deposits
/// first, and a stranger who gives ether away. No action reverts: what the pool refuses just does not happen.
contract HostileHandler is PoolModel {
    address private constant SNIPER = address(0x5a1be7);
    /// Wei that rounding may move.
    uint256 private constant DUST = 1000;

    /// Whether the last report was honest, and showed less than the tokens are worth.
    bool private isLossKnown;

    constructor(bool isReleased) PoolModel(isReleased) {
        VM.deal(SNIPER, 1e27);
    }

    function submit(uint8 who, uint72 amount) public {
        _submit(staker(who), (amount % 70 ether) + 1);
    }

    function request(uint8 who, uint72 amount) public {
        if (!_isFrozen()) _request(staker(who), amount % (pool.balanceOf(staker(who)) + 1));
    }

    /// With a low `luck`, the operator has made the first deposit for the keys.
    function beginStakes(uint8 luck) public {
        _beginStakes(luck < 32);
    }

    /// A penalty or a reward; or, with a low `luck`, a slashing that takes nearly all.
    function earnOrLose(uint8 id, int56 change, uint8 luck) public {
        Validator storage it = validators[id % KEYS];
        if (it.balance < 16 ether || it.isWithdrawn) return;
        if (luck < 96) (it.balance, it.isSlashed) = (it.balance / 32, true);
        else it.balance = uint256(int256(it.balance) + change);
    }

    function topUp(uint8 id) public {
        if (validators[id % KEYS].isFunded && !validators[id % KEYS].isForeign)
            validators[id % KEYS].balance += 1 ether;
    }

    function giveToVault(uint72 amount) public {
        VM.deal(vault, vault.balance + (amount % 60 ether));
    }

    function maintain() public {
        _maintain();
    }

    function reportHonestly(uint24 seconds_) public {
        _pass(seconds_ % (2 * WINDOW));
        _report(_truth());
        isLossKnown = !_isFrozen() && pool.totalSupply() > _assets() + DUST;
    }

    function reportAnything(uint256 draw) public {
        _pass(draw % WINDOW);
        PoolReport memory report = _truth();
        uint256[6] memory balances = [
            0,
            report.beaconBalance,
            report.beaconBalance,
            (report.beaconBalance * ((draw >> 24) % 200)) / 100,
            type(uint128).max - _assetsAtHand(),
            type(uint256).max
        ];
        report.beaconBalance = balances[(draw >> 32) % 6];
        if ((draw >> 40) % 4 == 0) report.slashedStake = draw >> (48 + ((draw >> 42) % 208));
        if ((draw >> 56) % 8 == 0) report.deposited = (draw >> 64) % (report.deposited + 1);
        (report.confirmed, report.rejected, report.exited) = (
            _some(draw >> 128),
            _some(draw >> 160),
            _some(draw >> 192)
        );
        if (_report(report)) isLossKnown = false;
    }

    /// In just before a report, and out just after.
    function snipeReport(uint80 amount, uint24 seconds_) public {
        if (_isFrozen()) return;
        uint256 bound = (pool.totalSupply() * GAIN_LIMIT) / BASIS_POINTS / 4;
        uint256 paid = _submit(SNIPER, (amount % 900 ether) + 1);
        reportHonestly(seconds_);
        _leave(paid + bound, Fault.ReportSniped);
    }

    function snipeFinalisation(uint80 amount) public {
        uint256 paid = _submit(SNIPER, (amount % 900 ether) + 1);
        try pool.finalise(1000) {} catch {}
        _leave(paid, Fault.FinalisationSniped);
    }

    /// The same actions, drawn from a seed, and then the drain.
    function play(uint256 seed, uint256 steps) external {
        for (uint256 step; step < steps; ++step) {
            uint256 draw = uint256(keccak256(abi.encode(seed, step)));
            (uint256 action, uint8 small, uint72 amount) = (draw % 12, uint8(draw >> 8), uint72(draw >> 16));
            if (action == 0) submit(small, amount);
            else if (action == 1) request(small, amount);
            else if (action == 2) beginStakes(small);
            else if (action == 3) earnOrLose(small, int56(uint56(amount)), uint8(draw >> 96));
            else if (action == 4) topUp(small);
            else if (action == 5) giveToVault(amount);
            else if (action == 6) maintain();
            else if (action == 7) reportAnything(draw >> 8);
            else if (action == 8) snipeReport(amount, uint24(draw >> 96));
            else if (action == 9) snipeFinalisation(amount);
            else reportHonestly(uint24(draw >> 96));
        }
        drain();
    }

    /// Honest reports resume, and everybody leaves with no help from governance or an operator.
    function drain() public {
        for (uint256 round; round < 120 && (round < 3 || !_isEmpty()); ++round) {
            reportHonestly(WINDOW);
            if (_isFrozen()) return _note(Fault.Frozen);
            for (uint8 who; who < STAKERS; ++who) _request(staker(who), pool.balanceOf(staker(who)));
            _maintain();
        }
        for (uint32 id; id < KEYS; ++id) {
            Validator storage it = validators[id];
            if (stateOf(id) == KeyState.Exited && !it.isWithdrawn && !it.isForeign) return _note(Fault.Stranded);
        }
        // With nothing left, a loss that is booked a share at a time never ends.
        if (!_isEmpty() && _assets() > DUST) _note(Fault.Unpaid);
        if (pool.totalSupply() > _assets() + 1e9) _note(Fault.Uncovered);
    }

    function _submit(address account, uint256 amount) private returns (uint256 paid) {
        VM.prank(account);
        try pool.submit{value: amount}(address(0)) {
            if (isLossKnown) _note(Fault.DepositedIntoLoss);
            return amount;
        } catch {}
    }

    function _leave(uint256 most, Fault fault) private {
        if (_isFrozen()) return;
        if (pool.balanceOf(SNIPER) > most + DUST) _note(fault);
        _request(SNIPER, pool.balanceOf(SNIPER));
    }

    function _isEmpty() private view returns (bool) {
        return queue.lastFinalised() == queue.lastRequest() && pool.totalSupply() <= _assets() + DUST;
    }

    /// None half the time, and otherwise about half of the keys.
    function _some(uint256 bits) private pure returns (uint32[] memory ids) {
        ids = new uint32[]((bits >> KEYS) & 1 == 0 ? 0 : KEYS);
        for (uint32 id; id < ids.length; ++id) ids[id] = (bits >> id) & 1 == 1 ? id : uint32(Math.min(bits % 16, id));
    }
}
