"""Counting up trees that do not overlap, in which each node has one parent.

A node reports once all its children have. The programs differ in how a node comes to know its
children, so these are steps that they call. For trees that share edges, see
`decomposition/trees/aggregation.py`.
"""

from lovasz.engine import Int32, Message, Node, Public, upto


class Count(Message):
    nodes: int = upto("most")


class Counter(Node):
    #: The largest count that is sent.
    most: Public[int]
    parent: Int32 = -1
    #: The children that have not been counted, and the nodes that have.
    awaited: Int32
    size: Int32 = 1


def has_counted(node: Counter) -> bool:
    """Add the counts that have come, and tell whether they were the last."""
    for count in node.received(Count):
        node.awaited, node.size = node.awaited - 1, node.size + count.nodes
    return node.awaited == 0


def report(node: Counter, port: int) -> None:
    node.send(port, Count(min(node.size, node.most)))


def count_up(node: Counter) -> None:
    if has_counted(node) and node.parent >= 0:
        report(node, node.parent)
