"""A center list-colors the flexible subgraph that it was sent.

Theorem (Borodin; Erdős, Rubin and Taylor, "Choosability in Graphs"). A 2-connected graph that is
neither a clique nor an odd cycle can be colored from any lists as long as the degrees.

The path from the center to the 2-connected part is colored first. The rest is colored greedily
toward one last node, so each other node has an uncolored neighbor at its turn. The last node

1. has more colors than uncolored neighbors, or
2. gains that when a neighbor takes a color that is not on its list, or
3. gains it when two nonadjacent neighbors, without which the rest is connected, take one color.

What is left is an even cycle with equal lists, where the greedy order alternates two colors.
"""

from lovasz.engine import Id, Int32, Node, Record, program
from lovasz.problems.coloring.brooks.layers import UNCOLORED
from lovasz.runtime.native.memory import noinline


class Arc(Record):
    """One neighbor of a member within the subgraph, and one color of its list."""

    owner: Id
    neighbor: Id
    color: Int32


class BlockMember(Record):
    id: Id
    #: Its range in `links`.
    begin: Int32 = 0
    end: Int32 = 0
    color: Int32 = UNCOLORED
    visited: bool = False


class Link(Record):
    neighbor: Int32
    color: Int32


class Solver(Node):
    #: The input; the center's own arcs come first.
    arcs: list[Arc]
    #: The output.
    members: list[BlockMember]
    links: list[Link]
    order: list[Int32]


@program()
def color_from_lists(node: Solver) -> None:
    _number_members(node)
    at = 0
    while _open_degree(node, at) == 1:
        _color_greedily(node, at)
        for link in range(node.members[at].begin, node.members[at].end):
            if _is_open(node, node.links[link].neighbor):
                at = node.links[link].neighbor
    last = _with_spare_color(node)
    if last < 0:
        last = _with_foreign_color(node)
    if last < 0:
        last = _with_twin_neighbors(node)
    _reaches_all(node, last if last >= 0 else at)
    while len(node.order):
        _color_greedily(node, node.order.pop())


def _number_members(node: Solver) -> None:
    for arc in node.arcs:
        if _number(node, arc.owner) == len(node.members):
            node.members.append(BlockMember(arc.owner))
    for member in node.members:
        member.begin = len(node.links)
        for arc in node.arcs:
            if arc.owner == member.id:
                node.links.append(Link(_number(node, arc.neighbor), arc.color))
        member.end = len(node.links)


def _number(node: Solver, wanted: int) -> int:
    at = 0
    while at < len(node.members) and node.members[at].id != wanted:
        at += 1
    return at


def _with_spare_color(node: Solver) -> int:
    for at in range(len(node.members)):
        allowed = 0
        for link in range(node.members[at].begin, node.members[at].end):
            allowed += _allows(node, at, node.links[link].color)
        if allowed > _open_degree(node, at):
            return at
    return -1


def _with_foreign_color(node: Solver) -> int:
    for at in range(len(node.members)):
        for link in range(node.members[at].begin, node.members[at].end):
            neighbor, color = node.links[link].neighbor, _first_allowed(node, at, -1)
            while color != UNCOLORED and _allows(node, neighbor, color):
                color = _first_allowed(node, at, color)
            if color != UNCOLORED and _is_open(node, neighbor):
                node.members[at].color = color
                return neighbor
    return -1


def _with_twin_neighbors(node: Solver) -> int:
    """All lists are equal by now."""
    for at in range(len(node.members)):
        for link in range(node.members[at].begin, node.members[at].end):
            for other in range(node.members[at].begin, link):
                one, two = node.links[link].neighbor, node.links[other].neighbor
                color = _first_allowed(node, at, -1)
                if _allows(node, one, color):
                    node.members[one].color = color
                    if _allows(node, two, color):
                        node.members[two].color = color
                        if _reaches_all(node, at):
                            return at
                        node.members[two].color = UNCOLORED
                    node.members[one].color = UNCOLORED
    return -1


@noinline
def _reaches_all(node: Solver, start: int) -> bool:
    """Put the uncolored members that `start` reaches into `order`, nearest first."""
    uncolored = 0
    for member in node.members:
        member.visited = member.color != UNCOLORED
        uncolored += not member.visited
    node.order.clear()
    node.order.append(start)
    node.members[start].visited = True
    done = 0
    while done < len(node.order):
        at = node.order[done]
        for link in range(node.members[at].begin, node.members[at].end):
            neighbor = node.links[link].neighbor
            if not node.members[neighbor].visited:
                node.members[neighbor].visited = True
                node.order.append(neighbor)
        done += 1
    return done == uncolored


def _color_greedily(node: Solver, at: int) -> None:
    node.members[at].color = _first_allowed(node, at, -1)


@noinline
def _first_allowed(node: Solver, at: int, above: int) -> int:
    """The least color above `above` that a member can take. Lists are not sorted."""
    least = UNCOLORED
    for link in range(node.members[at].begin, node.members[at].end):
        color = node.links[link].color
        if color > above and (least == UNCOLORED or color < least) and _allows(node, at, color):
            least = color
    return least


@noinline
def _allows(node: Solver, at: int, color: int) -> bool:
    """Whether a member is uncolored, has this color on its list and no neighbor of this color."""
    listed = False
    for link in range(node.members[at].begin, node.members[at].end):
        listed |= node.links[link].color == color
        if node.members[node.links[link].neighbor].color == color:
            return False
    return listed and _is_open(node, at)


def _open_degree(node: Solver, at: int) -> int:
    count = 0
    for link in range(node.members[at].begin, node.members[at].end):
        count += _is_open(node, node.links[link].neighbor)
    return count


def _is_open(node: Solver, at: int) -> bool:
    return node.members[at].color == UNCOLORED
