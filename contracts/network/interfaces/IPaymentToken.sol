// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title The token that fees are paid in
/// @notice It is fixed at deployment. The books are right only if it moves exactly the amount asked and balances change
/// in no other way: no fee on transfer and no rebasing. It may return nothing from a transfer, and may call back.
/// Amounts are sized for 18 decimals. A token that pauses or blocks accounts stops the calls that pay or collect.
interface IPaymentToken {
    /// @notice The ERC-20 token's address.
    function getToken() external view returns (address);
}
