// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {DevToken} from "../../../contracts/dev/DevToken.sol";
import {RewardsDistributor} from "../../../contracts/rewards/RewardsDistributor.sol";
import {VM} from "../network/invariant/Vm.sol";
import {DistributorHandler} from "./DistributorHandler.sol";

contract DistributorInvariants {
    DistributorHandler private handler;

    function setUp() external {
        handler = new DistributorHandler();
    }

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(handler);
    }

    function invariantPayoutsAreFundedAndWithinWhatWasReported() external view {
        (RewardsDistributor distributor, DevToken token) = (handler.DISTRIBUTOR(), handler.TOKEN());
        uint256 paid;
        for (uint256 i; i < 2; ++i) {
            paid += token.balanceOf(handler.claimant(i));
            VM.assertGe(
                handler.mostDue(i),
                token.balanceOf(handler.claimant(i)),
                "paid more than a root in effect gave"
            );
        }
        VM.assertEq(distributor.totalClaimed(), paid, "total claimed");
        VM.assertGe(handler.total(), paid, "paid more than the total");
        VM.assertGe(token.balanceOf(address(distributor)), handler.total() - paid, "allocated tokens are gone");
        VM.assertEq(uint256(distributor.merkleRoot()), uint256(handler.current()), "root in effect");
        VM.assertEq(handler.refusedAnHonestClaim(), false, "an honest claim failed");
    }
}
