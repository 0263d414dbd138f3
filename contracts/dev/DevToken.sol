// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @title Fee and reward token for development networks
/// @author Braid
/// @notice A plain ERC-20 whose whole supply starts with the deployer.
contract DevToken is ERC20 {
    constructor() ERC20("Braid development token", "BRAID") {
        _mint(msg.sender, 1e27);
    }
}
