// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC165} from "@openzeppelin/contracts/utils/introspection/IERC165.sol";

// The names are fixed by the deposit contract's interface.
// solhint-disable func-name-mixedcase, var-name-mixedcase

/// @title Deposit contract for development networks
/// @author Braid
/// @notice Has the functions, event, checks and Merkle root of the beacon chain's deposit contract.
/// @dev There is no constructor, so that the code can be placed at any address.
contract DevDepositContract is IERC165 {
    uint256 private constant DEPTH = 32;

    /// @dev At each height, the root of the last complete subtree that is a left child.
    bytes32[DEPTH] private leftRoots;
    uint32 private count;

    /// @notice `amount`, in gwei, and `index` are 8 little-endian bytes.
    event DepositEvent(bytes pubkey, bytes withdrawal_credentials, bytes amount, bytes signature, bytes index);

    error WrongLength(string field, uint256 length);
    /// @notice A deposit is a whole number of gwei that fits 64 bits, and at least 1 ether.
    error InvalidAmount(uint256 value);
    error WrongDataRoot(bytes32 computed);

    /// @notice The signature is not checked here: the beacon chain ignores a new key whose signature is wrong.
    function deposit(
        bytes calldata pubkey,
        bytes calldata withdrawal_credentials,
        bytes calldata signature,
        bytes32 deposit_data_root
    ) external payable {
        require(pubkey.length == 48, WrongLength("pubkey", pubkey.length));
        require(
            withdrawal_credentials.length == 32,
            WrongLength("withdrawal_credentials", withdrawal_credentials.length)
        );
        require(signature.length == 96, WrongLength("signature", signature.length));
        uint256 amountGwei = msg.value / 1 gwei;
        require(
            msg.value >= 1 ether && msg.value % 1 gwei == 0 && amountGwei <= type(uint64).max,
            InvalidAmount(msg.value)
        );

        bytes memory amount = littleEndian(uint64(amountGwei));
        bytes32 leaf = parent(
            parent(sha256(bytes.concat(pubkey, bytes16(0))), bytes32(withdrawal_credentials)),
            parent(bytes32(amount), parent(sha256(signature[:64]), parent(bytes32(signature[64:]), 0)))
        );
        require(leaf == deposit_data_root, WrongDataRoot(leaf));

        emit DepositEvent(pubkey, withdrawal_credentials, amount, signature, littleEndian(count));
        append(leaf);
    }

    /// @notice The SSZ root of the list of every deposit's data.
    function get_deposit_root() external view returns (bytes32) {
        bytes32 edge;
        bytes32 empty;
        for (uint256 height; height < DEPTH; ++height) {
            edge = (count >> height) & 1 == 1 ? parent(leftRoots[height], edge) : parent(edge, empty);
            empty = parent(empty, empty);
        }
        return parent(edge, bytes32(littleEndian(count)));
    }

    /// @notice As 8 little-endian bytes.
    function get_deposit_count() external view returns (bytes memory) {
        return littleEndian(count);
    }

    function supportsInterface(bytes4 interfaceId) external pure returns (bool) {
        bytes4 own = this.deposit.selector ^ this.get_deposit_root.selector ^ this.get_deposit_count.selector;
        return interfaceId == own || interfaceId == type(IERC165).interfaceId;
    }

    /// @dev The count overflows, and so reverts, before the last of the 2^32 leaves, as in the real contract.
    function append(bytes32 node) private {
        uint256 position = count;
        ++count;
        uint256 height;
        for (; (position >> height) & 1 == 1; ++height) node = parent(leftRoots[height], node);
        leftRoots[height] = node;
    }

    function parent(bytes32 left, bytes32 right) private pure returns (bytes32) {
        return sha256(bytes.concat(left, right));
    }

    function littleEndian(uint64 value) private pure returns (bytes memory encoded) {
        encoded = new bytes(8);
        for (uint256 i; i < 8; ++i) encoded[i] = bytes1(uint8(value >> (8 * i)));
    }
}
