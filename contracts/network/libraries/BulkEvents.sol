// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title Events that differ only in their validator key
/// @dev `emit` would encode the operator ids and the snapshot again for every key, a twentieth of a bulk call's gas.
library BulkEvents {
    /// @param signature Of an event that begins `(address indexed owner, uint64[] operatorIds, bytes publicKey`.
    /// @param data That event's data with the first key. It is overwritten.
    /// @param publicKeys Registered keys, so each has 48 bytes.
    function emitPerKey(bytes32 signature, bytes memory data, bytes[] calldata publicKeys) internal {
        for (uint256 i = 0; i < publicKeys.length; ++i) {
            bytes calldata publicKey = publicKeys[i];
            // solhint-disable-next-line no-inline-assembly
            assembly ("memory-safe") {
                let start := add(data, 32)
                let keyLength := add(start, mload(add(start, 32)))
                calldatacopy(add(keyLength, 32), publicKey.offset, 48)
                log2(start, mload(data), signature, caller())
            }
        }
    }
}
