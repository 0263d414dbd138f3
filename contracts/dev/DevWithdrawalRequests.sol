// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @title The withdrawal request contract of EIP-7002, for development networks
/// @author Braid
/// @notice Callers see the same input, fee and log. The development beacon chain reads the logs, so there is no queue.
/// @dev No system call ends each block here, so the excess is brought up to date whenever it is read.
contract DevWithdrawalRequests {
    uint256 private constant REQUEST_BYTES = 56;
    uint256 private constant TARGET_PER_BLOCK = 2;
    uint256 private constant FEE_UPDATE_FRACTION = 17;

    uint64 private lastRequestBlock;
    /// @dev Both as of `lastRequestBlock`: the excess when it began, and the requests made in it.
    uint64 private excessThen;
    uint64 private requestsThen;

    error InvalidInput();
    error FeeTooLow(uint256 fee);

    /// @notice With no input, gives the fee. Otherwise takes a public key and a big-endian amount in gwei, 0 to exit.
    // solhint-disable-next-line no-complex-fallback
    fallback(bytes calldata input) external payable returns (bytes memory) {
        uint64 excess = currentExcess();
        uint256 fee = feeAt(excess);
        if (input.length == 0 && msg.value == 0) return abi.encode(fee);
        require(input.length == REQUEST_BYTES, InvalidInput());
        require(msg.value >= fee, FeeTooLow(fee));

        if (lastRequestBlock != block.number) {
            (lastRequestBlock, excessThen, requestsThen) = (uint64(block.number), excess, 0);
        }
        ++requestsThen;
        bytes memory entry = bytes.concat(bytes20(msg.sender), input);
        // An event's data would be ABI-encoded, and the standard's is not.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            log0(add(entry, 32), mload(entry))
        }
        return "";
    }

    function currentExcess() private view returns (uint64) {
        if (lastRequestBlock == block.number) return excessThen;
        uint256 built = excessThen + requestsThen;
        uint256 drained = (block.number - lastRequestBlock) * TARGET_PER_BLOCK;
        return built > drained ? uint64(built - drained) : 0;
    }

    /// @dev e^(excess / 17) wei, by the integer series that the standard prescribes.
    function feeAt(uint256 excess) private pure returns (uint256) {
        uint256 sum;
        uint256 term = FEE_UPDATE_FRACTION;
        for (uint256 n = 1; term != 0; ++n) {
            sum += term;
            term = (term * excess) / (FEE_UPDATE_FRACTION * n);
        }
        return sum / FEE_UPDATE_FRACTION;
    }
}
