"""Tree aggregation (Maus and Uitto, Corollary A.1): broadcast, minimum and sum on all trees at
once, and the numbering of a cluster's members that subtree sums give.

Each operation puts one value on each edge of each tree, whole or through `lanes.py`. The low bits
of a sum depend only on the low bits of its terms, and the high bits of a minimum on the high bits.
So a node passes on as many bits as it has from all its children, and `known` is their number.
"""

from lovasz.decomposition.trees.forest import (
    FREE,
    NONE,
    await_children,
    children,
    is_last_report,
)
from lovasz.decomposition.trees.lanes import (
    Frame,
    LaneNode,
    arrivals,
    begun,
    branch_at,
    by_lane,
    saturated,
    send_frames,
    uses_lanes,
)
from lovasz.engine import Int32, Message, Public, below, bits, program, upto
from lovasz.runtime.native.memory import noinline

#: A sum modulo 2**width, a minimum, or a sum that stops at n + 1, whose width is `count_width`.
SUM, MINIMUM, COUNT = range(3)
_LARGEST = (1 << 63) - 1


class Value(Message):
    to: int = below("addresses")
    value: int = bits("width")


class Range(Message):
    address: int = below("addresses")
    first: int = upto("n")


class Aggregator(LaneNode):
    width: Public[int] = 1
    rule: Public[int] = SUM
    given: int
    value: int
    number: Int32 = NONE


def count_width(n: int) -> int:
    return (n + 1).bit_length() + 1


@program(Value, Frame)
def tree_broadcast(node: Aggregator) -> None:
    """Each member's `value` becomes its leader's `given`. The leaders start."""
    if node.round == 0:
        _pass_down(node, node.root, node.given, node.width)
    read = 0
    for message in node.received(Value):
        read += 1
        _pass_down(node, message.to, message.value, node.width)
    if uses_lanes(node, read):
        _broadcast_in_lanes(node)


@noinline
def _broadcast_in_lanes(node: Aggregator) -> None:
    for _, index, value, known in arrivals(node, node.width, node.width):
        _pass_down(node, index, value, known)
    send_frames(node)


def _pass_down(node: Aggregator, index: int, value: int, known: int) -> None:
    if index == node.own:
        node.value = value
    for branch in children(node, node.trees[index]):
        if not by_lane(node, branch.port, branch.address, value, known, node.width):
            node.enqueue(branch.port, Value(branch.address, value))


@program(Value, Frame)
def tree_aggregate(node: Aggregator) -> None:
    """Each leader's `value` combines its members' `given`. All nodes of the trees start."""
    if node.round == 0:
        for index, row in enumerate(node.trees):
            if row.status != FREE and await_children(node, row):
                _pass_up(node, index, node.width)
    read = 0
    for message in node.received(Value):
        read += 1
        branch = node.branches[message.to]
        if is_last_report(node, branch, message.value):
            _pass_up(node, branch.row, node.width)
    if uses_lanes(node, read):
        _aggregate_in_lanes(node)


@noinline
def _aggregate_in_lanes(node: Aggregator) -> None:
    for port, index, value, known in arrivals(node, node.width, node.width):
        branch = node.branches[branch_at(node, index, port)]
        branch.value = value
        if known == node.width and is_last_report(node, branch, value):
            _pass_up(node, index, known)
    for index, known, _ in begun(node):
        _pass_up(node, index, known)
    send_frames(node)


def _pass_up(node: Aggregator, index: int, known: int) -> None:
    row = node.trees[index]
    neutral = _LARGEST >> max(63 - node.width, 0) if node.rule == MINIMUM else 0
    value = node.given if index == node.own else neutral
    for branch in children(node, row):
        if node.rule == MINIMUM:
            value = min(value, branch.value)
        elif node.rule == COUNT:
            value = saturated(value + branch.value, node.width)
        else:
            value = (value + branch.value) & ((1 << node.width) - 1)
    if row.parent == NONE:
        node.value = min(value, node.n + 1) if node.rule == COUNT else value
    elif not by_lane(node, row.parent, row.upper, value, known, node.width):
        node.enqueue(row.parent, Value(row.above, value))


@program(Range, Frame)
def tree_numbering(node: Aggregator) -> None:
    """After a COUNT of ones, number the counted members in preorder. The leaders start.

    It leaves in each branch the end of its subtree's range, by which tokens find their way down.
    """
    width = node.n.bit_length()
    if node.round == 0 and node.value <= node.n:
        _share_range(node, node.root, 0, width)
    read = 0
    for message in node.received(Range):
        read += 1
        _share_range(node, message.address, message.first, width)
    if uses_lanes(node, read):
        _number_in_lanes(node)


@noinline
def _number_in_lanes(node: Aggregator) -> None:
    width = node.n.bit_length()
    for _, index, first, known in arrivals(node, width, width):
        _share_range(node, index, first, known)
    send_frames(node)


def _share_range(node: Aggregator, index: int, first: int, known: int) -> None:
    if index == node.own and node.given:
        node.number = first
        first += 1
    row, width = node.trees[index], node.n.bit_length()
    row.note = row.first
    for branch in children(node, row):
        if branch.value and not by_lane(node, branch.port, branch.address, first, known, width):
            node.enqueue(branch.port, Range(branch.address, first))
        first += branch.value
        if known == width:
            branch.value = first
