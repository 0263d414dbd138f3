// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IWhitelistingContract} from "../../../../contracts/network/interfaces/IWhitelistingContract.sol";

/// @dev Approves one account, and can start or stop passing ERC-165 detection.
contract MockWhitelisting is IWhitelistingContract {
    address private approved;
    bool private detectable = true;
    bool private broken;

    function configure(address account, bool isDetectable, bool isBroken) external {
        (approved, detectable, broken) = (account, isDetectable, isBroken);
    }

    function isWhitelisted(address account, uint256) external view returns (bool) {
        require(!broken, "out of order");
        return account == approved;
    }

    function supportsInterface(bytes4 id) external view returns (bool) {
        return detectable && (id == type(IWhitelistingContract).interfaceId || id == this.supportsInterface.selector);
    }
}
