// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title The books, kept the plain way
/// @dev No indices and no packing. Each block credits every payee and adds a line to each cluster's bill; a run of like
/// blocks is one line with a count. Amounts are wei. Payee 0 is the network, and the others are operator ids.
abstract contract Model {
    struct Line {
        uint256 blocks;
        uint256[] charges;
    }

    struct Account {
        address owner;
        uint64[] operatorIds;
        bool exists;
        bool liquidated;
        uint256 validators;
        uint256 funds;
        Line[] bill;
    }

    uint256 public constant OPERATORS = 8;
    uint256 public constant CLUSTERS = 4;
    uint256 internal constant UNIT = 1e7;
    uint256 internal constant THRESHOLD = 50;

    uint256 public currentBlock = 1000;
    /// @notice What rounding shortfalls up to a unit has left in the contract.
    uint256 public dust;
    uint256 public writtenOff;
    mapping(uint256 payee => int256) public earnings;
    mapping(uint256 payee => bool) public removed;

    uint256 internal minimumCollateral;
    mapping(uint256 payee => uint256) internal fees;
    Account[CLUSTERS] internal accounts;

    function nameOf(uint256 cluster) external view returns (address, uint64[] memory, bool exists) {
        return (accounts[cluster].owner, accounts[cluster].operatorIds, accounts[cluster].exists);
    }

    function validatorsOf(uint256 cluster) external view returns (uint256) {
        return accounts[cluster].validators;
    }

    function billedValidators(uint256 payee) external view returns (uint256 count) {
        for (uint256 c = 0; c < CLUSTERS; ++c) {
            Account storage account = accounts[c];
            if (account.liquidated || removed[payee]) continue;
            for (uint256 i = 0; i <= account.operatorIds.length; ++i) {
                if (_payee(account, i) == payee) count += account.validators;
            }
        }
    }

    function standing(uint256 cluster) public view returns (uint256 balance, uint256 shortfall) {
        Account storage account = accounts[cluster];
        uint256 due = 0;
        for (uint256 i = 0; i < account.bill.length; ++i) due += account.bill[i].blocks * _sum(account.bill[i].charges);
        return due > account.funds ? (uint256(0), due - account.funds) : (account.funds - due, 0);
    }

    function collateral(uint256 cluster, uint256 validators) public view returns (uint256) {
        uint256 byPeriod = THRESHOLD * _sum(_charges(accounts[cluster], validators));
        return validators == 0 ? 0 : (byPeriod > minimumCollateral ? byPeriod : minimumCollateral);
    }

    function _pass(uint256 blocks) internal {
        currentBlock += blocks;
        for (uint256 c = 0; c < CLUSTERS; ++c) {
            Account storage account = accounts[c];
            if (account.liquidated || account.validators == 0) continue;
            uint256[] memory charges = _charges(account, account.validators);
            account.bill.push(Line(blocks, charges));
            for (uint256 i = 0; i < charges.length; ++i) earnings[_payee(account, i)] += int256(blocks * charges[i]);
        }
    }

    /// @dev Pays the bill from its oldest block on, and takes back the credits that the funds do not reach.
    function _settle(uint256 cluster) internal {
        Account storage account = accounts[cluster];
        (uint256 balance, uint256 shortfall) = standing(cluster);
        uint256 funds = account.funds;
        if (shortfall != 0) {
            dust += funds % UNIT;
            writtenOff += shortfall + (funds % UNIT);
            funds -= funds % UNIT;
        }
        for (uint256 i = 0; i < account.bill.length; ++i) funds = _payLine(account, account.bill[i], funds);
        delete account.bill;
        account.funds = balance;
    }

    function _payLine(Account storage account, Line storage line, uint256 funds) private returns (uint256 left) {
        uint256 perBlock = _sum(line.charges);
        if (line.blocks * perBlock <= funds) return funds - line.blocks * perBlock;
        uint256 unpaidBlocks = line.blocks - funds / perBlock - 1;
        uint256 missing = perBlock - (funds % perBlock);
        for (uint256 i = 0; i < line.charges.length; ++i) {
            uint256 part = missing < line.charges[i] ? missing : line.charges[i];
            missing -= part;
            earnings[_payee(account, i)] -= int256(unpaidBlocks * line.charges[i] + part);
        }
        return 0;
    }

    function _charges(Account storage account, uint256 validators) private view returns (uint256[] memory charges) {
        charges = new uint256[](account.operatorIds.length + 1);
        for (uint256 i = 0; i < charges.length; ++i) charges[i] = fees[_payee(account, i)] * validators;
    }

    function _payee(Account storage account, uint256 position) private view returns (uint256) {
        return position == 0 ? 0 : account.operatorIds[position - 1];
    }

    function _sum(uint256[] memory amounts) private pure returns (uint256 total) {
        for (uint256 i = 0; i < amounts.length; ++i) total += amounts[i];
    }
}
