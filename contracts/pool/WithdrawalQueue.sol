// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {ERC721} from "@openzeppelin/contracts/token/ERC721/ERC721.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Appended} from "../common/Appended.sol";

/// @title Requests to leave the pool, as transferable tokens
/// @notice Requests are finalised strictly in order. Each is paid the lesser of what its shares were worth when it was made
/// and what they are worth when it is finalised: it shares every loss until then, and earns nothing.
contract WithdrawalQueue is ERC721 {
    /// @param amount What was asked for; once finalised, what is paid.
    struct Request {
        uint80 amount;
        uint136 shares;
        uint40 blockNumber;
    }

    address private immutable POOL = Appended.orCreator();

    /// @notice Ids start at 1.
    uint64 public lastRequest;
    uint64 public lastFinalised;
    uint128 public waitingAmount;
    uint256 public waitingShares;
    mapping(uint256 id => Request request) public requests;

    event WithdrawalRequested(uint256 indexed id, address indexed owner, uint256 amount, uint256 shares);
    event WithdrawalsFinalised(uint256 firstId, uint256 lastId, uint256 amount, uint256 shares);
    event WithdrawalClaimed(uint256 indexed id, address indexed owner, address indexed recipient, uint256 amount);

    error NotAllowed(address caller);
    error NotFinalised(uint256 id);

    modifier onlyPool() {
        if (msg.sender != POOL) revert NotAllowed(msg.sender);
        _;
    }

    constructor() ERC721("Braid withdrawal", "unbrETH") {}

    receive() external payable onlyPool {}

    function enqueue(address owner, uint256 amount, uint256 shares) external onlyPool returns (uint256 id) {
        id = ++lastRequest;
        requests[id] = Request(SafeCast.toUint80(amount), SafeCast.toUint136(shares), SafeCast.toUint40(block.number));
        waitingAmount += SafeCast.toUint128(amount);
        waitingShares += shares;
        _mint(owner, id);
        emit WithdrawalRequested(id, owner, amount, shares);
    }

    /// @dev Only requests from before the reported block, so that nobody leaves ahead of a loss that they have seen.
    /// The rate is `supply / allShares`. The pool sends `amount` in the same call.
    function finalise(
        uint256 most,
        uint256 funds,
        uint256 reportedBlock,
        uint256 supply,
        uint256 allShares
    ) external onlyPool returns (uint256 count, uint256 amount, uint256 shares) {
        uint256 first = lastFinalised + 1;
        uint256 asked = 0;
        for (most = Math.min(most, lastRequest - lastFinalised); count < most; ++count) {
            Request storage request = requests[first + count];
            uint256 due = Math.min(request.amount, Math.mulDiv(request.shares, supply, allShares));
            if (request.blockNumber > reportedBlock || amount + due > funds) break;
            (asked, amount, shares) = (asked + request.amount, amount + due, shares + request.shares);
            request.amount = SafeCast.toUint80(due);
        }
        lastFinalised += SafeCast.toUint64(count);
        waitingAmount -= SafeCast.toUint128(asked);
        waitingShares -= shares;
        emit WithdrawalsFinalised(first, lastFinalised, amount, shares);
    }

    /// @notice Pays a finalised request and burns its token. Nothing can pause this.
    function claim(uint256 id, address payable recipient) external {
        if (id > lastFinalised) revert NotFinalised(id);
        if (recipient == address(0)) revert ERC721InvalidReceiver(recipient);
        address owner = _update(address(0), id, msg.sender);
        uint256 amount = requests[id].amount;
        delete requests[id];
        emit WithdrawalClaimed(id, owner, recipient, amount);
        Address.sendValue(recipient, amount);
    }
}
