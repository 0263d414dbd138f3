// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {VM} from "../network/invariant/Vm.sol";

/// From this build, or from the code that Braid 0.1 deployed.
function createPoolContract(string memory name, bool isReleased, bytes memory args) returns (address payable created) {
    bytes memory code =
        isReleased
            ? VM.parseJsonBytes(VM.readFile("test/support/released-pool.json"), string.concat(".", name, ".bytecode"))
            : VM.getCode(string.concat("contracts/pool/", name, ".sol:", name));
    code = bytes.concat(code, args);
    assembly ("memory-safe") {
        created := create(0, add(code, 32), mload(code))
    }
    require(created != address(0), name);
}
