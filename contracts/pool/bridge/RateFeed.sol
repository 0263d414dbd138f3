// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IAccessControl} from "@openzeppelin/contracts/access/IAccessControl.sol";
import {GOVERNANCE_ROLE} from "../Types.sol";
import {WrappedStake} from "../WrappedStake.sol";
import {IMessenger} from "./IMessenger.sol";
import {RateReceiver} from "./RateReceiver.sol";

interface IReportingPool is IAccessControl {
    function reportedAt() external view returns (uint32);
}

/// @title Sends the worth of the pool's wrapped token over a bridge
/// @dev The pool does not call it, so a bridge that fails cannot stop a report.
contract RateFeed {
    WrappedStake public immutable WRAPPER;
    IReportingPool private immutable POOL;

    /// @notice Zero while nothing is to be sent.
    IMessenger public sender;
    uint32 public gasLimit;
    /// @notice The time of the last report that was sent.
    uint32 public lastSent;
    address public receiver;

    event BridgeSet(IMessenger sender, address receiver, uint32 gasLimit);
    event RateSent(uint256 rate, uint256 reportedAt);

    error NotAllowed(address caller);
    error NoBridge();

    constructor(WrappedStake wrapper) {
        (WRAPPER, POOL) = (wrapper, IReportingPool(wrapper.asset()));
    }

    /// @notice For the pool's governance.
    /// @param receiver_ A `RateReceiver` on the other chain.
    function setBridge(IMessenger sender_, address receiver_, uint32 gasLimit_) external {
        if (!POOL.hasRole(GOVERNANCE_ROLE, msg.sender)) revert NotAllowed(msg.sender);
        (sender, receiver, gasLimit, lastSent) = (sender_, receiver_, gasLimit_, 0);
        emit BridgeSet(sender_, receiver_, gasLimit_);
    }

    /// @notice Anyone may call, again too if a message was lost. The ether sent is the bridge's fee.
    function send() external payable {
        if (address(sender) == address(0)) revert NoBridge();
        (uint256 rate, uint32 reportedAt) = (WRAPPER.index(), POOL.reportedAt());
        lastSent = reportedAt;
        emit RateSent(rate, reportedAt);
        bytes memory message = abi.encodeCall(RateReceiver.receiveRate, (rate, reportedAt));
        sender.sendMessage{value: msg.value}(receiver, message, gasLimit);
    }
}
