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
from lovasz.engine import Int8, Int16, Int32, Message, Public, below, program, upto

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
    #: At a member that heard of another cluster, a positive number; see `path_selection.py`.
    label: Int16
    #: At a leader: the outcome of the census, and what it is going to announce.
    size: Int32
    chosen_label: Int16
    announced_key: Int16
    action: Int8


class Count(Message):
    branch: int = below("addresses")
    members: int = upto("n")
    label: int = upto(lambda p: 2 * p.id_bits)


@program(Count)
def census(node: CensusNode) -> None:
    """All nodes of the trees start."""
    if node.round == 0:
        node.resting = True
        for index, row in enumerate(node.trees):
            if row.status != FREE and (row.status != RETIRED or node.with_retired):
                node.resting = False
                row.status, row.note, row.reported = IDLE, NONE, 0
                if await_children(node, row):
                    _count(node, index)
    for count in node.inbox:
        branch = node.branches[count.branch]
        if is_last_report(node, branch, count.members << LABEL_BITS | count.label):
            _count(node, branch.row)


def _count(node: CensusNode, index: int) -> None:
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
        else:
            # No member lies below: the branch leaves the chain and becomes a spare.
            if kept == NONE:
                row.first = following
            else:
                node.branches[kept].next = following
            branch.next, node.spare = node.spare, at
        at = following
    members = min(members, node.n)
    if members == 0:
        row.status = FREE
    if row.parent != NONE:
        node.enqueue(row.parent, Count(row.above, members, label))
    else:
        node.size, node.chosen_label = members, label
        if members == 0:
            node.root = NONE


class Announcement(Message):
    address: int = below("addresses")
    key: int = below("keys")
    action: int = below(4)


class Recipient(CensusNode):
    keys: Public[int]


@program(Announcement, name="decree")
def announce(node: Recipient) -> None:
    """The leaders start."""
    if node.round == 0:
        _pass_down(node, node.root, node.announced_key, node.action)
    for message in node.inbox:
        _pass_down(node, message.address, message.key, message.action)


def _pass_down(node: Recipient, index: int, key: int, action: int) -> None:
    row = node.trees[index]
    if action == RETIRE:
        row.status = RETIRED
    if index == node.own:
        node.key, node.fresh = key, action == RECOLOR
        if action == DISSOLVE:
            node.own, node.key = NONE, OUTSIDE
    for branch in children(node, row):
        node.enqueue(branch.port, Announcement(branch.address, key, action))
