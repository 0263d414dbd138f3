// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {INetworkGovernance} from "../interfaces/INetworkGovernance.sol";
import {NetworkParameters} from "../interfaces/Types.sol";
import {Bounds} from "../libraries/Bounds.sol";
import {FeeHistory} from "../libraries/FeeHistory.sol";
import {Meter, Meters} from "../libraries/Meter.sol";
import {UNIT, Units} from "../libraries/Units.sol";
import {Governed} from "./Governed.sol";
import {Payments} from "./Payments.sol";

/// @title The network's parameters and earnings
abstract contract NetworkGovernance is INetworkGovernance, Governed, Payments {
    /// @inheritdoc INetworkGovernance
    function updateNetworkFee(uint256 fee) external onlyOwner {
        _setNetworkFee(fee);
    }

    /// @inheritdoc INetworkGovernance
    function withdrawNetworkEarnings(uint256 amount) external onlyOwner nonReentrant {
        uint256 units = Units.toUnitsExact(amount);
        Meter meter = _networkMeter.accrue();
        if (units > meter.surplus(_operatorDebt)) revert InsufficientBalance();
        _networkMeter = meter.debit(units);
        _pay(amount);
        emit NetworkEarningsWithdrawn(amount, msg.sender);
    }

    /// @inheritdoc INetworkGovernance
    function updateOperatorFeeIncreaseLimit(uint64 percentage) external onlyOwner {
        _setIncreaseLimit(percentage);
    }

    /// @inheritdoc INetworkGovernance
    function updateDeclareOperatorFeePeriod(uint64 timeInSeconds) external onlyOwner {
        _setDeclarePeriod(timeInSeconds);
    }

    /// @inheritdoc INetworkGovernance
    function updateExecuteOperatorFeePeriod(uint64 timeInSeconds) external onlyOwner {
        _setExecutePeriod(timeInSeconds);
    }

    /// @inheritdoc INetworkGovernance
    function updateLiquidationThresholdPeriod(uint64 blocks) external onlyOwner {
        if (blocks < Bounds.MIN_THRESHOLD_BLOCKS) revert NewBlockPeriodIsBelowMinimum();
        _setThreshold(blocks, Bounds.MIN_THRESHOLD_BLOCKS);
    }

    /// @inheritdoc INetworkGovernance
    function updateMinimumLiquidationCollateral(uint256 amount) external onlyOwner {
        _setMinimumCollateral(amount);
    }

    /// @inheritdoc INetworkGovernance
    function updateMaximumOperatorFee(uint64 maxFee) external onlyOwner {
        _setMaximumOperatorFee(maxFee);
    }

    /// @inheritdoc INetworkGovernance
    function updateValidatorsPerOperatorLimit(uint32 limit) external onlyOwner {
        _setValidatorLimit(limit);
    }

    /// @dev The threshold may start below the setter's minimum, so that a development network liquidates in minutes.
    function _initializeParameters(NetworkParameters calldata parameters) internal {
        _networkMeter = Meters.start(0);
        _setNetworkFee(parameters.networkFee);
        _setMinimumCollateral(parameters.minimumLiquidationCollateral);
        _setThreshold(parameters.liquidationThresholdPeriod, 1);
        _setMaximumOperatorFee(parameters.maximumOperatorFee);
        _setIncreaseLimit(parameters.operatorFeeIncreaseLimit);
        _setDeclarePeriod(parameters.declareOperatorFeePeriod);
        _setExecutePeriod(parameters.executeOperatorFeePeriod);
        _setValidatorLimit(parameters.validatorsPerOperatorLimit);
    }

    function _setNetworkFee(uint256 fee) private {
        uint256 units = Units.toUnitsExact(fee);
        Bounds.requireWithin(fee, 0, Bounds.MAX_NETWORK_FEE);
        Meter meter = _networkMeter;
        _networkMeter = FeeHistory.changeFee(_networkFees, meter, units);
        emit NetworkFeeUpdated(meter.fee() * UNIT, fee);
    }

    function _setMinimumCollateral(uint256 amount) private {
        uint256 units = Units.toUnitsExact(amount);
        Bounds.requireWithin(amount, 0, Bounds.MAX_COLLATERAL);
        _clusterRules.minimumCollateral = uint64(units);
        emit MinimumLiquidationCollateralUpdated(amount);
    }

    function _setThreshold(uint64 blocks, uint256 minimum) private {
        Bounds.requireWithin(blocks, minimum, Bounds.MAX_THRESHOLD_BLOCKS);
        _clusterRules.thresholdBlocks = blocks;
        emit LiquidationThresholdPeriodUpdated(blocks);
    }

    function _setMaximumOperatorFee(uint64 fee) private {
        Bounds.requireWithin(fee, 0, Bounds.MAX_OPERATOR_FEE);
        _operatorRules.maximumFee = fee;
        emit OperatorMaximumFeeUpdated(fee);
    }

    function _setIncreaseLimit(uint64 limit) private {
        Bounds.requireWithin(limit, 0, Bounds.HUNDRED_PERCENT);
        _operatorRules.increaseLimit = uint32(limit);
        emit OperatorFeeIncreaseLimitUpdated(limit);
    }

    function _setDeclarePeriod(uint64 period) private {
        Bounds.requireWithin(period, Bounds.MIN_FEE_PERIOD, Bounds.MAX_FEE_PERIOD);
        _operatorRules.declarePeriod = uint32(period);
        emit DeclareOperatorFeePeriodUpdated(period);
    }

    function _setExecutePeriod(uint64 period) private {
        Bounds.requireWithin(period, Bounds.MIN_FEE_PERIOD, Bounds.MAX_FEE_PERIOD);
        _operatorRules.executePeriod = uint32(period);
        emit ExecuteOperatorFeePeriodUpdated(period);
    }

    function _setValidatorLimit(uint32 limit) private {
        Bounds.requireWithin(limit, 1, Bounds.MAX_VALIDATORS_PER_OPERATOR);
        _clusterRules.validatorsPerOperator = limit;
        emit ValidatorsPerOperatorLimitUpdated(limit);
    }
}
