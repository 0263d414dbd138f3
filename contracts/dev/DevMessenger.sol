// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {IMessenger} from "../pool/bridge/IMessenger.sol";

/// @title Both ends of a bridge, on one chain. For development only.
contract DevMessenger is IMessenger {
    struct Message {
        address sender;
        address target;
        bytes data;
    }

    address public xDomainMessageSender;
    Message[] public messages;

    function sendMessage(address target, bytes calldata message, uint32) external payable {
        messages.push(Message(msg.sender, target, message));
    }

    /// @notice In any order, as a real bridge may.
    function deliver(uint256 position) external {
        Message storage message = messages[position];
        xDomainMessageSender = message.sender;
        Address.functionCall(message.target, message.data);
        delete xDomainMessageSender;
    }
}
