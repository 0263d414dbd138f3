// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {DevDepositContract} from "../../../contracts/dev/DevDepositContract.sol";
import {BraidPool} from "../../../contracts/pool/BraidPool.sol";
import {IPoolRegistry} from "../../../contracts/pool/IPoolRegistry.sol";
import {PoolRegistry} from "../../../contracts/pool/PoolRegistry.sol";
import {
    KeyState,
    MAINTAINER_ROLE,
    OperatorStatus,
    PoolParameters,
    PoolReport,
    RegistryParameters
} from "../../../contracts/pool/Types.sol";
import {WrappedStake} from "../../../contracts/pool/WrappedStake.sol";
import {VM} from "../network/invariant/Vm.sol";
import {createPoolContract} from "./create.sol";

/// Plays three stakers, three operators, governance, a maintainer, the oracle and the beacon chain.
contract PoolHandler {
    uint32 public constant KEYS = 24;
    BraidPool public pool;
    PoolRegistry public registry;
    WrappedStake public wrapper;
    DevDepositContract private deposits = new DevDepositContract();

    /// The model: each key's balance on the beacon chain.
    uint256[KEYS] public beacon;
    /// What went wrong in a call, if anything did.
    string public fault;
    uint32[] private confirmed;
    uint32[] private rejected;
    uint32[] private exited;

    /// Only a report may lower what a share is worth, and no call may add to what its caller has.
    modifier fair(uint8 who) {
        (uint256 rate, uint256 had) = (pool.toEther(1e36, Math.Rounding.Floor), wealthOf(staker(who)));
        _;
        if (pool.toEther(1e36, Math.Rounding.Floor) < rate) fault = "the rate fell";
        if (wealthOf(staker(who)) > had + 1) fault = "a caller gained";
    }

    constructor() {
        PoolParameters memory parameters = PoolParameters(1000, 100, 500, 10_000, 1 days, 1, 1e24, 1e24);
        pool = BraidPool(createPoolContract("BraidPool", false, abi.encode(this, this, this, parameters)));
        registry = PoolRegistry(
            createPoolContract(
                "PoolRegistry",
                false,
                abi.encode(pool, this, this, deposits, RegistryParameters(9, 9, 1, 2, 4), this)
            )
        );
        wrapper = WrappedStake(createPoolContract("WrappedStake", false, abi.encode(pool)));
        pool.setRegistry(IPoolRegistry(address(registry)));
        pool.grantRole(MAINTAINER_ROLE, address(this));
        registry.addModule("", address(0), false, 500, 10_000);
        for (uint8 i; i < 3; ++i) {
            registry.addOperator(1, "", address(this), KEYS, new uint64[](0));
            registry.setOperator(i, OperatorStatus.Active, KEYS);
            VM.deal(staker(i), 1e24);
            VM.prank(staker(i));
            pool.approve(address(wrapper), type(uint256).max);
        }
        for (uint32 i; i < KEYS; ++i) {
            (bytes[] memory key, bytes[] memory signature) = (new bytes[](1), new bytes[](1));
            (key[0], signature[0]) = (abi.encodePacked(uint256(i), uint128(0)), new bytes(96));
            registry.addKeys(i % 3, i / 3, key, signature, new bytes[](1));
        }
    }

    function submit(uint8 who, uint72 amount) external fair(who) {
        VM.prank(staker(who));
        pool.submit{value: (amount % 70 ether) + 1}(address(0));
    }

    function wrap(uint8 who, uint72 amount, bool back) external fair(who) {
        uint256 part = amount % ((back ? wrapper.balanceOf(staker(who)) : pool.balanceOf(staker(who))) + 1);
        VM.prank(staker(who));
        if (back) wrapper.unwrap(part);
        else wrapper.wrap(part);
    }

    function request(uint8 who, uint72 amount) external fair(who) {
        _request(staker(who), amount % (pool.balanceOf(staker(who)) + 1));
    }

    function setStatus(uint8 operator, uint8 status) external fair(0) {
        if (registry.getOperator(operator % 3).status < OperatorStatus.Ejected)
            registry.setOperator(operator % 3, OperatorStatus(status < 128 ? 1 : status % 5), KEYS);
    }

    function beginStakes() external fair(0) {
        for (uint32 id = registry.nextStake(); id != registry.NONE(); id = registry.nextStake()) {
            registry.beginStake(id, deposits.get_deposit_root(), "");
            beacon[id] = 1 ether;
        }
    }

    function earnOrLose(uint8 id, int56 change) external {
        if (stateOf(id % KEYS) == KeyState.Staked) beacon[id % KEYS] = uint256(int256(beacon[id % KEYS]) + change);
    }

    /// Everybody leaves, with no help from governance or an operator.
    function drain() external {
        for (uint8 who; who < 3; ++who) {
            uint256 wrapped = wrapper.balanceOf(staker(who));
            VM.prank(staker(who));
            wrapper.unwrap(wrapped);
        }
        for (uint256 round; round < 4; ++round) {
            report(0);
            maintain();
            for (uint8 who; who < 3 && round < 2; ++who)
                _request(staker(who), Math.min(pool.balanceOf(staker(who)), 1000 ether));
            maintain();
        }
    }

    /// Only calls that anyone may make.
    function maintain() public {
        uint256 rate = pool.toEther(1e36, Math.Rounding.Floor);
        uint256 first = pool.QUEUE().lastFinalised() + 1;
        try pool.finalise(1000) {} catch {}
        for (uint256 id = first; id <= pool.QUEUE().lastFinalised(); ++id) {
            address owner = pool.QUEUE().ownerOf(id);
            (bool paid, ) = _callAs(
                owner,
                address(pool.QUEUE()),
                abi.encodeWithSignature("claim(uint256,address)", id, owner)
            );
            if (!paid) fault = "a claim failed";
        }
        for (uint32 id; id < KEYS; ++id) {
            if (stateOf(id) != KeyState.Confirmed) continue;
            registry.completeStake(id);
            beacon[id] += 31 ether;
        }
        for ((uint32 id, ) = registry.nextExit(); id != registry.NONE(); (id, ) = registry.nextExit())
            registry.requestExit(id);
        if (pool.sharesOf(address(registry)) > 0) registry.distributeFees();
        if (pool.toEther(1e36, Math.Rounding.Floor) < rate) fault = "those who left took from those who stayed";
    }

    /// Exiting validators are withdrawn, and with `luck` of 255 the keys on trial turn out to be another's.
    function report(uint8 luck) public {
        address vault = address(pool.VAULT());
        (confirmed, rejected, exited) = (new uint32[](0), new uint32[](0), new uint32[](0));
        for (uint32 id; id < KEYS; ++id) {
            KeyState state = stateOf(id);
            if (state == KeyState.OnTrial && luck < 255) confirmed.push(id);
            else if (state == KeyState.OnTrial) rejected.push(id);
            else if (state == KeyState.Exiting) exited.push(id);
            if (state == KeyState.Exiting) VM.deal(vault, vault.balance + beacon[id]);
            if (state == KeyState.Exiting || (state == KeyState.OnTrial && luck == 255)) beacon[id] = 0;
        }
        (, , uint128 deposited, uint128 collected, , ) = pool.counters();
        uint64 seen = uint64(block.number + 1);
        VM.roll(seen + 1);
        VM.warp(block.timestamp + 1 days);
        pool.onReport(
            1,
            abi.encode(
                PoolReport(seen, onBeacon(), deposited, collected + vault.balance, 0, confirmed, rejected, exited)
            )
        );
        if (pool.totalSupply() + pool.heldBack() != address(pool).balance + onBeacon())
            fault = "the books differ from the chains";
    }

    function onBeacon() public view returns (uint256 total) {
        for (uint256 id; id < KEYS; ++id) total += beacon[id];
    }

    function stateOf(uint32 id) public view returns (KeyState) {
        return registry.getKeys(id, 1)[0].state;
    }

    function wealthOf(address account) public view returns (uint256) {
        return
            account.balance +
            pool.toEther(pool.sharesOf(account) + wrapper.balanceOf(account) * 1e9, Math.Rounding.Floor);
    }

    function staker(uint8 who) public pure returns (address) {
        return address(uint160(0x57a4e0) + (who % 3));
    }

    function _request(address account, uint256 amount) private {
        if (amount == 0 || amount > 1000 ether) return;
        VM.prank(account);
        pool.requestWithdrawal(amount, account);
    }

    function _callAs(address caller, address target, bytes memory data) private returns (bool, bytes memory) {
        VM.prank(caller);
        return target.call(data);
    }
}
