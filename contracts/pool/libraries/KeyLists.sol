// SPDX-License-Identifier: MIT
pragma solidity ^0.8.29;

/// @title Key ids in the order in which they were added, any of which can be taken out at a fixed cost
/// @dev A doubly linked ring. A key's node is its id plus one, and node 0 joins the two ends.
library KeyLists {
    struct Links {
        uint32 previous;
        uint32 next;
    }

    struct List {
        mapping(uint32 node => Links links) nodes;
    }

    function append(List storage self, uint32 keyId) internal {
        uint32 last = self.nodes[0].previous;
        self.nodes[keyId + 1].previous = last;
        self.nodes[last].next = self.nodes[0].previous = keyId + 1;
    }

    function remove(List storage self, uint32 keyId) internal {
        Links memory links = self.nodes[keyId + 1];
        self.nodes[links.previous].next = links.next;
        self.nodes[links.next].previous = links.previous;
        delete self.nodes[keyId + 1];
    }

    /// @dev The list must have one.
    function first(List storage self) internal view returns (uint32 keyId) {
        return self.nodes[0].next - 1;
    }
}
