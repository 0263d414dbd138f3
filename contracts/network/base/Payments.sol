// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {INetworkErrors} from "../interfaces/INetworkErrors.sol";
import {IPaymentToken} from "../interfaces/IPaymentToken.sol";

/// @title Moving the token
/// @dev Calls change state, then move tokens, then emit. Every call that moves tokens or changes a cluster is
/// `nonReentrant`, since a token that called back could otherwise make a stale snapshot a cluster's last event.
abstract contract Payments is IPaymentToken, INetworkErrors, ReentrancyGuardTransient {
    address private immutable TOKEN;

    constructor(address token) {
        if (token.code.length == 0) revert TokenNotAllowed(token);
        TOKEN = token;
    }

    /// @inheritdoc IPaymentToken
    function getToken() public view returns (address) {
        return TOKEN;
    }

    function _pay(uint256 amount) internal {
        _callToken(abi.encodeCall(IERC20.transfer, (msg.sender, amount)));
    }

    function _collect(uint256 amount) internal {
        _callToken(abi.encodeCall(IERC20.transferFrom, (msg.sender, address(this), amount)));
    }

    /// @dev Unlike `SafeERC20`, this tells a revert, which is passed on, from an answer of false.
    function _callToken(bytes memory data) private {
        (bool success, bytes32 answer, ) = LowLevelCall.callReturn64Bytes(TOKEN, data);
        if (!success) LowLevelCall.bubbleRevert();
        if (LowLevelCall.returnDataSize() != 0 && uint256(answer) != 1) revert TokenTransferFailed();
    }
}
