"""How nodes hold overlapping Steiner trees.

A node has a row for each tree that passes through it, and a branch for each of its children there.
A message names a tree by a position in its receiver's lists, a row on the way down and a branch on
the way up (a row, where it does not matter which child speaks). So no message along a tree carries
an ID, and a node finds the tree in constant time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lovasz.engine import Id, Int8, Int32, Lists, Message, Network, Node, Public, Record, below

NONE = -1
#: A row is unused, at rest, waiting for a count of proposals, or in a tree that is final.
FREE, IDLE, ACTIVE, RETIRED = range(4)


class Tree(Record):
    #: The leader's ID.
    cluster: Id
    #: The port toward the leader, NONE at the leader; and this node's branch at that neighbor.
    parent: Int32
    above: Int32 = NONE
    #: The tree's row at that neighbor.
    upper: Int32 = NONE
    #: The first of its branches.
    first: Int32 = NONE
    #: Within an operation: how many children are to report, how many have, and a remembered number.
    waiting: Int32 = 0
    reported: Int32 = 0
    note: Int32 = NONE
    status: Int8 = IDLE


class Branch(Record):
    #: What the child reported last.
    value: int
    #: The tree's row here, the port to the child, and the tree's row there.
    row: Int32
    port: Int32
    address: Int32
    #: The tree's next branch.
    next: Int32


class TreeNode(Node):
    #: A bound on the length of a node's lists.
    addresses: Public[int]
    trees: list[Tree]
    branches: list[Branch]
    #: The rows of the cluster that this node is a member of, and of the one that it leads.
    own: Int32 = NONE
    root: Int32 = NONE


class Attached(Message):
    """A parent tells a new child which branch it is, and of which row."""

    address: int = below("addresses")
    branch: int = below("addresses")
    row: int = below("addresses")


class Bounds(NamedTuple):
    """What is proven of some trees: their depth, and how many share an edge."""

    radius: int
    congestion: int

    @property
    def rows(self) -> int:
        """The most trees through a node. Each bound on the congestion is proven by counting the
        trees that a node enters, besides the one with which it starts."""
        return self.congestion + 1

    def addresses(self, network: Network) -> int:
        return network.max_degree * self.congestion + 2

    def hop(self, network: Network, payload: int, *, each: int = 1) -> int:
        """The rounds that an edge needs for `each` whole messages of every tree on it."""
        size = 2 + self.addresses(network).bit_length() + payload
        return -(-self.congestion * each * size // (network.bandwidth or 1 << 200))


def with_room(item: type[Record], nodes: np.ndarray, room: int) -> Lists:
    """Empty lists. Those of these nodes lie side by side in memory, until they outgrow `room`."""
    lists = Lists(item, nodes * np.int32(room), {})
    lists.clear()
    return lists


def adopt(trees: list[Tree], branches: list[Branch], index: int, port: int, address: int) -> None:
    """Make the neighbor on this port a child in the tree of row `index`."""
    row = trees[index]
    branches.append(Branch(0, index, port, address, row.first))
    row.first = len(branches) - 1


def note_parents(node: Node, trees: list[Tree]) -> int:
    """Read the `Attached` messages, and return their number."""
    read = 0
    for attached in node.received(Attached):
        read += 1
        row = trees[attached.address]
        row.above, row.upper = attached.branch, attached.row
    return read


def find_row(node: TreeNode, cluster: int) -> int:
    for index, row in enumerate(node.trees):
        if row.cluster == cluster and row.status != FREE:
            return index
    return NONE


def children(node: TreeNode, row: Tree) -> Iterator[Branch]:
    """The branches to the node's children in the tree of this row, the newest first.

    The loop's body may unlink the branch that it was given.
    """
    at = row.first
    while at != NONE:
        branch = node.branches[at]
        at = branch.next
        yield branch


def await_children(node: TreeNode, row: Tree) -> bool:
    """Begin a pass up the tree of this row, and tell whether the node is a leaf of it."""
    row.waiting, row.reported = sum(1 for _ in children(node, row)), 0
    return row.waiting == 0


def is_last_report(node: TreeNode, branch: Branch, value: int) -> bool:
    """Note what a child has reported, and tell whether all children of its tree now have."""
    row = node.trees[branch.row]
    branch.value, row.waiting = value, row.waiting - 1
    return row.waiting == 0
