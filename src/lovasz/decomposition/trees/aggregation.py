"""Tree aggregation (Maus and Uitto, Corollary A.1): broadcast, minimum and sum on all trees at
once, and the numbering of a cluster's members that subtree sums give.

Each operation puts one message on each edge of each tree. Trees that share an edge queue for it,
so a pass takes at most radius * ceil(congestion * message size / bandwidth) rounds.
"""

from lovasz.decomposition.trees.forest import (
    FREE,
    NONE,
    TreeNode,
    await_children,
    children,
    is_last_report,
)
from lovasz.engine import Int32, Message, Public, below, bits, program, upto

#: A sum modulo 2**width, a minimum, or a sum that stops at n + 1.
SUM, MINIMUM, COUNT = range(3)
_LARGEST = (1 << 63) - 1


class Value(Message):
    to: int = below("addresses")
    value: int = bits("width")


class Range(Message):
    address: int = below("addresses")
    first: int = upto("n")


class Aggregator(TreeNode):
    width: Public[int] = 1
    rule: Public[int] = SUM
    given: int
    value: int
    number: Int32 = NONE


@program(Value)
def tree_broadcast(node: Aggregator) -> None:
    """Each member's `value` becomes its leader's `given`. The leaders start."""
    if node.round == 0:
        _pass_down(node, node.root, node.given)
    for message in node.inbox:
        _pass_down(node, message.to, message.value)


def _pass_down(node: Aggregator, index: int, value: int) -> None:
    if index == node.own:
        node.value = value
    for branch in children(node, node.trees[index]):
        node.enqueue(branch.port, Value(branch.address, value))


@program(Value)
def tree_aggregate(node: Aggregator) -> None:
    """Each leader's `value` combines its members' `given`. All nodes of the trees start."""
    if node.round == 0:
        for index, row in enumerate(node.trees):
            if row.status != FREE and await_children(node, row):
                _pass_up(node, index)
    for message in node.inbox:
        branch = node.branches[message.to]
        if is_last_report(node, branch, message.value):
            _pass_up(node, branch.row)


def _pass_up(node: Aggregator, index: int) -> None:
    row = node.trees[index]
    value = node.given if index == node.own else _LARGEST if node.rule == MINIMUM else 0
    for branch in children(node, row):
        if node.rule == MINIMUM:
            value = min(value, branch.value)
        elif node.rule == COUNT:
            value = min(value + branch.value, node.n + 1)
        else:
            value = (value + branch.value) & ((1 << node.width) - 1)
    if row.parent == NONE:
        node.value = value
    else:
        node.enqueue(row.parent, Value(row.above, value))


@program(Range)
def tree_numbering(node: Aggregator) -> None:
    """After a COUNT of ones, number the counted members in preorder. The leaders start.

    It leaves in each branch the end of its subtree's range, by which tokens find their way down.
    """
    if node.round == 0 and node.value <= node.n:
        _share_range(node, node.root, 0)
    for message in node.inbox:
        _share_range(node, message.address, message.first)


def _share_range(node: Aggregator, index: int, first: int) -> None:
    if index == node.own and node.given:
        node.number = first
        first += 1
    row = node.trees[index]
    row.note = row.first
    for branch in children(node, row):
        if branch.value:
            node.enqueue(branch.port, Range(branch.address, first))
        first += branch.value
        branch.value = first
