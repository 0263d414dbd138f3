// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Deposits} from "./libraries/Deposits.sol";

interface IHasRegistry {
    function registry() external view returns (address);
}

/// @title The withdrawal address and fee recipient of the pool's validators
/// @notice What arrives here counts for the pool once a report has included it.
contract PoolVault {
    address private immutable POOL = msg.sender;
    /// @notice The contract of EIP-7002.
    address public immutable WITHDRAWAL_REQUESTS;

    error NotAllowed(address caller);

    constructor(address withdrawalRequests) {
        WITHDRAWAL_REQUESTS = withdrawalRequests;
    }

    receive() external payable {}

    function collect(uint256 amount) external {
        if (msg.sender != POOL) revert NotAllowed(msg.sender);
        Address.sendValue(payable(POOL), amount);
    }

    /// @notice Exits a validator without its operator. The ether sent is the fee.
    function forceExit(bytes calldata pubkey) external payable {
        if (msg.sender != IHasRegistry(POOL).registry()) revert NotAllowed(msg.sender);
        Address.functionCallWithValue(WITHDRAWAL_REQUESTS, abi.encodePacked(pubkey, uint64(0)), msg.value);
    }

    /// @notice The call to the deposit contract by which a key withdraws here.
    function encodeDeposit(
        bytes calldata pubkey,
        bytes calldata signature,
        uint256 amount
    ) external view returns (bytes memory) {
        return Deposits.encode(pubkey, address(this), signature, amount);
    }

    function exitFee() external view returns (uint256) {
        return abi.decode(Address.functionStaticCall(WITHDRAWAL_REQUESTS, ""), (uint256));
    }
}
