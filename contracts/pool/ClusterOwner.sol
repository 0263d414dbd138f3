// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Appended} from "../common/Appended.sol";
import {IBraidNetwork} from "../network/interfaces/IBraidNetwork.sol";
import {ClusterStatus} from "../network/interfaces/Types.sol";

/// @title The pool's account on the network, for one of its operators
/// @dev Shares are signed for an owner's nonce long before they are used. With an owner for each operator, whose keys are
/// used in order, the nonce of a key is simply its position. The registry makes clones of this, and alone may call them.
contract ClusterOwner {
    using SafeERC20 for IERC20;

    /// @dev An owner's signature, and then a key and a ciphertext for each operator.
    uint256 private constant SIGNATURE_BYTES = 96;
    uint256 private constant SHARE_BYTES = 48 + 256;
    /// @dev An operator's whitelisting contract may be hostile.
    uint256 private constant WHITELIST_GAS = 200_000;

    IBraidNetwork private immutable NETWORK;
    IERC20 private immutable TOKEN;
    address public immutable REGISTRY = Appended.orCreator();

    uint64[] private _committee;

    error NotAllowed(address caller);

    modifier onlyRegistry() {
        if (msg.sender != REGISTRY) revert NotAllowed(msg.sender);
        _;
    }

    constructor(IBraidNetwork network, IERC20 token) {
        (NETWORK, TOKEN) = (network, token);
    }

    function open(uint64[] calldata operatorIds, address feeRecipient) external onlyRegistry {
        _committee = operatorIds;
        NETWORK.setFeeRecipientAddress(feeRecipient);
        TOKEN.forceApprove(address(NETWORK), type(uint256).max);
    }

    /// @dev What follows the shares is for maintainers, and nodes would not take it.
    function add(bytes calldata pubkey, bytes calldata sharesData, uint256 amount) external onlyRegistry {
        uint256 length = Math.min(sharesData.length, SIGNATURE_BYTES + _committee.length * SHARE_BYTES);
        bool active = _status().active;
        if (!active) NETWORK.reactivateCluster(_committee, amount);
        NETWORK.addValidators(_listOf(pubkey), _committee, _listOf(sharesData[:length]), active ? amount : 0);
    }

    /// @dev A key that has been deregistered can only be exited by force.
    function exit(bytes calldata pubkey) external onlyRegistry {
        if (has(pubkey)) NETWORK.exitValidator(pubkey, _committee);
    }

    /// @dev With the last validator, the cluster's balance goes back to the registry.
    function remove(bytes calldata pubkey) external onlyRegistry {
        NETWORK.removeValidators(_listOf(pubkey), _committee);
        ClusterStatus memory status = _status();
        if (status.validatorCount == 0 && status.withdrawable > 0)
            NETWORK.withdrawFromCluster(_committee, status.withdrawable);
        sweep();
    }

    function fund(uint256 amount) external onlyRegistry {
        if (_status().active) NETWORK.fundCluster(address(this), _committee, amount);
        else NETWORK.reactivateCluster(_committee, amount);
    }

    function committee() external view returns (uint64[] memory) {
        return _committee;
    }

    /// @notice Whether the network would take one more validator, and the registry has the tokens for `blocks` of it.
    function canAdd(uint256 blocks) external view returns (bool) {
        uint256 limit = NETWORK.getValidatorsPerOperatorLimit();
        for (uint256 i = 0; i < _committee.length; ++i) {
            (, , uint32 validators, , bool isPrivate, bool active) = NETWORK.getOperatorById(_committee[i]);
            if (!active || validators >= limit || (isPrivate && !_isWhitelistedBy(_committee[i]))) return false;
        }
        (uint256 amount, ) = need(1, blocks);
        return amount <= TOKEN.balanceOf(REGISTRY);
    }

    /// @notice False for good once more of its operators have left the network than it can do without.
    function hasQuorum() external view returns (bool) {
        uint256 left = 0;
        for (uint256 i = 0; i < _committee.length; ++i) {
            (, , , , , bool active) = NETWORK.getOperatorById(_committee[i]);
            if (active) ++left;
        }
        return 3 * left > 2 * _committee.length;
    }

    /// @notice Sends the registry any network tokens that have come here, such as claimed rewards. Anyone may call.
    function sweep() public {
        TOKEN.safeTransfer(REGISTRY, TOKEN.balanceOf(address(this)));
    }

    function has(bytes calldata pubkey) public view returns (bool) {
        return NETWORK.getValidator(address(this), pubkey);
    }

    /// @notice The tokens that it lacks to last `blocks` with `more` validators, and whether it is liquidated.
    function need(uint256 more, uint256 blocks) public view returns (uint256 amount, bool liquidated) {
        ClusterStatus memory status = _status();
        uint256 rate = NETWORK.getNetworkFee();
        for (uint256 i = 0; i < _committee.length; ++i) rate += NETWORK.getOperatorFee(_committee[i]);
        rate *= status.validatorCount + more;
        uint256 collateral = Math.max(
            rate * NETWORK.getLiquidationThresholdPeriod(),
            NETWORK.getMinimumLiquidationCollateral()
        );
        uint256 target = status.validatorCount + more == 0 ? 0 : collateral + rate * blocks;
        return (Math.saturatingSub(target + status.shortfall, status.balance), !status.active);
    }

    function _isWhitelistedBy(uint64 operatorId) private view returns (bool) {
        uint64[] memory ids = new uint64[](1);
        ids[0] = operatorId;
        try NETWORK.getWhitelistedOperators{gas: WHITELIST_GAS}(ids, address(this)) returns (
            uint64[] memory accepting
        ) {
            return accepting.length > 0;
        } catch {
            return false;
        }
    }

    function _status() private view returns (ClusterStatus memory status) {
        if (NETWORK.getRegistrationNonce(address(this)) > 0) return NETWORK.getClusterStatus(address(this), _committee);
        status.active = true;
    }

    function _listOf(bytes calldata item) private pure returns (bytes[] memory list) {
        list = new bytes[](1);
        list[0] = item;
    }
}
