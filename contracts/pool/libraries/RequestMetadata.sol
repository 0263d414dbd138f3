// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

import {Base64} from "@openzeppelin/contracts/utils/Base64.sol";
import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";

/// @title How a wallet shows a withdrawal request: ERC-721 metadata and a picture, as data URIs
// solhint-disable quotes
library RequestMetadata {
    function uri(uint256 id, uint256 amount, string memory state) internal pure returns (string memory) {
        (string memory number, string memory eth) = (Strings.toString(id), _inEther(amount));
        string memory name = string.concat('{"name":"Braid withdrawal #', number, '","description":"A claim on ');
        string memory traits = string.concat(
            '","attributes":[{"trait_type":"Amount (ETH)","value":',
            eth,
            '},{"trait_type":"State","value":"',
            state,
            '"}]}'
        );
        string memory json = string.concat(
            name,
            "ether from the staking pool. Until it is finalised, its amount falls with the pool's losses.",
            '","image":"data:image/svg+xml;base64,',
            Base64.encode(bytes(_picture(number, eth, state))),
            traits
        );
        return string.concat("data:application/json;base64,", Base64.encode(bytes(json)));
    }

    function _picture(
        string memory number,
        string memory eth,
        string memory state
    ) private pure returns (string memory) {
        return
            string.concat(
                '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 400" font-family="sans-serif" font-size="22" '
                'text-anchor="middle" fill="#fff"><rect width="400" height="400" rx="24" fill="#14213d"/>'
                '<text x="200" y="80">Braid withdrawal #',
                number,
                '</text><text x="200" y="210" font-size="40">',
                eth,
                ' ETH</text><text x="200" y="330" fill="#fca311">',
                state,
                "</text></svg>"
            );
    }

    /// @dev Rounded down to six places, without trailing zeros.
    function _inEther(uint256 amount) private pure returns (string memory) {
        string memory whole = Strings.toString(amount / 1 ether);
        // The leading 1 keeps the zeros after the point, which takes its place.
        uint256 fraction = 1e6 + (amount % 1 ether) / 1e12;
        if (fraction == 1e6) return whole;
        while (fraction % 10 == 0) fraction /= 10;
        bytes memory digits = bytes(Strings.toString(fraction));
        digits[0] = ".";
        return string.concat(whole, string(digits));
    }
}
