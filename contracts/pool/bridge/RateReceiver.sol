// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IMessenger} from "./IMessenger.sol";

/// @title The worth of the pool's wrapped token, on another chain
contract RateReceiver {
    IMessenger public immutable MESSENGER;
    /// @notice The `RateFeed` on the pool's chain.
    address public immutable FEED;

    /// @notice Wei for one whole token. Zero until the first message.
    uint256 public rate;
    /// @notice The time of the report that gave it. Check its age.
    uint256 public reportedAt;

    event RateReceived(uint256 rate, uint256 reportedAt);

    error NotAllowed(address caller);

    constructor(IMessenger messenger, address feed) {
        (MESSENGER, FEED) = (messenger, feed);
    }

    /// @dev Bridges deliver out of order, so a message of an earlier report is passed over.
    function receiveRate(uint256 rate_, uint256 reportedAt_) external {
        if (msg.sender != address(MESSENGER) || MESSENGER.xDomainMessageSender() != FEED) revert NotAllowed(msg.sender);
        if (reportedAt_ <= reportedAt) return;
        (rate, reportedAt) = (rate_, reportedAt_);
        emit RateReceived(rate_, reportedAt_);
    }
}
