// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20Permit.sol";
import {ERC4626} from "@openzeppelin/contracts/token/ERC20/extensions/ERC4626.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Allowances} from "./base/Allowances.sol";
import {RebasingToken} from "./base/RebasingToken.sol";

/// @title The pool's token in a form whose balances stay the same
/// @dev One unit is a fixed number of the pool's shares. The rate is the pool's, so a gift to this contract cannot move it.
contract WrappedStake is Allowances, ERC4626, ERC20Permit {
    RebasingToken private immutable POOL;
    uint256 private immutable SHARES_PER_UNIT;

    constructor(
        RebasingToken pool
    ) ERC20("Wrapped Braid staked Ether", "wbrETH") ERC20Permit("Wrapped Braid staked Ether") ERC4626(pool) {
        (POOL, SHARES_PER_UNIT) = (pool, pool.SHARES_PER_UNIT());
    }

    /// @notice Takes `amount` of the rebasing token, which must be approved.
    function wrap(uint256 amount) external returns (uint256 wrapped) {
        return deposit(amount, msg.sender);
    }

    function unwrap(uint256 wrapped) external returns (uint256 amount) {
        return redeem(wrapped, msg.sender, msg.sender);
    }

    /// @notice What one ether that was staked at the start has become, and so what one wrapped token is worth.
    function index() external view returns (uint256) {
        return convertToAssets(1 ether);
    }

    function totalAssets() public view override returns (uint256) {
        return convertToAssets(totalSupply());
    }

    function decimals() public view override(ERC20, ERC4626) returns (uint8) {
        return super.decimals();
    }

    function _convertToShares(uint256 assets, Math.Rounding rounding) internal view override returns (uint256) {
        return Math.mulDiv(POOL.toShares(assets, rounding), 1, SHARES_PER_UNIT, rounding);
    }

    function _convertToAssets(uint256 wrapped, Math.Rounding rounding) internal view override returns (uint256) {
        return POOL.toEther(wrapped * SHARES_PER_UNIT, rounding);
    }
}
