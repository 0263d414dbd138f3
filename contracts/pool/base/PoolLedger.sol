// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {RollingTotals} from "../libraries/RollingTotals.sol";
import {BASIS_POINTS, PoolParameters} from "../Types.sol";
import {RebasingToken} from "./RebasingToken.sol";

/// @title What the pool has, and how gains and losses reach its holders
/// @dev No figure is read from a balance, so sending ether to a contract never moves the rate. The insurance fund is the
/// pool's own shares, and anyone can add to it.
abstract contract PoolLedger is RebasingToken {
    using RollingTotals for RollingTotals.Totals;

    /// @dev Wei, since the pool began.
    struct Counters {
        uint128 submitted;
        uint128 withdrawn;
        uint128 deposited;
        uint128 collected;
        uint128 fees;
        uint128 insured;
    }

    /// @dev While gains are held back, new deposits come to count for the gain limit over so many windows.
    uint256 private constant SEASONING_WINDOWS = 10;

    PoolParameters public parameters;
    Counters public counters;

    /// @notice Ether in this contract.
    uint128 public buffered;
    /// @notice Ether on the beacon chain or on its way there, whatever its operator's status.
    uint128 public staked;
    /// @notice Gains above the limit, and those that waiting requests have forgone. Later reports release them.
    uint128 public heldBack;
    /// @dev The part of `_present` that was there to earn what is held back. The gain limit is a share of this, so no
    /// deposit lifts it. Each of these two shares a slot with a figure that is often zero, which keeps that cheap to write.
    uint128 private _seasoned;
    /// @dev The supply after the last report, less what has been finalised since.
    uint128 private _present;
    /// @dev The part of `heldBack` that has paid its fee already.
    uint128 private _forgone;
    /// @notice Paid ahead to requests that still hold their shares.
    uint128 public advanced;
    /// @notice What the last report showed to be lost beyond the limit. It is still counted in `staked`.
    uint128 public unbookedLoss;
    /// @notice Losses that holders have borne. No fee is taken until they are earned back.
    uint128 public unrecovered;

    RollingTotals.Totals private _gains;
    RollingTotals.Totals private _losses;

    /// @notice Submissions and finalisation stop until a report leaves none.
    event LossUnbooked(uint256 amount);

    /// @notice A submission was refused: `loss` is reported, and the limit has allowed no more of it to be booked.
    error LossOverLimit(uint256 loss, uint256 allowed);

    function totalSupply() public view override returns (uint256) {
        return buffered + staked + advanced - heldBack;
    }

    /// @notice Basis points of rewards that go to operators and the treasury.
    function feeAfterInsurance() external view returns (uint256) {
        return parameters.fee - parameters.insuranceFee;
    }

    /// @notice All that reports have added and taken, before fees and insurance.
    function lifetimeResult() external view returns (uint256 gains, uint256 losses) {
        return (_gains.total, _losses.total);
    }

    /// @dev Call it once `buffered` and `staked` are as reported, with what the supply was until then.
    /// @param elapsed Seconds since the report before.
    function _settle(uint256 supplyBefore, uint256 elapsed, address feePot) internal {
        uint256 assets = buffered + staked + advanced;
        (uint256 present, uint256 period) = (Math.min(_present, supplyBefore), SEASONING_WINDOWS * parameters.window);
        uint256 seasoned = Math.min(_seasoned, present);
        seasoned += ((present - seasoned) * Math.min(elapsed, period)) / period;
        if (assets < supplyBefore) {
            _bookLoss(supplyBefore - assets, supplyBefore);
        } else {
            // Scaled down by the part of the supply that is new, which can then take at most a quarter of the limit.
            uint256 base = seasoned == 0 ? 0 : (seasoned * seasoned) / supplyBefore;
            // Held back and not refused, or a large enough gift would stop all reports.
            uint256 gain = Math.min(assets - supplyBefore, _allowance(_gains, parameters.gainLimit, base));
            (heldBack, unbookedLoss) = (SafeCast.toUint128(assets - supplyBefore - gain), 0);
            _gains.add(gain);
            _takeFees(gain, feePot);
            seasoned += gain;
        }
        _present = SafeCast.toUint128(totalSupply());
        _seasoned = heldBack > 0 ? SafeCast.toUint128(seasoned) : _present;
    }

    /// @dev Burns the shares of finalised requests and leaves the rate as it was. What the shares were worth beyond their
    /// payment is held back, or it would go to whoever had deposited a moment before.
    /// @param repaid The advances that they have had, which `amount` does not include.
    function _redeem(address queue, uint256 shares, uint256 amount, uint256 repaid) internal {
        uint256 worth = toEther(shares, Math.Rounding.Floor);
        buffered -= SafeCast.toUint128(amount);
        advanced -= SafeCast.toUint128(repaid);
        heldBack = SafeCast.toUint128(Math.saturatingSub(heldBack + worth, amount + repaid));
        _forgone += SafeCast.toUint128(Math.saturatingSub(worth, amount + repaid));
        _present = SafeCast.toUint128(Math.saturatingSub(_present, worth));
        _seasoned = SafeCast.toUint128(Math.saturatingSub(_seasoned, worth));
        _moveShares(queue, address(0), shares, amount + repaid);
    }

    /// @dev One report of a loss over the limit books none of it, since it may be a mistake. Those that repeat it book what
    /// the limit allows.
    function _bookLoss(uint256 loss, uint256 supplyBefore) private {
        uint256 booked = Math.min(loss, _allowance(_losses, parameters.lossLimit, supplyBefore));
        if (booked < loss && unbookedLoss == 0) booked = 0;
        unbookedLoss = SafeCast.toUint128(loss - booked);
        if (unbookedLoss > 0) emit LossUnbooked(unbookedLoss);
        staked += unbookedLoss;
        heldBack = 0;
        _losses.add(booked);
        if (booked > 0) _insure(booked, supplyBefore);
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
        uint256 taxed = Math.min(gain, _forgone);
        _forgone = SafeCast.toUint128(Math.min(_forgone - taxed, heldBack));
        uint256 recovery = Math.min(gain - taxed, unrecovered);
        unrecovered -= SafeCast.toUint128(recovery);
        uint256 fee = ((gain - taxed - recovery) * parameters.fee) / BASIS_POINTS;
        if (fee == 0) return;

        // As many shares as are worth the fee once they exist.
        uint256 shares = Math.mulDiv(fee, totalShares + SHARES_PER_UNIT, totalSupply() + 1 - fee);
        uint256 insurance = (shares * parameters.insuranceFee) / parameters.fee;
        uint256 insuranceAmount = (fee * parameters.insuranceFee) / parameters.fee;
        _moveShares(address(0), address(this), insurance, insuranceAmount);
        _moveShares(address(0), feePot, shares - insurance, fee - insuranceAmount);
        counters.fees += SafeCast.toUint128(fee);
    }

    /// @dev What is left of the limit, after all reports within the window.
    function _allowance(RollingTotals.Totals storage totals, uint256 limit, uint256 supply) private returns (uint256) {
        return Math.saturatingSub((supply * limit) / BASIS_POINTS, totals.within(parameters.window));
    }
}
