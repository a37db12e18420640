"""Each flexible subgraph sends its edges and lists to its center, and gets its colors back.

A member has full degree, so it has as many free colors as neighbors in the subgraph. One message
names one such neighbor and one such color, whatever Δ is. The subgraph is four tree paths at most:
up to 4R + 1 members, four to a level, each with at most 11 neighbors among them.
"""

from lovasz.engine import Id, Int32, Message, Node, Ports, Public, below, program
from lovasz.problems.coloring.brooks.choosable import Arc, BlockMember
from lovasz.problems.coloring.brooks.search import NONE

MOST_NEIGHBORS = 11


def most_members(n: int, radius: int) -> int:
    return min(n, 4 * radius + 1)


class ListEntry(Message):
    owner: Id
    neighbor: Id
    color: int = below("max_degree")


class Assignment(Message):
    owner: Id
    color: int = below("max_degree")


class Sender(Node):
    radius: Public[int]
    parent: Int32
    #: Its free colors, one for each neighbor in the subgraph, and the one that it gets.
    free: Ports[Int32]
    color: Int32
    children: list[Int32]
    #: Arcs on their way up. They pile up at the center.
    arcs: list[Arc]
    members: list[BlockMember]


@program(
    ListEntry, lockstep=1, slot=lambda p: MOST_NEIGHBORS * most_members(p.n, p.radius) + p.radius
)
def send_lists(node: Sender) -> None:
    """It runs on the subnetwork of the members."""
    if node.round == 0:
        node.broadcast(ListEntry(node.id, node.id, 0))
    for entry in node.inbox:
        if node.round == 1:
            node.arcs.append(Arc(node.id, entry.owner, node.free[entry.port]))
        else:
            node.arcs.append(Arc(entry.owner, entry.neighbor, entry.color))
            if entry.port not in node.children:
                node.children.append(entry.port)
    if node.parent != NONE and len(node.arcs):
        arc = node.arcs.pop()
        node.send(node.parent, ListEntry(arc.owner, arc.neighbor, arc.color))
        if len(node.arcs):
            node.sleep(1)


@program(Assignment, lockstep=1, slot=lambda p: most_members(p.n, p.radius) + p.radius)
def return_colors(node: Sender) -> None:
    """Start at the centers, once they have colored their `members`."""
    for assignment in node.inbox:
        _deliver(node, assignment.owner, assignment.color)
    if node.parent == NONE:
        member = node.members.pop()
        _deliver(node, member.id, member.color)
        if len(node.members):
            node.sleep(1)


def _deliver(node: Sender, owner: int, color: int) -> None:
    if owner == node.id:
        node.color = color
    else:
        for port in node.children:
            node.send(port, Assignment(owner, color))
