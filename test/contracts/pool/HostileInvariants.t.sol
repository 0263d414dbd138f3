// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {VM} from "../network/invariant/Vm.sol";
import {HostileHandler} from "./HostileHandler.sol";
import {Fault} from "./PoolModel.sol";

contract HostileInvariants {
    struct Selectors {
        address addr;
        bytes4[] selectors;
    }

    uint256 private constant SEEDS = 24;
    uint256 private constant STEPS = 40;

    HostileHandler private handler;

    function setUp() external {
        handler = new HostileHandler(false);
    }

    function afterInvariant() external {
        handler.drain();
        VM.assertEq(handler.faults(), 0, "faults, a bit each");
    }

    /// The test can fail: it finds what was wrong with the first version, and the same seeds find nothing in this one.
    function testFindsTheFaultsOfTheFirstVersion() external {
        uint256 wanted = (1 << (uint256(Fault.DepositedIntoLoss) + 1)) - 1;
        VM.assertEq(_faultsOf(true) & wanted, wanted, "faults of the first version, a bit each");
    }

    function testFindsNoneInThisVersion() external {
        VM.assertEq(_faultsOf(false), 0, "faults, a bit each");
    }

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(handler);
    }

    function excludeSelectors() external view returns (Selectors[] memory excluded) {
        excluded = new Selectors[](1);
        excluded[0] = Selectors(address(handler), new bytes4[](2));
        (excluded[0].selectors[0], excluded[0].selectors[1]) = (handler.play.selector, handler.drain.selector);
    }

    function invariantNobodyGainsBeyondTheBoundAndEveryClaimIsCovered() external view {
        VM.assertEq(handler.faults(), 0, "faults, a bit each");
    }

    function _faultsOf(bool isReleased) private returns (uint256 faults) {
        HostileHandler played = new HostileHandler(isReleased);
        uint256 start = VM.snapshotState();
        for (uint256 seed; seed < SEEDS; ++seed) {
            played.play(seed, STEPS);
            faults |= played.faults();
            VM.revertToState(start);
        }
    }
}
