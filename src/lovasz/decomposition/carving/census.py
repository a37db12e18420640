"""The two passes over whole trees in a phase of either carving.

The census goes up. It tells each leader its cluster's size and whether some member heard of another
cluster, and cuts off the branches that lead to no member. The announcement goes down, with the
cluster's level and color. A cluster that retires takes part in neither again.
"""

from lovasz.decomposition.trees.forest import (
    FREE,
    IDLE,
    NONE,
    RETIRED,
    await_children,
    children,
    is_last_report,
)
from lovasz.decomposition.trees.growth import OUTSIDE, Grower
from lovasz.decomposition.trees.lanes import (
    Frame,
    arrivals,
    begun,
    branch_at,
    by_lane,
    saturated,
    send_frames,
    uses_lanes,
)
from lovasz.engine import Int8, Int16, Int32, Message, Public, below, program, upto
from lovasz.runtime.native.memory import noinline

#: After a census, a branch's value is its members, shifted by this, and its label.
LABEL_BITS = 8
LABEL_MASK = (1 << LABEL_BITS) - 1
#: A cluster keeps its color, is to get a new one, is done, or is given up.
KEEP, RECOLOR, RETIRE, DISSOLVE = range(4)


class CensusNode(Grower):
    #: Whether a census takes in the trees that have retired.
    with_retired: Public[bool] = False
    #: Whether its cluster is to get a new color, and so looks for a neighbor.
    fresh: bool
    #: At a member that heard of another cluster, a number from `path_selection.py`. It is odd, so
    #: its first bit in a lane tells that there is one.
    label: Int16
    #: At a leader: the outcome of the census, and what it is going to announce.
    size: Int32
    chosen_label: Int16
    announced_key: Int16
    action: Int8


class Count(Message):
    branch: int = below("addresses")
    members: int = upto("n")
    #: Half the label, rounded up.
    label: int = upto(lambda p: 2 * p.id_bits)


def census_width(n: int) -> int:
    return n.bit_length() + 1 + LABEL_BITS


@program(Count, Frame)
def census(node: CensusNode) -> None:
    """All nodes of the trees start."""
    if node.round == 0:
        node.resting = True
        for index, row in enumerate(node.trees):
            if row.status != FREE and (row.status != RETIRED or node.with_retired):
                node.resting = False
                row.status, row.note = IDLE, NONE
                if await_children(node, row):
                    _count(node, index)
    read = 0
    for count in node.received(Count):
        read += 1
        branch = node.branches[count.branch]
        if is_last_report(node, branch, count.members << LABEL_BITS | max(2 * count.label - 1, 0)):
            _count(node, branch.row)
    if uses_lanes(node, read):
        _census_in_lanes(node)


@noinline
def _census_in_lanes(node: CensusNode) -> None:
    width = census_width(node.n)
    for port, index, value, known in arrivals(node, width, width):
        branch = node.branches[branch_at(node, index, port)]
        branch.value = value
        if known == width and is_last_report(node, branch, value):
            _count(node, index)
    for index, known, _ in begun(node):
        row, (members, label) = node.trees[index], _subtree(node, index, prune=False)
        by_lane(node, row.parent, row.upper, members << LABEL_BITS | label, known, width)
    send_frames(node)


def _subtree(node: CensusNode, index: int, prune: bool) -> tuple[int, int]:
    """Its members, and the first label in it."""
    row = node.trees[index]
    members = int(index == node.own)
    label = node.label if members and node.fresh else 0
    kept, at = NONE, row.first
    for branch in children(node, row):
        following = branch.next
        if branch.value:
            members += branch.value >> LABEL_BITS
            label = label if label else branch.value & LABEL_MASK
            kept = at
        elif prune:
            # No member lies below: the branch leaves the chain and becomes a spare.
            if kept == NONE:
                row.first = following
            else:
                node.branches[kept].next = following
            branch.next, node.spare = node.spare, at
        at = following
    return members, label


def _count(node: CensusNode, index: int) -> None:
    row, (members, label) = node.trees[index], _subtree(node, index, prune=True)
    width = census_width(node.n)
    value, members = saturated(members << LABEL_BITS | label, width), min(members, node.n)
    if members == 0:
        row.status = FREE
    if row.parent == NONE:
        node.size, node.chosen_label = members, label
        if members == 0:
            node.root = NONE
    elif not by_lane(node, row.parent, row.upper, value, width, width):
        node.enqueue(row.parent, Count(row.above, members, (label + 1) // 2))


class Announcement(Message):
    address: int = below("addresses")
    #: Four times the key, plus the action.
    news: int = below(lambda p: 4 * p.keys)


class Recipient(CensusNode):
    keys: Public[int]


def news_width(keys: int) -> int:
    return (4 * keys - 1).bit_length()


@program(Announcement, Frame, name="decree")
def announce(node: Recipient) -> None:
    """The leaders start."""
    width = news_width(node.keys)
    if node.round == 0:
        _pass_down(node, node.root, 4 * node.announced_key + node.action, width)
    read = 0
    for message in node.received(Announcement):
        read += 1
        _pass_down(node, message.address, message.news, width)
    if uses_lanes(node, read):
        _announce_in_lanes(node)


@noinline
def _announce_in_lanes(node: Recipient) -> None:
    width = news_width(node.keys)
    for _, index, news, known in arrivals(node, width, width):
        _pass_down(node, index, news, known)
    send_frames(node)


def _pass_down(node: Recipient, index: int, news: int, known: int) -> None:
    row, action, width = node.trees[index], news & 3, news_width(node.keys)
    if known == width and action == RETIRE:
        row.status = RETIRED
    if known == width and action == DISSOLVE:
        row.status, node.root = FREE, NONE if index == node.root else node.root
    if known == width and index == node.own:
        node.key, node.fresh = news >> 2, action == RECOLOR
        if action == DISSOLVE:
            node.own, node.key = NONE, OUTSIDE
    for branch in children(node, row):
        if not by_lane(node, branch.port, branch.address, news, known, width):
            node.enqueue(branch.port, Announcement(branch.address, news))
