// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {BraidPool} from "../BraidPool.sol";
import {ClusterOwner} from "../ClusterOwner.sol";
import {
    BASIS_POINTS,
    GOVERNANCE_ROLE,
    Key,
    KeyState,
    MAINTAINER_ROLE,
    Module,
    Operator,
    OperatorStatus
} from "../Types.sol";

/// @title The pool's modules, their operators, and the keys that those supply
/// @dev Modules are numbered from 1, and operators and keys from 0 across all modules.
abstract contract OperatorBook {
    /// @dev Choosing an operator reads them all, and marks them in the bits of one word.
    uint256 private constant MOST_OPERATORS = 200;
    uint256 private constant MOST_MODULES = 16;

    BraidPool public immutable POOL;
    address private immutable CLUSTER_OWNER_CODE;

    Module[] internal _modules;
    Operator[] internal _operators;
    Key[] internal _keys;
    mapping(uint256 operatorId => mapping(uint256 position => uint32 keyId)) public keyIdAt;
    mapping(bytes32 pubkeyHash => bool known) private _isKnown;

    event ModuleSet(uint32 indexed moduleId, uint16 fee, uint16 targetShare);
    event OperatorAdded(
        uint32 indexed operatorId,
        uint32 indexed moduleId,
        string name,
        address rewardAddress,
        address clusterOwner
    );
    event OperatorChanged(uint32 indexed operatorId, OperatorStatus status, address rewardAddress, uint32 stakingLimit);
    event KeyAdded(
        uint32 indexed keyId,
        uint32 indexed operatorId,
        uint32 position,
        bytes pubkey,
        bytes signature,
        bytes sharesData
    );
    event KeyChanged(uint32 indexed keyId, KeyState indexed state);

    error NotAllowed(address caller);
    error InvalidParameters();
    error WrongStatus(OperatorStatus status);
    error InvalidKey(uint256 position);
    error WrongPosition(uint256 expected);
    error UnknownOperator();

    modifier onlyRole(bytes32 role) {
        _checkRole(role);
        _;
    }

    constructor(BraidPool pool, address clusterOwnerCode) {
        (POOL, CLUSTER_OWNER_CODE) = (pool, clusterOwnerCode);
    }

    function addModule(
        string calldata name,
        address facade,
        bool distributed,
        uint16 fee,
        uint16 targetShare
    ) external {
        if (_modules.length == MOST_MODULES) revert InvalidParameters();
        Module storage module = _modules.push();
        (module.name, module.facade, module.distributed) = (name, facade, distributed);
        setModule(SafeCast.toUint32(_modules.length), fee, targetShare);
    }

    /// @param committee Its operators on the network, ascending. Empty in a curated module, whose operators run keys alone.
    function addOperator(
        uint32 moduleId,
        string calldata name,
        address rewardAddress,
        uint32 stakingLimit,
        uint64[] calldata committee
    ) external onlyRole(GOVERNANCE_ROLE) {
        Module storage module = _modules[moduleId - 1];
        if (_operators.length == MOST_OPERATORS || module.distributed != (committee.length > 0))
            revert InvalidParameters();
        uint32 operatorId = SafeCast.toUint32(_operators.length);
        Operator storage operator = _operators.push();
        (operator.name, operator.moduleId, operator.stakingLimit) = (name, moduleId, stakingLimit);
        module.operators.push(operatorId);
        if (module.distributed) {
            operator.clusterOwner = Clones.clone(CLUSTER_OWNER_CODE);
            ClusterOwner(operator.clusterOwner).open(committee, address(POOL.VAULT()));
        }
        emit OperatorAdded(operatorId, moduleId, name, rewardAddress, operator.clusterOwner);
        _setRewardAddress(operatorId, rewardAddress);
    }

    /// @notice Activates, jails or ejects an operator, and sets its limit. One that is out stays out.
    function setOperator(
        uint32 operatorId,
        OperatorStatus status,
        uint32 stakingLimit
    ) external onlyRole(GOVERNANCE_ROLE) {
        _operators[operatorId].stakingLimit = stakingLimit;
        _setStatus(operatorId, status);
    }

    /// @notice For an operator: leaves the pool for good. Its validators are then exited.
    function retire(uint32 operatorId) external {
        if (msg.sender != _operators[operatorId].rewardAddress) revert NotAllowed(msg.sender);
        _setStatus(operatorId, OperatorStatus.Unstaked);
    }

    /// @notice For an operator, or for governance if its key is lost. This address also manages its keys.
    function setRewardAddress(uint32 operatorId, address rewardAddress) external {
        if (msg.sender != _operators[operatorId].rewardAddress) _checkRole(GOVERNANCE_ROLE);
        _setRewardAddress(operatorId, rewardAddress);
    }

    /// @notice For an operator: supplies keys.
    /// @param position That of the first key, which is also the nonce that its shares are signed for.
    /// @param signatures Each on a deposit of 1 ether that names the vault.
    /// @param sharesData Empty entries in a curated module. Each may end in the signatures of its ceremony's proofs.
    function addKeys(
        uint32 operatorId,
        uint32 position,
        bytes[] calldata pubkeys,
        bytes[] calldata signatures,
        bytes[] calldata sharesData
    ) external {
        Operator storage operator = _operators[operatorId];
        if (msg.sender != operator.rewardAddress) revert NotAllowed(msg.sender);
        if (_hasLeft(operator)) revert WrongStatus(operator.status);
        if (position != operator.added) revert WrongPosition(operator.added);
        for (uint256 i = 0; i < pubkeys.length; ++i) _addKey(operatorId, pubkeys[i], signatures[i], sharesData[i]);
        ++_moduleOf(operator).nonce;
    }

    /// @notice For an operator or a maintainer: drops the last `count` keys, which must be unused.
    /// @param total How many keys it has, so that two calls at once cannot drop twice as many.
    function removeKeys(uint32 operatorId, uint32 total, uint32 count) external {
        Operator storage operator = _operators[operatorId];
        if (msg.sender != operator.rewardAddress) _checkRole(MAINTAINER_ROLE);
        if (total != operator.added || count > total - operator.used) revert WrongPosition(operator.added);
        for (uint256 i = 0; i < count; ++i) {
            uint32 keyId = keyIdAt[operatorId][--operator.added];
            delete _isKnown[keccak256(_keys[keyId].pubkey)];
            _setState(keyId, KeyState.Removed);
        }
    }

    function getModules() external view returns (Module[] memory) {
        return _modules;
    }

    function getOperators() external view returns (Operator[] memory) {
        return _operators;
    }

    function getOperator(uint256 operatorId) external view returns (Operator memory) {
        return _operators[operatorId];
    }

    /// @notice The first operator from `firstId` on that is paid at this address. It reverts if there is none.
    function getOperatorId(address rewardAddress, uint256 firstId) external view returns (uint256 operatorId) {
        for (operatorId = firstId; operatorId < _operators.length; ++operatorId) {
            if (_operators[operatorId].rewardAddress == rewardAddress) return operatorId;
        }
        revert UnknownOperator();
    }

    function keyCount() external view returns (uint256) {
        return _keys.length;
    }

    function getKeys(uint256 firstId, uint256 count) external view returns (Key[] memory keys) {
        keys = new Key[](count);
        for (uint256 i = 0; i < count; ++i) keys[i] = _keys[firstId + i];
    }

    function setModule(uint32 moduleId, uint16 fee, uint16 targetShare) public onlyRole(GOVERNANCE_ROLE) {
        if (fee > BASIS_POINTS || targetShare > BASIS_POINTS) revert InvalidParameters();
        Module storage module = _modules[moduleId - 1];
        (module.fee, module.targetShare) = (fee, targetShare);
        emit ModuleSet(moduleId, fee, targetShare);
    }

    function _setStatus(uint32 operatorId, OperatorStatus status) internal {
        Operator storage operator = _operators[operatorId];
        if (_hasLeft(operator)) revert WrongStatus(operator.status);
        operator.status = status;
        _announce(operatorId);
    }

    function _setState(uint32 keyId, KeyState state) internal {
        _keys[keyId].state = state;
        ++_moduleOf(_operators[_keys[keyId].operatorId]).nonce;
        emit KeyChanged(keyId, state);
    }

    function _checkRole(bytes32 role) internal view {
        if (!POOL.hasRole(role, msg.sender)) revert NotAllowed(msg.sender);
    }

    function _moduleOf(Operator storage operator) internal view returns (Module storage) {
        return _modules[operator.moduleId - 1];
    }

    function _hasLeft(Operator storage operator) internal view returns (bool) {
        return operator.status >= OperatorStatus.Ejected;
    }

    function _addKey(
        uint32 operatorId,
        bytes calldata pubkey,
        bytes calldata signature,
        bytes calldata sharesData
    ) private {
        uint32 position = ++_operators[operatorId].added - 1;
        if (pubkey.length != 48 || signature.length != 96 || _isKnown[keccak256(pubkey)]) revert InvalidKey(position);
        _isKnown[keccak256(pubkey)] = true;
        uint32 keyId = keyIdAt[operatorId][position] = SafeCast.toUint32(_keys.length);
        _keys.push(
            Key(
                pubkey,
                signature,
                keccak256(sharesData),
                operatorId,
                KeyState.Unused,
                SafeCast.toUint40(block.number),
                0
            )
        );
        emit KeyAdded(keyId, operatorId, position, pubkey, signature, sharesData);
    }

    function _setRewardAddress(uint32 operatorId, address rewardAddress) private {
        if (rewardAddress == address(0)) revert InvalidParameters();
        _operators[operatorId].rewardAddress = rewardAddress;
        _announce(operatorId);
    }

    function _announce(uint32 operatorId) private {
        Operator storage operator = _operators[operatorId];
        ++_moduleOf(operator).nonce;
        emit OperatorChanged(operatorId, operator.status, operator.rewardAddress, operator.stakingLimit);
    }
}
