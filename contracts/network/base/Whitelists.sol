// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {BitMaps} from "@openzeppelin/contracts/utils/structs/BitMaps.sol";
import {IWhitelists} from "../interfaces/IWhitelists.sol";
import {OperatorIds} from "../libraries/OperatorIds.sol";
import {NetworkState} from "./NetworkState.sol";

/// @title Who may register validators with a private operator
abstract contract Whitelists is IWhitelists, NetworkState {
    using BitMaps for BitMaps.BitMap;

    /// @inheritdoc IWhitelists
    function setOperatorsWhitelists(uint64[] calldata operatorIds, address[] calldata whitelistAddresses) external {
        _setListed(operatorIds, whitelistAddresses, true);
        emit OperatorMultipleWhitelistUpdated(operatorIds, whitelistAddresses);
    }

    /// @inheritdoc IWhitelists
    function removeOperatorsWhitelists(uint64[] calldata operatorIds, address[] calldata whitelistAddresses) external {
        _setListed(operatorIds, whitelistAddresses, false);
        emit OperatorMultipleWhitelistRemoved(operatorIds, whitelistAddresses);
    }

    /// @inheritdoc IWhitelists
    function setOperatorsWhitelistingContract(uint64[] calldata operatorIds, address whitelistingContract) external {
        if (!_isWhitelistingContract(whitelistingContract)) revert InvalidWhitelistingContract(whitelistingContract);
        _setContract(operatorIds, whitelistingContract);
    }

    /// @inheritdoc IWhitelists
    function removeOperatorsWhitelistingContract(uint64[] calldata operatorIds) external {
        _setContract(operatorIds, address(0));
    }

    function _setListed(uint64[] calldata operatorIds, address[] calldata accounts, bool listed) private {
        if (accounts.length == 0) revert InvalidWhitelistAddressesLength();
        OperatorIds.requireAny(operatorIds);
        uint64 previous = 0;
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            uint64 operatorId = operatorIds[i];
            _ownedOperator(operatorId);
            OperatorIds.requireAscending(previous, operatorId);
            previous = operatorId;
        }
        for (uint256 j = 0; j < accounts.length; ++j) {
            address account = accounts[j];
            if (account == address(0)) revert ZeroAddressNotAllowed();
            // Not asked on removal, or a listed address could stay for good by posing as a whitelisting contract.
            if (listed && _isWhitelistingContract(account)) revert AddressIsWhitelistingContract(account);
            for (uint256 i = 0; i < operatorIds.length; ++i) _whitelistedBy[account].setTo(operatorIds[i], listed);
        }
    }

    function _setContract(uint64[] calldata operatorIds, address next) private {
        OperatorIds.requireAny(operatorIds);
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            uint64 operatorId = operatorIds[i];
            (, OperatorAccount storage account) = _ownedOperator(operatorId);
            address replaced = account.whitelistingContract;
            if (next != address(0) && replaced != address(0) && !_isWhitelistingContract(replaced)) {
                _whitelistedBy[replaced].set(operatorId);
            }
            account.whitelistingContract = next;
        }
        emit OperatorWhitelistingContractUpdated(operatorIds, next);
    }
}
