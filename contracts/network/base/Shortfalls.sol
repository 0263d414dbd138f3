// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {IShortfalls} from "../interfaces/IShortfalls.sol";
import {FeeHistory} from "../libraries/FeeHistory.sol";
import {Meter} from "../libraries/Meter.sol";
import {UNIT} from "../libraries/Units.sol";
import {NetworkState} from "./NetworkState.sol";
import {Payments} from "./Payments.sol";

/// @title Taking back what a dry cluster never paid
/// @dev A cluster pays for its oldest blocks first, so a shortfall is the credits of its latest blocks. Each payee gives
/// back its own credits for those, at the fees then in force. The block in which the funds ran out is partly paid; its
/// unpaid part falls on the network first and then on the operators in order, each up to its credit for that block.
abstract contract Shortfalls is IShortfalls, NetworkState, Payments {
    /// @inheritdoc IShortfalls
    function coverShortfall(uint256 most) external nonReentrant {
        Meter meter = _networkMeter.accrue();
        uint256 units = Math.min(most / UNIT, meter.deficit(_operatorDebt));
        _networkMeter = meter.credit(units);
        _collect(units * UNIT);
        emit ShortfallCovered(msg.sender, units * UNIT);
    }

    /// @inheritdoc IShortfalls
    function refreshOperatorDebts(uint64[] calldata operatorIds) external {
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            _recordDebt(operatorIds[i], _meters[operatorIds[i]].accrue());
        }
    }

    /// @param validators How many the cluster had while it ran dry.
    /// @param unpaid In wei. It is rounded up to a unit, which leaves the fraction in the contract.
    function _writeOff(address owner, uint64[] calldata operatorIds, uint256 validators, uint256 unpaid) internal {
        uint256 units = Math.ceilDiv(unpaid, UNIT);
        (uint256 networkShare, uint256[] memory shares) = _apportion(operatorIds, validators, units);

        _writtenOff += uint128(units);
        _networkMeter = _networkMeter.debit(networkShare);
        for (uint256 i = 0; i < operatorIds.length; ++i) {
            Meter meter = _meters[operatorIds[i]].accrue().debit(shares[i]);
            _meters[operatorIds[i]] = meter;
            _recordDebt(operatorIds[i], meter);
            shares[i] *= UNIT;
        }
        emit ClusterShortfall(owner, operatorIds, units * UNIT, shares, networkShare * UNIT);
    }

    /// @param meter The operator's meter, accrued.
    function _recordDebt(uint64 operatorId, Meter meter) internal {
        OperatorAccount storage account = _operators[operatorId];
        uint96 debt = uint96(meter.deficit(0));
        if (debt == account.debtOnRecord) return;
        _operatorDebt = _operatorDebt - account.debtOnRecord + debt;
        account.debtOnRecord = debt;
        emit OperatorDebtUpdated(operatorId, debt * UNIT);
    }

    function _apportion(
        uint64[] calldata operatorIds,
        uint256 validators,
        uint256 units
    ) private view returns (uint256 networkShare, uint256[] memory shares) {
        uint256 blocks = _blocksNotPaidInFull(operatorIds, Math.ceilDiv(units, validators));
        uint256 rest = units - _growth(operatorIds, blocks - 1) * validators;

        shares = new uint256[](operatorIds.length);
        for (uint256 payee = 0; payee <= operatorIds.length; ++payee) {
            uint256 share = _growthOf(operatorIds, payee, blocks - 1) * validators;
            uint256 part = Math.min(rest, _growthOf(operatorIds, payee, blocks) * validators - share);
            rest -= part;
            if (payee == 0) networkShare = share + part;
            else shares[payee - 1] = share + part;
        }
    }

    /// @dev The fewest latest blocks over which the indices grew by `growth`. They do not reach back past the cluster's
    /// last settlement, since a shortfall is part of what fell due after it.
    function _blocksNotPaidInFull(uint64[] calldata operatorIds, uint256 growth) private view returns (uint256 enough) {
        // If no fee has changed since the cluster ran dry, the latest block's fees give the answer at once.
        enough = Math.min(Math.ceilDiv(growth, Math.max(_growth(operatorIds, 1), 1)), block.number);
        uint256 tooFew = enough - 1;
        if (_growth(operatorIds, tooFew) >= growth) (tooFew, enough) = (0, 1);

        while (_growth(operatorIds, enough) < growth) (tooFew, enough) = (enough, Math.min(2 * enough, block.number));
        while (enough - tooFew > 1) {
            uint256 middle = (tooFew + enough) / 2;
            if (_growth(operatorIds, middle) < growth) tooFew = middle;
            else enough = middle;
        }
    }

    /// @dev What one validator was charged for the latest `blocks`.
    function _growth(uint64[] calldata operatorIds, uint256 blocks) private view returns (uint256 total) {
        for (uint256 payee = 0; payee <= operatorIds.length; ++payee) total += _growthOf(operatorIds, payee, blocks);
    }

    /// @param payee 0 for the network, then the operators from 1.
    function _growthOf(uint64[] calldata operatorIds, uint256 payee, uint256 blocks) private view returns (uint256) {
        uint256 since = block.number - blocks;
        if (payee == 0) return FeeHistory.growthSince(_networkFees, _networkMeter, since);
        uint64 operatorId = operatorIds[payee - 1];
        return FeeHistory.growthSince(_operators[operatorId].fees, _meters[operatorId], since);
    }
}
