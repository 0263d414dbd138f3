// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {AccessControl} from "@openzeppelin/contracts/access/AccessControl.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Pausable} from "@openzeppelin/contracts/utils/Pausable.sol";
import {Appended} from "../common/Appended.sol";
import {IReportConsumer} from "../oracle/IReportConsumer.sol";
import {PoolLedger} from "./base/PoolLedger.sol";
import {RebasingToken} from "./base/RebasingToken.sol";
import {IPoolRegistry} from "./IPoolRegistry.sol";
import {PoolVault} from "./PoolVault.sol";
import {
    BASIS_POINTS,
    FULL_STAKE,
    GOVERNANCE_ROLE,
    PAUSE_ROLE,
    PoolParameters,
    PoolReport,
    UNPAUSE_ROLE
} from "./Types.sol";
import {WithdrawalQueue} from "./WithdrawalQueue.sol";

/// @title The liquid staking pool, and its rebasing token
/// @notice Takes any amount of ether, and gives tokens that follow what the pool's validators earn and lose.
/// @dev Not upgradeable. No role can move stakers' ether anywhere but to the deposit contract, under the vault's
/// credentials, or to the queue.
contract BraidPool is PoolLedger, AccessControl, Pausable, IReportConsumer {
    /// @notice The first version has no such function.
    uint256 public constant VERSION = 2;
    /// @dev Only a gift takes a validator near this, and it counts once it has been swept to the vault.
    uint256 private constant MOST_PER_KEY = 2 * FULL_STAKE;
    uint256 private constant MOST_FEE = 2500;
    uint256 private constant MOST_GAIN = 1000;
    /// @dev A request is paid whole or not at all, so one that is very large would hold the queue up.
    uint256 public constant LARGEST_REQUEST = 1000 ether;

    address public immutable ORACLE;
    PoolVault public immutable VAULT;
    WithdrawalQueue public immutable QUEUE;
    address private immutable DEPLOYER;

    IPoolRegistry public registry;
    /// @notice The execution block that the last report describes.
    uint64 public reportedBlock;
    uint32 public reportedAt;
    uint128 public slashedStake;

    event Submitted(address indexed sender, uint256 amount, address indexed referral);
    event Reported(uint64 indexed round, uint64 blockNumber, uint256 supplyBefore, uint256 supply, uint256 totalShares);
    event ParametersSet(PoolParameters parameters);

    error NotAllowed(address caller);
    error InvalidParameters();
    error InvalidAmount(uint256 amount, uint256 most);
    error InvalidReport();
    error NothingToFinalise();
    error RoleCannotBeRenounced();

    /// @dev Creates the vault, and the queue unless one is `Appended`.
    constructor(
        address governance,
        address oracle,
        address withdrawalRequests,
        PoolParameters memory parameters_
    ) RebasingToken("Braid staked Ether", "brETH") {
        (ORACLE, DEPLOYER) = (oracle, msg.sender);
        VAULT = new PoolVault(withdrawalRequests);
        address queue = Appended.read();
        if (queue == address(0)) queue = address(new WithdrawalQueue());
        // A queue takes an empty call from its own pool alone.
        Address.functionCall(queue, "");
        QUEUE = WithdrawalQueue(payable(queue));
        _grantRole(GOVERNANCE_ROLE, governance);
        _setParameters(parameters_);
    }

    /// @dev Only the vault's collections: a plain transfer would be lost to its sender.
    receive() external payable {
        if (msg.sender != address(VAULT)) revert NotAllowed(msg.sender);
    }

    /// @notice The last step of deployment. It can be taken once, and nothing can be submitted before it.
    function setRegistry(IPoolRegistry registry_) external {
        if (msg.sender != DEPLOYER || address(registry) != address(0)) revert NotAllowed(msg.sender);
        registry = registry_;
    }

    /// @notice Stakes the ether sent. `referral` is only logged.
    function submit(address referral) external payable returns (uint256 shares) {
        return _submit(msg.sender, referral);
    }

    /// @notice The same, with the tokens going to `recipient`.
    function submitFor(address recipient, address referral) external payable returns (uint256 shares) {
        if (recipient == address(0) || recipient == address(QUEUE)) revert ERC20InvalidReceiver(recipient);
        return _submit(recipient, referral);
    }

    /// @notice Joins the queue. The request is a token of `QUEUE`, and cannot be taken back.
    function requestWithdrawal(uint256 amount, address owner) external whenNotPaused returns (uint256 requestId) {
        if (amount == 0 || amount > LARGEST_REQUEST) revert InvalidAmount(amount, LARGEST_REQUEST);
        uint256 shares = toShares(amount, Math.Rounding.Ceil);
        _moveShares(msg.sender, address(QUEUE), shares, amount);
        return QUEUE.enqueue(owner, amount, shares);
    }

    /// @notice Sets ether aside for up to `most` requests, oldest first. Anyone may call. While too much is slashed for
    /// `canFinalise`, they get an advance instead: all but the part that the slashed stake has in the pool.
    function finalise(uint256 most) external {
        if (!_isSettled()) revert NothingToFinalise();
        (uint256 supply, uint256 allShares) = (totalSupply() + 1, totalShares + SHARES_PER_UNIT);
        (uint256 count, uint256 amount) = (0, 0);
        if (canFinalise()) {
            (uint256 shares, uint256 advancedBefore) = (0, advanced);
            (count, amount, shares) = QUEUE.finalise(most, freeEther(), reportedBlock, supply, allShares);
            _redeem(address(QUEUE), shares, amount, advancedBefore - QUEUE.waitingAdvances());
        } else {
            uint256 safe = Math.saturatingSub(supply, slashedStake);
            (count, amount) = QUEUE.advance(most, freeEther(), reportedBlock, safe, allShares);
            buffered -= SafeCast.toUint128(amount);
            advanced += SafeCast.toUint128(amount);
        }
        if (count == 0) revert NothingToFinalise();
        counters.withdrawn += SafeCast.toUint128(amount);
        Address.sendValue(payable(QUEUE), amount);
    }

    /// @inheritdoc IReportConsumer
    function onReport(uint64 round, bytes calldata payload) external {
        if (msg.sender != ORACLE) revert NotAllowed(msg.sender);
        PoolReport memory report = abi.decode(payload, (PoolReport));
        bool isInOrder = report.blockNumber > reportedBlock && report.blockNumber < block.number;
        uint256 collected = counters.collected;
        bool isInVault = report.vaultIncome >= collected && report.vaultIncome <= collected + address(VAULT).balance;
        if (!isInOrder || !isInVault || report.deposited > counters.deposited) revert InvalidReport();

        (uint256 supplyBefore, bool wasBooked) = (totalSupply(), unbookedLoss == 0);
        uint128 income = SafeCast.toUint128(report.vaultIncome - collected);
        counters.collected += income;
        buffered += income;
        uint256 most = Math.max(staked, (uint256(registry.live()) + registry.exiting()) * MOST_PER_KEY);
        uint256 onItsWay = counters.deposited - report.deposited;
        staked = SafeCast.toUint128(Math.min(Math.saturatingAdd(report.beaconBalance, onItsWay), most));
        slashedStake = SafeCast.toUint128(Math.min(report.slashedStake, staked));
        _settle(supplyBefore, block.timestamp - reportedAt, address(registry));
        (reportedBlock, reportedAt) = (report.blockNumber, SafeCast.toUint32(block.timestamp));
        emit Reported(round, report.blockNumber, supplyBefore, totalSupply(), totalShares);

        VAULT.collect(income);
        // Until that loss is confirmed, the stake of these keys may still be on its way, and no other need exit for it.
        if (wasBooked && unbookedLoss > 0) delete report.exited;
        registry.onVerdicts(report.confirmed, report.rejected, report.exited);
    }

    /// @notice Gives the registry ether for a deposit that it makes in the same call.
    function release(uint256 amount) external whenNotPaused {
        if (msg.sender != address(registry)) revert NotAllowed(msg.sender);
        uint128 moved = SafeCast.toUint128(amount);
        buffered -= moved;
        staked += moved;
        counters.deposited += moved;
        Address.sendValue(payable(msg.sender), amount);
    }

    /// @notice Stops submissions, requests and staking. Reports, finalisation, claims and transfers go on.
    function pause() external onlyRole(PAUSE_ROLE) {
        _pause();
    }

    function unpause() external onlyRole(UNPAUSE_ROLE) {
        _unpause();
    }

    function setParameters(PoolParameters calldata parameters_) external onlyRole(GOVERNANCE_ROLE) {
        _setParameters(parameters_);
    }

    /// @notice Governance takes roles away. Its own can be taken only by another holder, so there is always one.
    function revokeRole(bytes32 role, address account) public override {
        if (role == GOVERNANCE_ROLE && account == msg.sender) revert RoleCannotBeRenounced();
        super.revokeRole(role, account);
    }

    function renounceRole(bytes32, address) public virtual override {
        revert RoleCannotBeRenounced();
    }

    /// @notice The most that can be submitted now.
    function depositRoom() public view returns (uint256) {
        if (unbookedLoss > 0) return 0;
        return Math.min(Math.saturatingSub(parameters.depositCap, totalSupply()), parameters.largestDeposit);
    }

    /// @notice Ether at hand that no begun stake needs. The queue has the first claim on it.
    function freeEther() public view returns (uint256) {
        return buffered - registry.reserved();
    }

    /// @notice The most that the requests in the queue have still to be paid, at today's rate.
    function queueDemand() public view returns (uint256) {
        uint256 worth = Math.min(QUEUE.waitingAmount(), toEther(QUEUE.waitingShares(), Math.Rounding.Floor));
        return Math.saturatingSub(worth, advanced);
    }

    /// @notice False while a loss may be coming that those who left would not share: reports have stopped, a loss is not
    /// booked yet, or more is slashed than the insurance and the loss limit cover.
    function canFinalise() public view returns (bool) {
        uint256 bearable = balanceOf(address(this)) + (totalSupply() * parameters.lossLimit) / BASIS_POINTS;
        return _isSettled() && slashedStake <= bearable;
    }

    function _submit(address recipient, address referral) private whenNotPaused returns (uint256 shares) {
        if (unbookedLoss > 0) revert LossOverLimit(unbookedLoss, 0);
        uint256 most = address(registry) == address(0) ? 0 : depositRoom();
        if (msg.value == 0 || msg.value > most) revert InvalidAmount(msg.value, most);
        shares = toShares(msg.value, Math.Rounding.Floor);
        buffered += SafeCast.toUint128(msg.value);
        counters.submitted += SafeCast.toUint128(msg.value);
        _moveShares(address(0), recipient, shares, msg.value);
        emit Submitted(msg.sender, msg.value, referral);
    }

    function _setParameters(PoolParameters memory p) private {
        bool feesFit = p.fee <= MOST_FEE && p.insuranceFee <= p.fee;
        bool limitsFit = p.gainLimit > 0 && p.gainLimit <= MOST_GAIN && p.lossLimit > 0 && p.lossLimit <= BASIS_POINTS;
        if (!feesFit || !limitsFit || p.window == 0 || p.window > 90 days || p.reportEpochs == 0)
            revert InvalidParameters();
        parameters = p;
        emit ParametersSet(p);
    }

    function _isSettled() private view returns (bool) {
        return block.timestamp <= uint256(reportedAt) + parameters.window && unbookedLoss == 0;
    }
}
