// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @dev Keeps no balances. It answers every transfer as it has been told to.
contract OddToken {
    bytes private answer;
    bytes private callback;

    function configure(bytes calldata nextAnswer, bytes calldata nextCallback) external {
        (answer, callback) = (nextAnswer, nextCallback);
    }

    function decimals() external pure returns (uint8) {
        return 18;
    }

    // solhint-disable-next-line payable-fallback, no-complex-fallback
    fallback(bytes calldata) external returns (bytes memory) {
        if (callback.length != 0) Address.functionCall(msg.sender, callback);
        return answer;
    }
}
