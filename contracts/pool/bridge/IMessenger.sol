// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title One end of a bridge that carries calls
/// @notice These are the calls of the OP Stack's cross-domain messenger. Another bridge needs an adapter that has them.
interface IMessenger {
    function sendMessage(address target, bytes calldata message, uint32 minGasLimit) external payable;

    /// @notice While a message is being delivered: who sent it on the other chain.
    function xDomainMessageSender() external view returns (address);
}
