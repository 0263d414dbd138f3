// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @title A contract that acts on the oracle's reports
/// @author Braid
/// @notice Implemented by whatever the oracle reports to.
interface IReportConsumer {
    /// @notice Takes a report that a quorum signed for this contract. Must refuse every caller but the oracle.
    /// @dev Reverting refuses the report and leaves its round open.
    /// @param round Above that of the last report taken, unless governance rewound it. Rounds may be skipped.
    /// @param payload The report, in an encoding of the consumer's choice.
    function onReport(uint64 round, bytes calldata payload) external;
}
