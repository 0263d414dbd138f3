// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20Permit.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Allowances} from "./Allowances.sol";

/// @title A token whose balances are shares of a changing amount of ether
/// @dev Shares are a billion times finer than wei, and one wei's worth of them belongs to nobody. So no holder can make a
/// share dear enough for the next one to lose by rounding, and the balances never add up to more than there is.
abstract contract RebasingToken is Allowances, ERC20Permit {
    uint256 public constant SHARES_PER_UNIT = 1e9;

    uint256 public totalShares;
    mapping(address account => uint256 shares) public sharesOf;

    event TransferShares(address indexed from, address indexed to, uint256 shares);

    constructor(string memory name_, string memory symbol_) ERC20(name_, symbol_) ERC20Permit(name_) {}

    /// @notice Moves an exact number of shares, where `transfer` takes an amount of ether.
    function transferShares(address to, uint256 shares) external {
        if (to == address(0)) revert ERC20InvalidReceiver(to);
        _moveShares(msg.sender, to, shares, toEther(shares, Math.Rounding.Floor));
    }

    function balanceOf(address account) public view override returns (uint256) {
        return toEther(sharesOf[account], Math.Rounding.Floor);
    }

    function toShares(uint256 amount, Math.Rounding rounding) public view returns (uint256) {
        return Math.mulDiv(amount, totalShares + SHARES_PER_UNIT, totalSupply() + 1, rounding);
    }

    function toEther(uint256 shares, Math.Rounding rounding) public view returns (uint256) {
        return Math.mulDiv(shares, totalSupply() + 1, totalShares + SHARES_PER_UNIT, rounding);
    }

    /// @dev Rounds up, so that the recipient's balance rises by the whole amount.
    function _update(address from, address to, uint256 amount) internal override {
        _moveShares(from, to, toShares(amount, Math.Rounding.Ceil), amount);
    }

    /// @dev Mints from the zero address and burns to it. `amount` is only for the event.
    function _moveShares(address from, address to, uint256 shares, uint256 amount) internal {
        if (from == address(0)) totalShares += shares;
        else if (sharesOf[from] < shares) revert ERC20InsufficientBalance(from, balanceOf(from), amount);
        else sharesOf[from] -= shares;

        if (to == address(0)) totalShares -= shares;
        else sharesOf[to] += shares;
        emit Transfer(from, to, amount);
        emit TransferShares(from, to, shares);
    }
}
