// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IClusters} from "./IClusters.sol";
import {IGoverned} from "./IGoverned.sol";
import {INetworkErrors} from "./INetworkErrors.sol";
import {INetworkGovernance} from "./INetworkGovernance.sol";
import {INetworkViews} from "./INetworkViews.sol";
import {IOperators} from "./IOperators.sol";
import {IPaymentToken} from "./IPaymentToken.sol";
import {IShortfalls} from "./IShortfalls.sol";
import {IValidators} from "./IValidators.sol";
import {IWhitelists} from "./IWhitelists.sol";

/// @title Everything the network address answers, emits and raises
/// @notice A superset of SSVNetwork and SSVNetworkViews v1.2.0, without their module mechanism.
// solhint-disable-next-line no-empty-blocks
interface IBraidNetwork is
    IOperators,
    IWhitelists,
    IValidators,
    IClusters,
    IShortfalls,
    INetworkGovernance,
    INetworkViews,
    IPaymentToken,
    IGoverned,
    INetworkErrors
{}
