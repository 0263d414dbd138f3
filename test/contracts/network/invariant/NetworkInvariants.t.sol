// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {DevToken} from "../../../../contracts/dev/DevToken.sol";
import {IBraidNetwork} from "../../../../contracts/network/interfaces/IBraidNetwork.sol";
import {ClusterStatus, NetworkParameters} from "../../../../contracts/network/interfaces/Types.sol";
import {Handler} from "./Handler.sol";
import {VM} from "./Vm.sol";

contract NetworkInvariants {
    struct Target {
        address target;
        bytes4[] selectors;
    }

    Handler private handler;
    IBraidNetwork private network;
    DevToken private token;

    function setUp() external {
        (handler, token) = (new Handler(), new DevToken());
        NetworkParameters memory parameters = NetworkParameters(0, 0, 50, 1e12, 10_000, 10 minutes, 10 minutes, 1000);
        bytes memory start = abi.encodeWithSignature(
            "initialize(address,(uint256,uint256,uint64,uint64,uint64,uint64,uint64,uint32))",
            handler,
            parameters
        );
        address code = _create("BraidNetwork.sol:BraidNetwork", abi.encode(token));
        network = IBraidNetwork(_create("BraidProxy.sol:BraidProxy", abi.encode(code, start)));
        require(token.transfer(address(handler), 1e26), "no tokens");
        handler.open(network, token);
    }

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(handler);
    }

    function excludeSelectors() external view returns (Target[] memory targets) {
        targets = new Target[](1);
        targets[0] = Target(address(handler), new bytes4[](1));
        targets[0].selectors[0] = Handler.open.selector;
    }

    function invariantTheBooksAgreeWithTheModel() external {
        VM.roll(handler.currentBlock());
        for (uint256 c = 0; c < handler.CLUSTERS(); ++c) {
            ClusterStatus memory status = _status(c);
            (uint256 balance, uint256 shortfall) = handler.standing(c);
            VM.assertEq(status.balance, balance, "balance");
            VM.assertEq(status.shortfall, shortfall, "shortfall");
            VM.assertEq(status.collateral, handler.collateral(c, handler.validatorsOf(c)), "collateral");
        }
        for (uint64 id = 1; id <= handler.OPERATORS(); ++id) {
            int256 net = int256(network.getOperatorEarnings(id)) - int256(network.getOperatorDebt(id));
            VM.assertEq(net, handler.earnings(id), "operator's earnings");
        }
        (uint256 writtenOff, uint256 heldBack, uint256 deficit) = network.getShortfallTotals();
        VM.assertEq(writtenOff, handler.writtenOff(), "written off");
        VM.assertEq(int256(network.getNetworkEarnings() + heldBack) - int256(deficit), handler.earnings(0), "network");
    }

    function invariantCountsEqualWhatIsRegistered() external {
        VM.roll(handler.currentBlock());
        for (uint256 c = 0; c < handler.CLUSTERS(); ++c) {
            VM.assertEq(_status(c).validatorCount, handler.validatorsOf(c), "cluster's count");
        }
        for (uint64 id = 1; id <= handler.OPERATORS(); ++id) {
            (, , uint256 count, , , ) = network.getOperatorById(id);
            VM.assertEq(count, handler.billedValidators(id), "operator's count");
        }
        VM.assertEq(network.getNetworkValidatorsCount(), handler.billedValidators(0), "network's count");
    }

    /// @dev What the tokens do not cover is on show: a dry cluster that anyone can settle, or the network's deficit.
    function invariantTokensCoverWhatIsOwed() external {
        VM.roll(handler.currentBlock());
        (, uint256 heldBack, uint256 cover) = network.getShortfallTotals();
        uint256 owed = network.getNetworkEarnings();
        for (uint256 c = 0; c < handler.CLUSTERS(); ++c) {
            ClusterStatus memory status = _status(c);
            (owed, cover) = (owed + status.balance, cover + status.shortfall);
        }
        uint256 debts = 0;
        for (uint64 id = 1; id <= handler.OPERATORS(); ++id) {
            (owed, debts) = (owed + network.getOperatorEarnings(id), debts + network.getOperatorDebt(id));
        }
        VM.assertGe(heldBack, debts, "held back for operators' debts");
        cover += token.balanceOf(address(network));
        VM.assertEq(cover, owed + (heldBack - debts) + handler.dust(), "tokens against claims");
    }

    function _create(string memory artifact, bytes memory arguments) private returns (address created) {
        bytes memory code = bytes.concat(VM.getCode(artifact), arguments);
        assembly {
            created := create(0, add(code, 32), mload(code))
        }
        require(created != address(0), artifact);
    }

    function _status(uint256 cluster) private view returns (ClusterStatus memory status) {
        (address owner, uint64[] memory operatorIds, bool exists) = handler.nameOf(cluster);
        if (exists) status = network.getClusterStatus(owner, operatorIds);
    }
}
