// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title The network's parameters and earnings
/// @notice For the owner alone. A value outside its bounds raises `ParameterOutOfBounds`. Initialisation emits every
/// parameter's event, so the logs alone give each value at any block.
interface INetworkGovernance {
    /// @notice The old fee applies up to this block, and the new one after it.
    event NetworkFeeUpdated(uint256 oldFee, uint256 newFee);
    /// @notice Network earnings were paid out.
    event NetworkEarningsWithdrawn(uint256 value, address recipient);
    /// @notice See `updateOperatorFeeIncreaseLimit`.
    event OperatorFeeIncreaseLimitUpdated(uint64 value);
    /// @notice See `updateDeclareOperatorFeePeriod`.
    event DeclareOperatorFeePeriodUpdated(uint64 value);
    /// @notice See `updateExecuteOperatorFeePeriod`.
    event ExecuteOperatorFeePeriodUpdated(uint64 value);
    /// @notice See `updateLiquidationThresholdPeriod`.
    event LiquidationThresholdPeriodUpdated(uint64 value);
    /// @notice See `updateMinimumLiquidationCollateral`.
    event MinimumLiquidationCollateralUpdated(uint256 value);
    /// @notice See `updateMaximumOperatorFee`.
    event OperatorMaximumFeeUpdated(uint64 maxFee);
    /// @notice See `updateValidatorsPerOperatorLimit`.
    event ValidatorsPerOperatorLimitUpdated(uint32 value);

    /// @notice Sets the network's fee per validator per block: a multiple of 1e7 wei, up to 1e14.
    function updateNetworkFee(uint256 fee) external;

    /// @notice Pays the caller a multiple of 1e7 wei, up to `getNetworkEarnings`. Here 0 means 0.
    function withdrawNetworkEarnings(uint256 amount) external;

    /// @notice Sets the largest rise of an operator's fee in one step, in hundredths of a percent, up to 10,000.
    function updateOperatorFeeIncreaseLimit(uint64 percentage) external;

    /// @notice Sets the wait between declaring a fee and executing it, from 10 minutes to 180 days.
    function updateDeclareOperatorFeePeriod(uint64 timeInSeconds) external;

    /// @notice Sets how long a declared fee stays executable, from 10 minutes to 180 days.
    function updateExecuteOperatorFeePeriod(uint64 timeInSeconds) external;

    /// @notice Sets how many blocks of fees a cluster must hold, from 100,800 to 2,628,000.
    /// @dev Below the minimum it raises `NewBlockPeriodIsBelowMinimum`.
    function updateLiquidationThresholdPeriod(uint64 blocks) external;

    /// @notice Sets the least collateral of a cluster with validators: a multiple of 1e7 wei, up to 1,000e18.
    function updateMinimumLiquidationCollateral(uint256 amount) external;

    /// @notice Sets the highest fee an operator may take on, up to 1e15 wei. Fees already in force stay.
    function updateMaximumOperatorFee(uint64 maxFee) external;

    /// @notice Sets how many validators one operator may serve, from 1 to 100,000. Those already served stay.
    function updateValidatorsPerOperatorLimit(uint32 limit) external;
}
