// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

// The names are fixed by the deposit contract.
// solhint-disable func-name-mixedcase
interface IDepositContract {
    function deposit(
        bytes calldata pubkey,
        bytes calldata credentials,
        bytes calldata signature,
        bytes32 root
    ) external payable;

    function get_deposit_root() external view returns (bytes32);
}

library Deposits {
    /// @dev With 0x01 credentials. The deposit contract asks for the SSZ root of its arguments as a checksum.
    function encode(
        bytes calldata pubkey,
        address withdrawTo,
        bytes calldata signature,
        uint256 amount
    ) internal pure returns (bytes memory call) {
        bytes32 credentials = bytes32((uint256(1) << 248) | uint160(withdrawTo));
        (bytes32 first, bytes32 second, bytes32 third) = abi.decode(signature, (bytes32, bytes32, bytes32));
        bytes32 root = _parent(
            _parent(sha256(bytes.concat(pubkey, bytes16(0))), credentials),
            _parent(_littleEndian(amount / 1 gwei), _parent(_parent(first, second), _parent(third, 0)))
        );
        return abi.encodeCall(IDepositContract.deposit, (pubkey, bytes.concat(credentials), signature, root));
    }

    function _parent(bytes32 left, bytes32 right) private pure returns (bytes32) {
        return sha256(bytes.concat(left, right));
    }

    function _littleEndian(uint256 value) private pure returns (bytes32 word) {
        for (uint256 i = 0; i < 8; ++i) word |= bytes32(((value >> (8 * i)) & 0xff) << (248 - 8 * i));
    }
}
