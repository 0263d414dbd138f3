// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Hashes} from "@openzeppelin/contracts/utils/cryptography/Hashes.sol";
import {DevToken} from "../../../contracts/dev/DevToken.sol";
import {RewardsDistributor} from "../../../contracts/rewards/RewardsDistributor.sol";
import {VM} from "../network/invariant/Vm.sol";

uint32 constant DELAY = 1000;

/// Plays the oracle, governance, the guardian and two claimants. Roots may understate their total, or lower an amount.
contract DistributorHandler {
    DevToken public immutable TOKEN = new DevToken();
    RewardsDistributor public immutable DISTRIBUTOR = new RewardsDistributor(
        address(this),
        TOKEN,
        address(this),
        address(this),
        DELAY
    );

    mapping(bytes32 root => uint256[2] amounts) private trees;
    mapping(bytes32 root => bool honest) private statesItsTotal;
    /// The model: what is in effect, what waits, and the most that any root in effect has given each claimant.
    bytes32 public current;
    uint256 public total;
    uint256[2] public mostDue;
    bytes32 private pending;
    uint256 private pendingTotal;
    uint256 private dueAt;
    uint64 private round;
    bool private everDishonest;
    bool public refusedAnHonestClaim;

    function fund(uint16 amount) external {
        require(TOKEN.transfer(address(DISTRIBUTOR), amount), "no tokens");
    }

    function post(uint16 first, uint16 second, uint8 lie) external {
        uint256[2] memory amounts = [trees[current][0] + first, trees[current][1] + second];
        uint256 stated = amounts[0] + amounts[1];
        if (lie < 20) stated -= first;
        else if (lie < 40) (amounts[0], amounts[1]) = (stated, 0);
        bytes32 root = Hashes.commutativeKeccak256(_leaf(0, amounts[0]), _leaf(1, amounts[1]));
        try DISTRIBUTOR.onReport(++round, abi.encode(root, bytes32(0), stated)) {
            require(pending == 0, "a root replaced a pending one");
            (trees[root], pending, pendingTotal, dueAt) = (amounts, root, stated, block.timestamp + DELAY);
            everDishonest = everDishonest || lie < 40;
        } catch {}
    }

    function wait(uint16 time) external {
        VM.warp(block.timestamp + (time % (2 * DELAY)));
        if (pending == 0 || block.timestamp < dueAt) return;
        (current, total, pending) = (pending, pendingTotal, 0);
        // Claims under the root before may have passed a lower total while it waited. Then nothing more may be paid.
        if (DISTRIBUTOR.totalClaimed() > total) total = DISTRIBUTOR.totalClaimed();
        for (uint256 i; i < 2; ++i) if (trees[current][i] > mostDue[i]) mostDue[i] = trees[current][i];
    }

    function veto() external {
        try DISTRIBUTOR.veto(pending == 0 ? current : pending) {
            require(pending != 0, "a root in effect was vetoed");
            pending = 0;
        } catch {}
    }

    function claim(bool second, bool underPending) external {
        (uint256 who, bytes32 root) = (second ? 1 : 0, underPending ? pending : current);
        bytes32[] memory proof = new bytes32[](1);
        proof[0] = _leaf(1 - who, trees[root][1 - who]);
        try DISTRIBUTOR.claim(claimant(who), trees[root][who], root, proof) {} catch {
            bool isDue = root == current && trees[root][who] > TOKEN.balanceOf(claimant(who));
            if (isDue && !everDishonest) refusedAnHonestClaim = true;
        }
    }

    function withdraw() external {
        DISTRIBUTOR.withdrawTo(address(this));
    }

    function claimant(uint256 who) public pure returns (address) {
        return address(uint160(0xc1a1 + who));
    }

    function _leaf(uint256 who, uint256 amount) private pure returns (bytes32) {
        return keccak256(abi.encodePacked(claimant(who), amount));
    }
}
