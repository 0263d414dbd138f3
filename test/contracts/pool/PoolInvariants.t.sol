// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {BraidPool} from "../../../contracts/pool/BraidPool.sol";
import {KeyState} from "../../../contracts/pool/Types.sol";
import {VM} from "../network/invariant/Vm.sol";
import {PoolHandler} from "./PoolHandler.sol";

contract PoolInvariants {
    PoolHandler private handler;
    BraidPool private pool;

    function setUp() external {
        handler = new PoolHandler();
        pool = handler.pool();
    }

    /// No status strands funds: wherever a run has got to, the stakers can leave with all that they have.
    function afterInvariant() external {
        handler.drain();
        VM.assertEq(pool.QUEUE().lastFinalised(), pool.QUEUE().lastRequest(), "a request was never paid");
        VM.assertEq(address(pool.QUEUE()).balance, 0, "ether is left in the queue");
        VM.assertEq(bytes(handler.fault()).length, 0, handler.fault());
    }

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(handler);
    }

    function invariantSharesAreBackedAndNobodyTakesMoreThanTheirPart() external view {
        VM.assertEq(bytes(handler.fault()).length, 0, handler.fault());
        VM.assertEq(address(pool).balance, pool.buffered(), "ether at hand");
        VM.assertGe(pool.buffered(), handler.registry().reserved(), "begun stakes are not covered");
        VM.assertGe(
            pool.sharesOf(address(handler.wrapper())),
            handler.wrapper().totalSupply() * 1e9,
            "wrapped tokens are not covered"
        );
        VM.assertEq(pool.sharesOf(address(pool.QUEUE())), pool.QUEUE().waitingShares(), "the queue's shares");

        address[5] memory others = [
            address(pool),
            address(handler),
            address(handler.registry()),
            address(handler.wrapper()),
            address(pool.QUEUE())
        ];
        (uint256 shares, uint256 balances) = (0, 0);
        for (uint8 i; i < 8; ++i) {
            address holder = i < 5 ? others[i] : handler.staker(i);
            (shares, balances) = (shares + pool.sharesOf(holder), balances + pool.balanceOf(holder));
        }
        VM.assertEq(shares, pool.totalShares(), "shares");
        VM.assertGe(pool.totalSupply(), balances, "balances are above the supply");

        uint256 live;
        for (uint32 id; id < handler.KEYS(); ++id) {
            KeyState state = handler.stateOf(id);
            if (state >= KeyState.OnTrial && state <= KeyState.Staked) ++live;
        }
        VM.assertEq(handler.registry().live(), live, "live keys");
    }
}
