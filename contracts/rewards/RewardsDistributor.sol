// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Owned} from "../common/Owned.sol";
import {IReportConsumer} from "../oracle/IReportConsumer.sol";
import {IRewardsDistributor} from "./IRewardsDistributor.sol";

/// @title The rewards distributor
/// @author Braid
/// @notice Holds the reward tokens and pays them out under roots from the oracle. Fund it with a plain transfer.
/// @dev Not upgradeable, and the delay is fixed: whoever comes to control governance, the oracle and the guardian,
/// a new root is public for the whole delay, and until then anyone can pay everyone under the current one.
contract RewardsDistributor is IRewardsDistributor, Owned {
    using SafeERC20 for IERC20;

    // These are getters, and claim tools call `token()` by that name.
    // solhint-disable immutable-vars-naming
    /// @notice The token that rewards are paid in.
    IERC20 public immutable token;
    /// @notice The only source of roots.
    address public immutable oracle;
    /// @notice Seconds from a root's delivery until it takes effect.
    uint32 public immutable delay;
    // solhint-enable immutable-vars-naming

    /// @notice Who may veto a pending root.
    address public guardian;
    /// @notice The sum of all payouts.
    uint256 public totalClaimed;
    /// @notice What an account has been paid in all.
    mapping(address account => uint256 amount) public cumulativeClaimed;

    Distribution private _current;
    /// @dev Once its time has come it counts as current, whether or not a transaction has moved it there.
    Distribution private _pending;

    constructor(
        address governance,
        IERC20 token_,
        address oracle_,
        address guardian_,
        uint32 delay_
    ) Ownable(governance) {
        if (address(token_) == address(0) || oracle_ == address(0)) revert ZeroAddress();
        token = token_;
        oracle = oracle_;
        delay = delay_;
        _setGuardian(guardian_);
    }

    /// @inheritdoc IReportConsumer
    function onReport(uint64 round, bytes calldata payload) external {
        if (msg.sender != oracle) revert NotOracle(msg.sender);
        (bytes32 root, bytes32 inputsHash, uint256 total) = abi.decode(payload, (bytes32, bytes32, uint256));
        if (root == 0) revert EmptyRoot();

        activate();
        // If a new root replaced the pending one, reports more frequent than the delay would never take effect.
        if (_pending.root != 0) revert RootPending(_pending.activatesAt);
        // It may fall, or one total that is overstated would bar every true one after it.
        if (total < totalClaimed) revert TotalFell(total, totalClaimed);
        uint256 balance = token.balanceOf(address(this));
        if (balance < total - totalClaimed) revert Underfunded(balance, total - totalClaimed);

        uint64 activatesAt = SafeCast.toUint64(block.timestamp + delay);
        _pending = Distribution(root, inputsHash, total, round, activatesAt);
        emit RootProposed(round, root, inputsHash, total, activatesAt);
        // With no delay, the root takes effect at once.
        activate();
    }

    // Claim tools match on these revert strings.
    // solhint-disable gas-custom-errors

    /// @inheritdoc IRewardsDistributor
    function claim(
        address account,
        uint256 cumulativeAmount,
        bytes32 expectedMerkleRoot,
        bytes32[] calldata merkleProof
    ) external {
        bool paid = _claim(account, cumulativeAmount, expectedMerkleRoot, merkleProof);
        require(paid, "CMD: Nothing to claim");
    }

    /// @inheritdoc IRewardsDistributor
    function claimMany(bytes32 expectedMerkleRoot, Claim[] calldata claims) external {
        for (uint256 i = 0; i < claims.length; ++i) {
            _claim(claims[i].account, claims[i].cumulativeAmount, expectedMerkleRoot, claims[i].proof);
        }
    }

    /// @inheritdoc IRewardsDistributor
    function veto(bytes32 root) external {
        if (msg.sender != guardian) revert NotGuardian(msg.sender);
        if (root == 0 || root != _pending.root || _isDue()) revert RootNotPending(root);
        emit RootVetoed(_pending.round, root);
        delete _pending;
    }

    /// @inheritdoc IRewardsDistributor
    function setGuardian(address newGuardian) external onlyOwner {
        _setGuardian(newGuardian);
    }

    /// @inheritdoc IRewardsDistributor
    function withdrawTo(address to) external onlyOwner {
        if (to == address(0)) revert ZeroAddress();
        uint256 surplus = token.balanceOf(address(this)) - allocated();
        emit SurplusWithdrawn(to, surplus);
        token.safeTransfer(to, surplus);
    }

    /// @inheritdoc IRewardsDistributor
    function merkleRoot() external view returns (bytes32) {
        return _isDue() ? _pending.root : _current.root;
    }

    /// @inheritdoc IRewardsDistributor
    function distributions() external view returns (Distribution memory current, Distribution memory pending) {
        if (_isDue()) current = _pending;
        else (current, pending) = (_current, _pending);
    }

    /// @inheritdoc IRewardsDistributor
    function activate() public {
        if (!_isDue()) return;
        emit MerkelRootUpdated(_current.root, _pending.root);
        _current = _pending;
        delete _pending;
    }

    /// @inheritdoc IRewardsDistributor
    function allocated() public view returns (uint256) {
        return Math.saturatingSub(_isDue() ? _pending.total : Math.max(_pending.total, _current.total), totalClaimed);
    }

    function _claim(
        address account,
        uint256 cumulativeAmount,
        bytes32 root,
        bytes32[] calldata proof
    ) private returns (bool paid) {
        activate();
        require(root == _current.root, "CMD: Merkle root was updated");
        bytes32 leaf = keccak256(abi.encodePacked(account, cumulativeAmount));
        require(MerkleProof.verifyCalldata(proof, root, leaf), "CMD: Invalid proof");
        if (cumulativeAmount <= cumulativeClaimed[account]) return false;

        uint256 amount = cumulativeAmount - cumulativeClaimed[account];
        uint256 claimed = totalClaimed + amount;
        // The leaves cannot be summed here, so a root that understates its total is held to that total.
        if (claimed > _current.total) revert TotalExceeded(claimed, _current.total);

        cumulativeClaimed[account] = cumulativeAmount;
        totalClaimed = claimed;
        emit Claimed(account, amount);
        token.safeTransfer(account, amount);
        return true;
    }

    // solhint-enable gas-custom-errors

    function _setGuardian(address newGuardian) private {
        if (newGuardian == address(0)) revert ZeroAddress();
        guardian = newGuardian;
        emit GuardianSet(newGuardian);
    }

    function _isDue() private view returns (bool) {
        uint64 activatesAt = _pending.activatesAt;
        return activatesAt != 0 && block.timestamp >= activatesAt;
    }
}
