// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IERC4906} from "@openzeppelin/contracts/interfaces/IERC4906.sol";
import {ERC721} from "@openzeppelin/contracts/token/ERC721/ERC721.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {IERC165} from "@openzeppelin/contracts/utils/introspection/IERC165.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {Appended} from "../common/Appended.sol";
import {RebasingToken} from "./base/RebasingToken.sol";
import {RequestMetadata} from "./libraries/RequestMetadata.sol";

/// @title Requests to leave the pool, as transferable tokens
/// @notice Requests are finalised strictly in order. Each is paid the lesser of what its shares were worth when it was made
/// and what they are worth when it is finalised: it shares every loss until then, and earns nothing. Part of that may be paid
/// ahead, as an advance.
contract WithdrawalQueue is ERC721, IERC4906 {
    /// @param amount What was asked for; once finalised, what is left to claim.
    struct Request {
        uint80 amount;
        uint136 shares;
        uint40 blockNumber;
    }

    struct Advance {
        uint80 amount;
        bool claimed;
    }

    address private immutable POOL = Appended.orCreator();

    /// @notice Ids start at 1.
    uint64 public lastRequest;
    uint64 public lastFinalised;
    uint128 public waitingAmount;
    uint256 public waitingShares;
    mapping(uint256 id => Request request) public requests;
    uint64 public lastAdvanced;
    /// @notice The sum of the advances of requests that are not finalised.
    uint128 public waitingAdvances;
    mapping(uint256 id => Advance advance) public advances;

    event WithdrawalRequested(uint256 indexed id, address indexed owner, uint256 amount, uint256 shares);
    event WithdrawalsFinalised(uint256 firstId, uint256 lastId, uint256 amount, uint256 shares);
    event WithdrawalsAdvanced(uint256 firstId, uint256 lastId, uint256 amount);
    event AdvanceClaimed(uint256 indexed id, address indexed owner, address indexed recipient, uint256 amount);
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
        uint256 id = lastFinalised + 1;
        for (most = Math.min(most, lastRequest - lastFinalised); count < most; ++count) {
            Request storage request = requests[id + count];
            Advance memory paid = _advanceOf(id + count);
            uint256 due = Math.saturatingSub(_worth(request, supply, allShares), paid.amount);
            if (request.blockNumber > reportedBlock || amount + due > funds) break;
            (amount, shares) = (amount + due, shares + request.shares);
            waitingAmount -= request.amount;
            request.amount = SafeCast.toUint80(paid.claimed ? due : due + paid.amount);
            if (paid.amount == 0) continue;
            waitingAdvances -= paid.amount;
            delete advances[id + count];
        }
        lastFinalised += SafeCast.toUint64(count);
        waitingShares -= shares;
        emit WithdrawalsFinalised(id, lastFinalised, amount, shares);
        emit BatchMetadataUpdate(id, lastFinalised);
    }

    /// @dev As `finalise`, with `supply` being only what is safe. Each request has one advance at most, and keeps its shares.
    function advance(
        uint256 most,
        uint256 funds,
        uint256 reportedBlock,
        uint256 supply,
        uint256 allShares
    ) external onlyPool returns (uint256 count, uint256 amount) {
        uint256 last = Math.max(lastAdvanced, lastFinalised);
        for (most = Math.min(most, lastRequest - last); count < most; ++count) {
            Request storage request = requests[last + count + 1];
            uint256 due = _worth(request, supply, allShares);
            if (request.blockNumber > reportedBlock || amount + due > funds) break;
            advances[last + count + 1].amount = SafeCast.toUint80(due);
            amount += due;
        }
        lastAdvanced = SafeCast.toUint64(last + count);
        waitingAdvances += SafeCast.toUint128(amount);
        emit WithdrawalsAdvanced(last + 1, last + count, amount);
        emit BatchMetadataUpdate(last + 1, last + count);
    }

    /// @notice Pays a finalised request and burns its token, or pays the advance of one that waits. Nothing can pause this.
    function claim(uint256 id, address payable recipient) external {
        if (recipient == address(0)) revert ERC721InvalidReceiver(recipient);
        if (id > lastFinalised) return _claimAdvance(id, recipient);
        address owner = _update(address(0), id, msg.sender);
        uint256 amount = requests[id].amount;
        delete requests[id];
        emit WithdrawalClaimed(id, owner, recipient, amount);
        Address.sendValue(recipient, amount);
    }

    /// @notice What `claim` pays now.
    function claimable(uint256 id) public view returns (uint256) {
        if (id <= lastFinalised) return requests[id].amount;
        return advances[id].claimed ? 0 : advances[id].amount;
    }

    /// @notice All that the request's holder would still get, if it were finalised at today's rate.
    function previewClaim(uint256 id) public view returns (uint256) {
        _requireOwned(id);
        if (id <= lastFinalised) return claimable(id);
        uint256 worth = RebasingToken(POOL).toEther(requests[id].shares, Math.Rounding.Floor);
        return Math.saturatingSub(Math.min(requests[id].amount, worth), advances[id].amount) + claimable(id);
    }

    function tokenURI(uint256 id) public view override returns (string memory) {
        string memory waiting = claimable(id) > 0 ? "Partly ready to claim" : "Waiting";
        return RequestMetadata.uri(id, previewClaim(id), id <= lastFinalised ? "Ready to claim" : waiting);
    }

    function supportsInterface(bytes4 interfaceId) public view override(ERC721, IERC165) returns (bool) {
        // ERC-4906 has only events, so it names its own id.
        return interfaceId == 0x49064906 || super.supportsInterface(interfaceId);
    }

    function _claimAdvance(uint256 id, address payable recipient) private {
        uint256 amount = claimable(id);
        if (amount == 0) revert NotFinalised(id);
        address owner = _ownerOf(id);
        _checkAuthorized(owner, msg.sender, id);
        advances[id].claimed = true;
        emit AdvanceClaimed(id, owner, recipient, amount);
        emit MetadataUpdate(id);
        Address.sendValue(recipient, amount);
    }

    function _advanceOf(uint256 id) private view returns (Advance memory) {
        return id <= lastAdvanced ? advances[id] : Advance(0, false);
    }

    function _worth(Request storage request, uint256 supply, uint256 allShares) private view returns (uint256) {
        return Math.min(request.amount, Math.mulDiv(request.shares, supply, allShares));
    }
}
