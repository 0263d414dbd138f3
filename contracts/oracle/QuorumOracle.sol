// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {Owned} from "../common/Owned.sol";
import {IReportConsumer} from "./IReportConsumer.sol";

/// @title Reports signed by a quorum of operators
/// @author Braid
/// @notice Checks a quorum of EIP-712 signatures on a report and hands the report to the contract it names.
/// @dev A signature binds the chain and this contract (the domain), the consumer, the round and the configuration,
/// so it is good for one delivery in one place. Who sends the transaction does not matter.
contract QuorumOracle is Owned, EIP712 {
    /// @dev Members agree under the RSA key of `operatorId` in the network contract, and sign reports with `signer`.
    struct Member {
        uint64 operatorId;
        address signer;
    }

    bytes32 private constant REPORT_TYPEHASH = keccak256(
        "Report(address consumer,uint64 round,uint64 configVersion,bytes payload)"
    );

    /// @dev Members run the committee consensus, which takes 3f + 1 of them for f from 1 to 4.
    uint256 private constant MIN_MEMBERS = 4;
    uint256 private constant MAX_MEMBERS = 13;

    /// @notice Rises with every change by governance, which voids all signatures made before it.
    uint64 public configVersion;
    /// @notice How many members must sign a report.
    uint8 public quorum;
    /// @notice The round of the last report that a consumer took. Rounds start at 1.
    mapping(address consumer => uint64 round) public lastRound;

    Member[] private _members;
    /// @dev One bit for each member's place in `_members`; zero for anyone else.
    mapping(address signer => uint256 bit) private _memberBit;

    /// @notice The members or the quorum were set.
    /// @param configVersion The version that reports must now be signed for.
    /// @param members All members, ascending by operator id.
    /// @param quorum How many must sign.
    event MembersSet(uint64 indexed configVersion, Member[] members, uint8 quorum);

    /// @notice Governance reopened the rounds after `round`.
    /// @param configVersion The version that reports must now be signed for.
    /// @param consumer Whose rounds were reopened.
    /// @param round Its last round from now on.
    event RoundRewound(uint64 indexed configVersion, address indexed consumer, uint64 round);

    /// @notice A consumer took a report.
    /// @param consumer The contract reported to.
    /// @param round The report's round.
    /// @param transmitter Who sent the transaction.
    /// @param signers Bit i is set if member i signed.
    /// @param payload The report.
    event ReportAccepted(
        address indexed consumer,
        uint64 indexed round,
        address indexed transmitter,
        uint256 signers,
        bytes payload
    );

    error InvalidMemberCount(uint256 count);
    error InvalidQuorum(uint256 quorum, uint256 members);
    error OperatorIdsNotAscending(uint64 operatorId);
    error ZeroSigner(uint64 operatorId);
    error RepeatedSigner(address signer);
    error NotAMember(address signer);
    error TooFewSignatures(uint256 given, uint256 quorum);
    error StaleRound(uint64 round, uint64 lastRound);
    error NotARewind(uint64 round, uint64 lastRound);

    constructor(
        address governance,
        Member[] memory members,
        uint8 quorum_
    ) Ownable(governance) EIP712("Braid Oracle", "1") {
        _setMembers(members, quorum_);
    }

    /// @notice Delivers a report. Anyone may call.
    /// @param consumer The contract to report to.
    /// @param round Must be above the consumer's last.
    /// @param payload The report.
    /// @param signatures At least a quorum, each from a different member, in any order.
    function submit(address consumer, uint64 round, bytes calldata payload, bytes[] calldata signatures) external {
        if (round <= lastRound[consumer]) revert StaleRound(round, lastRound[consumer]);
        if (signatures.length < quorum) revert TooFewSignatures(signatures.length, quorum);

        bytes32 digest = reportDigest(consumer, round, payload);
        uint256 signers = 0;
        for (uint256 i = 0; i < signatures.length; ++i) {
            address signer = ECDSA.recoverCalldata(digest, signatures[i]);
            uint256 bit = _memberBit[signer];
            if (bit == 0) revert NotAMember(signer);
            if (signers & bit != 0) revert RepeatedSigner(signer);
            signers |= bit;
        }

        lastRound[consumer] = round;
        emit ReportAccepted(consumer, round, msg.sender, signers, payload);
        IReportConsumer(consumer).onReport(round, payload);
    }

    /// @notice Replaces the members and the quorum together, so that the two never disagree.
    /// @param members 4, 7, 10 or 13, ascending by operator id.
    /// @param quorum_ More than half of them.
    function setMembers(Member[] calldata members, uint8 quorum_) external onlyOwner {
        _setMembers(members, quorum_);
    }

    /// @notice Reopens rounds. Without this, one report for a far-off round would silence a consumer for good.
    /// @param consumer Whose rounds to reopen.
    /// @param round Its last round from now on; must be below the present one.
    function rewindRound(address consumer, uint64 round) external onlyOwner {
        if (round >= lastRound[consumer]) revert NotARewind(round, lastRound[consumer]);
        lastRound[consumer] = round;
        emit RoundRewound(++configVersion, consumer, round);
    }

    /// @notice The whole configuration, read at one instant.
    /// @return version The current `configVersion`.
    /// @return members All members, ascending by operator id.
    /// @return required The current `quorum`.
    function getConfig() external view returns (uint64 version, Member[] memory members, uint8 required) {
        return (configVersion, _members, quorum);
    }

    /// @notice What members sign for a report under the current configuration.
    /// @param consumer The contract to report to.
    /// @param round The report's round.
    /// @param payload The report.
    /// @return The EIP-712 digest.
    function reportDigest(address consumer, uint64 round, bytes calldata payload) public view returns (bytes32) {
        return
            _hashTypedDataV4(
                keccak256(abi.encode(REPORT_TYPEHASH, consumer, round, configVersion, keccak256(payload)))
            );
    }

    function _setMembers(Member[] memory members, uint8 quorum_) private {
        uint256 count = members.length;
        if (count < MIN_MEMBERS || count > MAX_MEMBERS || count % 3 != 1) revert InvalidMemberCount(count);
        if (quorum_ <= count / 2 || quorum_ > count) revert InvalidQuorum(quorum_, count);

        for (uint256 i = 0; i < _members.length; ++i) delete _memberBit[_members[i].signer];
        delete _members;

        uint64 previousId = 0;
        for (uint256 i = 0; i < count; ++i) {
            Member memory member = members[i];
            if (member.operatorId <= previousId) revert OperatorIdsNotAscending(member.operatorId);
            if (member.signer == address(0)) revert ZeroSigner(member.operatorId);
            if (_memberBit[member.signer] != 0) revert RepeatedSigner(member.signer);
            _memberBit[member.signer] = 1 << i;
            _members.push(member);
            previousId = member.operatorId;
        }

        quorum = quorum_;
        emit MembersSet(++configVersion, members, quorum_);
    }
}
