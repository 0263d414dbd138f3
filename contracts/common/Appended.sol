// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title An optional address after a constructor's arguments
/// @notice Code costs 1,530 gas a byte from Amsterdam on, so a contract that creates its own parts would fill most of a
/// block. Its deployer can create a part first, and append one word to the creation's data: `MARK`, then the address.
/// @dev A constructor cannot be overloaded, and those that use this also have callers that append nothing. No argument
/// of theirs can pass for the word, since each ends in a value that leaves its first 12 bytes zero.
library Appended {
    bytes12 private constant MARK = "braid.parts:";

    /// @dev Only in a constructor, where the running code is the creation's data.
    /// @return Zero if nothing is appended.
    function read() internal pure returns (address) {
        bytes32 word;
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            codecopy(0, sub(codesize(), 32), 32)
            word := mload(0)
        }
        return bytes12(word) == MARK ? address(uint160(uint256(word))) : address(0);
    }

    /// @dev For a part: the contract that it serves, which creates it or else is appended.
    function orCreator() internal view returns (address) {
        address appended = read();
        return appended == address(0) ? msg.sender : appended;
    }
}
