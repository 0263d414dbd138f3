// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @title The second address that clients of SSVNetworkViews ask for
/// @notice Call it through `INetworkViews`. It passes every call to the network read-only, so it has no state, no owner
/// and no need of upgrades.
contract BraidViews {
    address private immutable NETWORK;

    constructor(address network) {
        NETWORK = network;
    }

    // solhint-disable-next-line payable-fallback
    fallback(bytes calldata data) external returns (bytes memory) {
        return Address.functionStaticCall(NETWORK, data);
    }

    /// @notice The network address.
    function ssvNetwork() external view returns (address) {
        return NETWORK;
    }
}
