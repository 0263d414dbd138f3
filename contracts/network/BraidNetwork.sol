// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Appended} from "../common/Appended.sol";
import {Clusters} from "./base/Clusters.sol";
import {NetworkGovernance} from "./base/NetworkGovernance.sol";
import {NETWORK_NAMESPACE} from "./base/NetworkState.sol";
import {Operators} from "./base/Operators.sol";
import {Payments} from "./base/Payments.sol";
import {Validators} from "./base/Validators.sol";
import {Whitelists} from "./base/Whitelists.sol";
import {BraidReader} from "./BraidReader.sol";
import {IPaymentToken} from "./interfaces/IPaymentToken.sol";
import {NetworkParameters} from "./interfaces/Types.sol";

/// @title The code behind the network's proxy
/// @notice Call it through `IBraidNetwork`, which also lists the views.
/// @dev Everything that changes state is here. The views would take it past the size limit, so they are in a
/// `BraidReader` that only an upgrade replaces.
contract BraidNetwork is NetworkGovernance, Operators, Whitelists, Validators, Clusters layout at NETWORK_NAMESPACE {
    address private immutable READER;

    /// @notice The appended address does not hold exactly the code of this build's `BraidReader`.
    error WrongReader(address reader);

    /// @dev Creates the reader, unless one is `Appended`. It runs on the proxy's storage, so no other code may pass for it.
    constructor(address token) Payments(token) {
        address reader = Appended.read();
        if (reader == address(0)) reader = address(new BraidReader());
        if (reader.codehash != keccak256(type(BraidReader).runtimeCode)) revert WrongReader(reader);
        READER = reader;
    }

    /// @notice Answers `INetworkViews`.
    // solhint-disable-next-line payable-fallback
    fallback(bytes calldata data) external returns (bytes memory) {
        return Address.functionDelegateCall(READER, data);
    }

    /// @notice Sets the owner and every parameter. The proxy's constructor calls it, so nobody can get in first.
    function initialize(address firstOwner, NetworkParameters calldata parameters) external {
        _initializeOwner(firstOwner);
        _initializeParameters(parameters);
    }

    /// @dev The token is held in code, so new code could change it by mistake and strand every deposit.
    function _authorizeUpgrade(address newImplementation) internal view override onlyOwner {
        address token = IPaymentToken(newImplementation).getToken();
        if (token != getToken()) revert TokenNotAllowed(token);
    }
}
