// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Checkpoints} from "@openzeppelin/contracts/utils/structs/Checkpoints.sol";
import {BASIS_POINTS, PoolParameters} from "../Types.sol";
import {RebasingToken} from "./RebasingToken.sol";

/// @title What the pool has, and how gains and losses reach its holders
/// @dev No figure is read from a balance, so sending ether to a contract never moves the rate. The insurance fund is the
/// pool's own shares, and anyone can add to it.
abstract contract PoolLedger is RebasingToken {
    using Checkpoints for Checkpoints.Trace208;

    /// @dev Wei, since the pool began.
    struct Counters {
        uint128 submitted;
        uint128 withdrawn;
        uint128 deposited;
        uint128 collected;
        uint128 fees;
        uint128 insured;
    }

    PoolParameters public parameters;
    Counters public counters;

    /// @notice Ether in this contract.
    uint128 public buffered;
    /// @notice Ether on the beacon chain or on its way there, whatever its operator's status.
    uint128 public staked;
    /// @notice Gains above the limit, which later reports release.
    uint128 public heldBack;
    /// @notice Losses that holders have borne. No fee is taken until they are earned back.
    uint128 public unrecovered;

    /// @dev Running totals by time.
    Checkpoints.Trace208 private _gains;
    Checkpoints.Trace208 private _losses;

    error LossOverLimit(uint256 loss, uint256 allowed);

    function totalSupply() public view override returns (uint256) {
        return buffered + staked - heldBack;
    }

    /// @notice All that reports have added and taken, before fees and insurance.
    function lifetimeResult() external view returns (uint256 gains, uint256 losses) {
        return (_gains.latest(), _losses.latest());
    }

    /// @dev Call it once `buffered` and `staked` are up to date, with what the supply was until then.
    function _settle(uint256 supplyBefore, address feePot) internal {
        uint256 assets = buffered + staked;
        if (assets < supplyBefore) {
            uint256 loss = supplyBefore - assets;
            uint256 allowed = _allowance(_losses, parameters.lossLimit, supplyBefore);
            if (loss > allowed) revert LossOverLimit(loss, allowed);
            heldBack = 0;
            _record(_losses, loss);
            _insure(loss, supplyBefore);
        } else {
            // Held back and not refused, or a large enough gift would stop all reports.
            uint256 gain = Math.min(assets - supplyBefore, _allowance(_gains, parameters.gainLimit, supplyBefore));
            heldBack = SafeCast.toUint128(assets - supplyBefore - gain);
            _record(_gains, gain);
            _takeFees(gain, feePot);
        }
    }

    /// @dev Burning shares that were worth the loss leaves the rate as it was.
    function _insure(uint256 loss, uint256 supplyBefore) private {
        uint256 needed = Math.mulDiv(loss, totalShares + SHARES_PER_UNIT, supplyBefore + 1, Math.Rounding.Ceil);
        uint256 burnt = Math.min(needed, sharesOf[address(this)]);
        uint256 covered = Math.mulDiv(loss, burnt, needed);
        _moveShares(address(this), address(0), burnt, covered);
        counters.insured += SafeCast.toUint128(covered);
        unrecovered += SafeCast.toUint128(loss - covered);
    }

    function _takeFees(uint256 gain, address feePot) private {
        uint256 recovery = Math.min(gain, unrecovered);
        unrecovered -= SafeCast.toUint128(recovery);
        uint256 fee = ((gain - recovery) * parameters.fee) / BASIS_POINTS;
        if (fee == 0) return;

        // As many shares as are worth the fee once they exist.
        uint256 shares = Math.mulDiv(fee, totalShares + SHARES_PER_UNIT, totalSupply() + 1 - fee);
        uint256 insurance = (shares * parameters.insuranceFee) / parameters.fee;
        uint256 insuranceAmount = (fee * parameters.insuranceFee) / parameters.fee;
        _moveShares(address(0), address(this), insurance, insuranceAmount);
        _moveShares(address(0), feePot, shares - insurance, fee - insuranceAmount);
        counters.fees += SafeCast.toUint128(fee);
    }

    function _record(Checkpoints.Trace208 storage totals, uint256 amount) private {
        if (amount > 0) totals.push(SafeCast.toUint48(block.timestamp), totals.latest() + SafeCast.toUint208(amount));
    }

    /// @dev What is left of the limit, after all reports within the window.
    function _allowance(
        Checkpoints.Trace208 storage totals,
        uint256 limit,
        uint256 supply
    ) private view returns (uint256) {
        uint48 since = SafeCast.toUint48(Math.saturatingSub(block.timestamp, parameters.window));
        return Math.saturatingSub((supply * limit) / BASIS_POINTS, totals.latest() - totals.upperLookupRecent(since));
    }
}
