// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IReportConsumer} from "../oracle/IReportConsumer.sol";

/// @title Cumulative rewards, claimed with Merkle proofs
/// @author Braid
/// @notice The oracle proposes a root; after a delay in which the guardian may veto it, accounts claim under it.
/// @dev The token must move exactly the amount asked for and must not rebase. A report's payload is
/// `abi.encode(bytes32 root, bytes32 inputsHash, uint256 total)`, and a leaf is
/// `keccak256(abi.encodePacked(account, cumulativeAmount))`.
interface IRewardsDistributor is IReportConsumer {
    /// @dev `total` is the sum of all leaves, so it counts from the first round as they do.
    struct Distribution {
        bytes32 root;
        bytes32 inputsHash;
        uint256 total;
        uint64 round;
        uint64 activatesAt;
    }

    struct Claim {
        address account;
        uint256 cumulativeAmount;
        bytes32[] proof;
    }

    /// @notice The oracle delivered a root.
    /// @param round The oracle's round.
    /// @param root The root.
    /// @param inputsHash The hash of the published inputs from which anyone can recompute it.
    /// @param total The sum of its leaves.
    /// @param activatesAt When it takes effect, unless vetoed before.
    event RootProposed(
        uint64 indexed round,
        bytes32 indexed root,
        bytes32 inputsHash,
        uint256 total,
        uint64 activatesAt
    );

    /// @notice The guardian discarded the pending root.
    /// @param round Its round.
    /// @param root The root.
    event RootVetoed(uint64 indexed round, bytes32 indexed root);

    /// @notice A root took effect. Emitted by the first transaction after its delay.
    /// @dev The spelling, and the lack of indexed fields here and in `Claimed`, are what existing claim tools expect.
    /// @param oldMerkleRoot The root before.
    /// @param newMerkleRoot The root from now on.
    event MerkelRootUpdated(bytes32 oldMerkleRoot, bytes32 newMerkleRoot);

    /// @notice An account was paid.
    /// @param account Who was paid.
    /// @param amount The part of its cumulative amount that it had not claimed before.
    event Claimed(address account, uint256 amount);

    /// @notice Governance took out tokens that no root allocates.
    /// @param to Who received them.
    /// @param amount How many.
    event SurplusWithdrawn(address indexed to, uint256 amount);

    /// @notice The guardian was set.
    /// @param guardian Who may veto from now on.
    event GuardianSet(address indexed guardian);

    error ZeroAddress();
    error NotOracle(address caller);
    error NotGuardian(address caller);
    error EmptyRoot();
    error RootPending(uint64 activatesAt);
    error RootNotPending(bytes32 root);
    /// @notice A root's total is below `previousTotal`, which has been paid out already.
    error TotalFell(uint256 total, uint256 previousTotal);
    error Underfunded(uint256 balance, uint256 needed);
    error TotalExceeded(uint256 claimed, uint256 total);

    /// @notice Pays `account` what it has not yet claimed. Anyone may call.
    /// @param account Who is paid.
    /// @param cumulativeAmount The amount in its leaf.
    /// @param expectedMerkleRoot The root that the proof is for; must be the current one.
    /// @param merkleProof Sibling hashes from the leaf to the root.
    function claim(
        address account,
        uint256 cumulativeAmount,
        bytes32 expectedMerkleRoot,
        bytes32[] calldata merkleProof
    ) external;

    /// @notice Pays several accounts. One with nothing to claim is passed over, so that claiming first cannot
    /// make someone else's batch fail.
    /// @param expectedMerkleRoot The root that the proofs are for; must be the current one.
    /// @param claims The leaves and their proofs.
    function claimMany(bytes32 expectedMerkleRoot, Claim[] calldata claims) external;

    /// @notice Records a root whose delay is over, for those who follow events. Claims do not wait for this.
    function activate() external;

    /// @notice Discards the pending root. Guardian only, and only during the delay.
    /// @param root The root to discard, named so that a late transaction cannot hit its successor.
    function veto(bytes32 root) external;

    /// @notice Replaces the guardian. Governance only.
    /// @param newGuardian Who may veto from now on.
    function setGuardian(address newGuardian) external;

    /// @notice Sends out the balance above `allocated()`. Governance only.
    /// @param to Who receives it.
    function withdrawTo(address to) external;

    /// @notice The root that claims are checked against.
    /// @return The root; zero before the first.
    function merkleRoot() external view returns (bytes32);

    /// @notice The distribution in effect and the one waiting out its delay.
    /// @return current All zero before the first.
    /// @return pending All zero if none is waiting.
    function distributions() external view returns (Distribution memory current, Distribution memory pending);

    /// @notice What is owed and not yet claimed, counting a pending root.
    /// @return The amount of tokens.
    function allocated() external view returns (uint256);
}
