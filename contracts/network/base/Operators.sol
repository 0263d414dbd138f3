// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IOperators} from "../interfaces/IOperators.sol";
import {Bounds} from "../libraries/Bounds.sol";
import {FeeHistory, OperatorFeeChange, OperatorFeeHistory} from "../libraries/FeeHistory.sol";
import {Meter, Meters} from "../libraries/Meter.sol";
import {OperatorIds} from "../libraries/OperatorIds.sol";
import {UNIT, Units} from "../libraries/Units.sol";
import {Shortfalls} from "./Shortfalls.sol";

/// @title Operators, their fees and their earnings
abstract contract Operators is IOperators, Shortfalls {
    using FeeHistory for OperatorFeeHistory;

    /// @inheritdoc IOperators
    function registerOperator(bytes calldata publicKey, uint256 fee, bool setPrivate) external returns (uint64 id) {
        _requireMinimumFee(fee);
        _requireMaximumFee(fee);
        bytes32 keyHash = keccak256(publicKey);
        if (_operatorIdByKey[keyHash] != 0) revert OperatorAlreadyExists();

        id = ++_operatorRules.lastId;
        _meters[id] = Meters.start(Units.toUnitsExact(fee)).withPrivacy(setPrivate);
        _operators[id].owner = msg.sender;
        _operatorIdByKey[keyHash] = id;

        emit OperatorAdded(id, msg.sender, publicKey, fee);
        uint64[] memory ids = new uint64[](1);
        ids[0] = id;
        emit OperatorPrivacyStatusUpdated(ids, setPrivate);
    }

    /// @inheritdoc IOperators
    function removeOperator(uint64 operatorId) external nonReentrant {
        (Meter meter, OperatorAccount storage account) = _ownedOperator(operatorId);
        meter = account.fees.changeFee(meter, 0).retire();
        uint256 earnings = meter.surplus(0);
        _meters[operatorId] = meter.debit(earnings);
        delete account.whitelistingContract;
        _recordDebt(operatorId, meter);

        if (earnings != 0) _payOperator(operatorId, earnings);
        emit OperatorRemoved(operatorId);
    }

    /// @inheritdoc IOperators
    function declareOperatorFee(uint64 operatorId, uint256 fee) external {
        (Meter meter, OperatorAccount storage account) = _ownedOperator(operatorId);
        _requireMinimumFee(fee);
        _requireMaximumFee(fee);
        uint256 units = Units.toUnitsExact(fee);
        uint256 current = meter.fee();
        if (units == current) revert SameFeeChangeNotAllowed();
        if (current == 0) revert FeeIncreaseNotAllowed();

        OperatorRules storage rules = _operatorRules;
        OperatorFeeChange storage change = account.fees.pending(meter);
        // Every term has at most 40 bits.
        unchecked {
            uint256 highest = (current * (Bounds.HUNDRED_PERCENT + rules.increaseLimit)) / Bounds.HUNDRED_PERCENT;
            if (units > highest) revert FeeExceedsIncreaseLimit();
            uint40 opensAt = uint40(block.timestamp + rules.declarePeriod);
            uint40 closesAt = opensAt + rules.executePeriod;
            (change.declaredFee, change.opensAt, change.closesAt) = (uint32(units), opensAt, closesAt);
        }
        emit OperatorFeeDeclared(msg.sender, operatorId, block.number, fee);
    }

    /// @inheritdoc IOperators
    function executeOperatorFee(uint64 operatorId) external {
        (Meter meter, OperatorAccount storage account) = _ownedOperator(operatorId);
        OperatorFeeChange storage change = account.fees.pending(meter);
        (uint256 units, uint256 opensAt, uint256 closesAt) = (change.declaredFee, change.opensAt, change.closesAt);
        if (opensAt == 0) revert NoFeeDeclared();
        if (block.timestamp < opensAt || block.timestamp > closesAt) revert ApprovalNotWithinTimeframe();
        uint256 fee = units * UNIT;
        _requireMaximumFee(fee);

        _meters[operatorId] = account.fees.changeFee(meter, units);
        emit OperatorFeeExecuted(msg.sender, operatorId, block.number, fee);
    }

    /// @inheritdoc IOperators
    function cancelDeclaredOperatorFee(uint64 operatorId) external {
        (Meter meter, OperatorAccount storage account) = _ownedOperator(operatorId);
        if (account.fees.pending(meter).opensAt == 0) revert NoFeeDeclared();
        delete account.fees.changes[meter.feeChanges()];
        emit OperatorFeeDeclarationCancelled(msg.sender, operatorId);
    }

    /// @inheritdoc IOperators
    function reduceOperatorFee(uint64 operatorId, uint256 fee) external {
        (Meter meter, OperatorAccount storage account) = _ownedOperator(operatorId);
        _requireMinimumFee(fee);
        uint256 units = Units.toUnitsExact(fee);
        if (units >= meter.fee()) revert FeeIncreaseNotAllowed();

        _meters[operatorId] = account.fees.changeFee(meter, units);
        emit OperatorFeeExecuted(msg.sender, operatorId, block.number, fee);
    }

    /// @inheritdoc IOperators
    function withdrawOperatorEarnings(uint64 operatorId, uint256 amount) external {
        _withdrawEarnings(operatorId, amount);
    }

    /// @inheritdoc IOperators
    function withdrawAllOperatorEarnings(uint64 operatorId) external {
        _withdrawEarnings(operatorId, 0);
    }

    /// @inheritdoc IOperators
    function setOperatorsPrivateUnchecked(uint64[] calldata operatorIds) external {
        _setPrivacy(operatorIds, true);
    }

    /// @inheritdoc IOperators
    function setOperatorsPublicUnchecked(uint64[] calldata operatorIds) external {
        _setPrivacy(operatorIds, false);
    }

    function _withdrawEarnings(uint64 operatorId, uint256 amount) private nonReentrant {
        (Meter meter, OperatorAccount storage account) = _ownedOperator(operatorId);
        meter = meter.accrue();
        uint256 earnings = meter.surplus(0);
        uint256 units = amount == 0 ? earnings : Units.toUnitsExact(amount);
        if (units == 0 || units > earnings) revert InsufficientBalance();

        _meters[operatorId] = meter.debit(units);
        if (account.debtOnRecord != 0) _recordDebt(operatorId, meter);
        _payOperator(operatorId, units);
    }

    function _payOperator(uint64 operatorId, uint256 units) private {
        uint256 amount = units * UNIT;
        _pay(amount);
        emit OperatorWithdrawn(msg.sender, operatorId, amount);
    }

    function _setPrivacy(uint64[] calldata operatorIds, bool toPrivate) private {
        OperatorIds.requireAny(operatorIds);
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            uint64 operatorId = operatorIds[i];
            (Meter meter, ) = _ownedOperator(operatorId);
            _meters[operatorId] = meter.withPrivacy(toPrivate);
        }
        emit OperatorPrivacyStatusUpdated(operatorIds, toPrivate);
    }

    function _requireMaximumFee(uint256 fee) private view {
        if (fee > _operatorRules.maximumFee) revert FeeTooHigh();
    }

    function _requireMinimumFee(uint256 fee) private pure {
        if (fee != 0 && fee < Bounds.MIN_OPERATOR_FEE) revert FeeTooLow();
    }
}
