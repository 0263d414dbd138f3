// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title The storage keys of clusters and validators
/// @dev Both hash in scratch memory. `abi.encodePacked` would copy id by id and claim fresh memory for every key.
library Keys {
    // solhint-disable no-inline-assembly

    /// @dev keccak256(abi.encodePacked(owner, operatorIds))
    function cluster(address owner, uint64[] calldata operatorIds) internal pure returns (bytes32 id) {
        assembly ("memory-safe") {
            let free := mload(0x40)
            let size := shl(5, operatorIds.length)
            mstore(free, owner)
            calldatacopy(add(free, 32), operatorIds.offset, size)
            id := keccak256(add(free, 12), add(size, 20))
        }
    }

    /// @dev keccak256(abi.encodePacked(owner, publicKey))
    function validator(address owner, bytes calldata publicKey) internal pure returns (bytes32 id) {
        assembly ("memory-safe") {
            let free := mload(0x40)
            mstore(free, owner)
            calldatacopy(add(free, 32), publicKey.offset, publicKey.length)
            id := keccak256(add(free, 12), add(publicKey.length, 20))
        }
    }
}
