// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {IBraidNetwork} from "../../../../contracts/network/interfaces/IBraidNetwork.sol";
import {Model} from "./Model.sol";
import {VM} from "./Vm.sol";

/// @title Random calls, each made on both the network and the model
/// @dev The model says beforehand whether a call is allowed, and the network must agree. This contract is governance
/// and owns every operator.
contract Handler is Model {
    uint256 private constant DEPOSIT = 1e15;
    uint256 private constant MAX_FEE = 1e12;

    IBraidNetwork public network;
    uint256 private clock = 1e9;
    uint256 private lastKey;
    mapping(uint256 cluster => bytes[]) private keys;

    modifier atCurrentBlock() {
        VM.roll(currentBlock);
        VM.warp(clock);
        _;
    }

    function open(IBraidNetwork deployed, IERC20 token) external atCurrentBlock {
        network = deployed;
        for (uint64 id = 1; id <= OPERATORS; ++id) {
            fees[id] = (id - 1) * 13e9;
            network.registerOperator(abi.encode(id), fees[id], false);
        }
        accounts[0].operatorIds = [1, 2, 3, 4];
        accounts[1].operatorIds = [2, 3, 4, 5, 6, 7, 8];
        accounts[2].operatorIds = [1, 2, 3, 4];
        accounts[3].operatorIds = [3, 5, 7, 8];
        token.approve(address(network), type(uint256).max);
        for (uint256 c = 0; c < CLUSTERS; ++c) {
            accounts[c].owner = address(uint160(0xa11ce + c / 2));
            require(token.transfer(accounts[c].owner, 1e24), "no tokens");
            VM.prank(accounts[c].owner);
            token.approve(address(network), type(uint256).max);
        }
    }

    function passBlocks(uint256 seed) external {
        _pass((seed % 400) + 1);
    }

    function passLongGap(uint256 seed) external {
        _pass((seed % 3_000_000) + 1);
    }

    function register(uint256 c, uint256 count, uint256 amount) external atCurrentBlock {
        Account storage account = accounts[c %= CLUSTERS];
        (count, amount) = ((count % 3) + 1, _amount(amount));
        bytes[] memory fresh = new bytes[](count);
        for (uint256 i = 0; i < count; ++i) fresh[i] = abi.encodePacked(++lastKey, bytes16(0));
        bool allowed = !account.liquidated && _covers(c, amount, collateral(c, account.validators + count));
        for (uint256 i = 0; i < account.operatorIds.length; ++i) allowed = allowed && !removed[account.operatorIds[i]];

        bytes memory data = abi.encodeCall(network.addValidators, (fresh, account.operatorIds, fresh, amount));
        if (!_call(account.owner, data, allowed)) return;
        account.funds += amount;
        _settle(c);
        (account.exists, account.validators) = (true, account.validators + count);
        for (uint256 i = 0; i < count; ++i) keys[c].push(fresh[i]);
    }

    function removeValidator(uint256 c) external atCurrentBlock {
        Account storage account = accounts[c %= CLUSTERS];
        if (account.validators == 0) return;
        bytes[] memory last = new bytes[](1);
        last[0] = keys[c][--account.validators];
        keys[c].pop();
        _call(account.owner, abi.encodeCall(network.removeValidators, (last, account.operatorIds)), true);
        _settle(c);
    }

    function fund(uint256 c, uint256 amount) external atCurrentBlock {
        Account storage account = accounts[c % CLUSTERS];
        bytes memory data = abi.encodeCall(network.fundCluster, (account.owner, account.operatorIds, _amount(amount)));
        if (_call(address(this), data, account.exists)) account.funds += _amount(amount);
    }

    /// @dev Half of the amounts are the most that is allowed, or one wei more.
    function withdraw(uint256 c, uint256 amount) external atCurrentBlock {
        Account storage account = accounts[c %= CLUSTERS];
        (uint256 balance, ) = standing(c);
        uint256 kept = account.liquidated ? 0 : collateral(c, account.validators);
        amount = amount % 4 < 2 && balance >= kept ? balance - kept + (amount % 4) : amount % (balance + 1);
        bytes memory data = abi.encodeCall(network.withdrawFromCluster, (account.operatorIds, amount));
        if (!_call(account.owner, data, account.exists && amount + kept <= balance)) return;
        _settle(c);
        account.funds -= amount;
    }

    function liquidate(uint256 c, uint256 way) external atCurrentBlock {
        Account storage account = accounts[c %= CLUSTERS];
        (uint256 balance, uint256 shortfall) = standing(c);
        (bool byOwner, bool asDry) = (way % 8 == 7, way % 8 < 3);
        bool allowed = asDry ? shortfall != 0 : byOwner || balance < collateral(c, account.validators);
        bytes4 selector = asDry ? network.settleDryCluster.selector : network.liquidateCluster.selector;
        bytes memory data = abi.encodeWithSelector(selector, account.owner, account.operatorIds);
        allowed = allowed && account.exists && !account.liquidated;
        if (!_call(byOwner ? account.owner : address(this), data, allowed)) return;
        _settle(c);
        (account.liquidated, account.funds) = (true, 0);
    }

    function reactivate(uint256 c, uint256 amount) external atCurrentBlock {
        Account storage account = accounts[c %= CLUSTERS];
        amount = _amount(amount);
        bool allowed = account.liquidated && account.funds + amount >= collateral(c, account.validators);
        if (!_call(account.owner, abi.encodeCall(network.reactivateCluster, (account.operatorIds, amount)), allowed))
            return;
        (account.liquidated, account.funds) = (false, account.funds + amount);
    }

    function changeOperatorFee(uint256 seed, uint256 fee) external atCurrentBlock {
        uint64 id = uint64((seed % OPERATORS) + 1);
        if (fees[id] == 0) return;
        fee = ((_mix(fee) % (2 * fees[id])) / UNIT) * UNIT;
        if (fee == fees[id] || fee > MAX_FEE || fee < 1e9) return;
        if (fee < fees[id]) {
            network.reduceOperatorFee(id, fee);
        } else {
            network.declareOperatorFee(id, fee);
            VM.warp(clock += 10 minutes);
            network.executeOperatorFee(id);
        }
        fees[id] = fee;
    }

    function changeNetworkTerms(uint256 fee, uint256 least) external atCurrentBlock {
        (fees[0], minimumCollateral) = ((_mix(fee) % 20_000) * UNIT, (_mix(least) % 3e6) * UNIT);
        network.updateNetworkFee(fees[0]);
        network.updateMinimumLiquidationCollateral(minimumCollateral);
    }

    /// @dev One time in twelve the operator leaves as well.
    function takeOperatorEarnings(uint256 seed, uint256 way) external atCurrentBlock {
        uint64 id = uint64((seed % OPERATORS) + 1);
        bool leaves = _mix(way) % 12 == 0;
        uint256 owed = earnings[id] > 0 ? uint256(earnings[id]) : 0;
        if (owed > _held()) return;
        bytes4 selector = leaves ? network.removeOperator.selector : network.withdrawAllOperatorEarnings.selector;
        if (!_call(address(this), abi.encodeWithSelector(selector, id), !removed[id] && (leaves || owed != 0))) return;
        earnings[id] -= int256(owed);
        if (leaves) (removed[id], fees[id]) = (true, 0);
    }

    function takeNetworkEarnings(bool overdraw) external atCurrentBlock {
        network.refreshOperatorDebts(accounts[0].operatorIds);
        network.refreshOperatorDebts(accounts[1].operatorIds);
        int256 free = earnings[0];
        for (uint256 id = 1; id <= OPERATORS; ++id) if (earnings[id] < 0) free += earnings[id];
        uint256 amount = (free > 0 ? uint256(free) : 0) + (overdraw ? UNIT : 0);
        if (amount > _held()) return;
        bytes memory data = abi.encodeCall(network.withdrawNetworkEarnings, (amount));
        if (_call(address(this), data, !overdraw)) earnings[0] -= int256(amount);
    }

    /// @dev A payment out can also fail for want of tokens, after credits that nobody paid for were withdrawn.
    function _call(address caller, bytes memory data, bool allowed) private returns (bool success) {
        VM.prank(caller);
        bytes memory answer;
        (success, answer) = address(network).call(data);
        if (!success && bytes4(answer) == bytes4(keccak256("ERC20InsufficientBalance(address,uint256,uint256)")))
            return false;
        VM.assertEq(success, allowed, "whether the call is allowed");
    }

    function _covers(uint256 c, uint256 amount, uint256 least) private view returns (bool) {
        (uint256 balance, uint256 shortfall) = standing(c);
        return balance + amount >= shortfall + least || least == 0;
    }

    function _held() private view returns (uint256) {
        return IERC20(network.getToken()).balanceOf(address(network));
    }

    /// @dev Mostly enough for some hundreds of blocks, and now and then for a long gap.
    function _amount(uint256 seed) private pure returns (uint256) {
        return _mix(seed) % (_mix(seed) % 5 == 0 ? DEPOSIT * 20_000 : DEPOSIT);
    }

    /// @dev The fuzzer favours small and extreme numbers.
    function _mix(uint256 seed) private pure returns (uint256) {
        return uint256(keccak256(abi.encode(seed)));
    }
}
