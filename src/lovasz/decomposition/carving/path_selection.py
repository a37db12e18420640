"""Path selection (Maus and Uitto, Lemma D.3): each cluster that has another within distance k
selects one path of length at most k to one, and no edge is in more than four BFS trees of paths.

Members send out their cluster's ID, and other nodes pass on the first two IDs that they hear. A
census lets the leader choose one member that heard a foreign ID. Then a walk goes down to that
member, back along the ID's way, and up to the other leader. The walks that end at one leader form
a tree of *links*, whose members are the leaders that selected it. So the cluster graph's messages
are tree aggregations too, and touch only the edges of the walks.
"""

from lovasz.decomposition.carving.census import LABEL_MASK, CensusNode
from lovasz.decomposition.trees.forest import (
    NONE,
    Attached,
    Bounds,
    Branch,
    Tree,
    adopt,
    children,
    note_parents,
)
from lovasz.decomposition.trees.lanes import Frame, arrivals, by_lane, send_frames, uses_lanes
from lovasz.engine import Id, Int8, Int32, Message, Record, below, program
from lovasz.primitives.coloring.forest import top_bit_step
from lovasz.runtime.native.memory import noinline

#: How many different IDs a node passes on.
FORWARDED = 2


class Name(Message):
    cluster: Id
    #: Which of its sender's IDs this is.
    index: int = below(lambda p: min(p.distance, FORWARDED))


class Heard(Record):
    cluster: Id
    port: Int32
    index: Int8
    #: The link row for the selected paths that retrace this ID.
    link: Int32 = NONE


class Explorer(CensusNode):
    heard: list[Heard]
    #: At a member: where its foreign ID came from.
    exit_port: Int32
    exit_index: Int8


@program(Name, lockstep=lambda p: min(p.distance, FORWARDED), slot="distance")
def explore(node: Explorer) -> None:
    """The fresh members start. It marks the nodes that pass IDs on."""
    if node.round == 0:
        node.label = 0
        node.broadcast(Name(node.cluster, 0))
    elif node.own != NONE:
        for name in node.inbox:
            if name.cluster != node.cluster and node.label == 0:
                # Cole and Vishkin's first step is taken here, so the IDs need not travel on.
                node.label = 1 + 2 * top_bit_step(node.cluster, name.cluster, node.id_bits)
                node.exit_port, node.exit_index = name.port, name.index
                break
    elif node.round < node.distance:
        for name in node.inbox:
            known = len(node.heard)
            if known == 0 or (known < FORWARDED and name.cluster != node.heard[0].cluster):
                node.heard.append(Heard(name.cluster, name.port, name.index))
                node.mark()
                node.broadcast(Name(name.cluster, known))


class Descend(Message):
    row: int = below("addresses")
    link: int = below("addresses")


class Cross(Message):
    index: int = below(FORWARDED)
    link: int = below("addresses")


class Climb(Message):
    row: int = below("addresses")
    link: int = below("addresses")


class Walker(Explorer):
    links: list[Tree]
    link_branches: list[Branch]
    #: At a leader: the link rows where its own walk starts, and where those to it end.
    link_own: Int32 = NONE
    link_root: Int32 = NONE


def link_bounds(trees: Bounds, distance: int) -> Bounds:
    """A walk takes a tree down, a BFS tree across and a tree up."""
    return Bounds(2 * trees.radius + distance, 2 * trees.congestion + 2 * FORWARDED)


def address_width(addresses: int) -> int:
    return (addresses - 1).bit_length()


@program(Descend, Cross, Climb, Frame)
def select_paths(node: Walker) -> None:
    """The leaders with a `chosen_label` start. It marks the nodes of the links."""
    if node.round == 0:
        node.link_own = _descend(node, node.root)
    read = 0
    for descend in node.received(Descend):
        read += 1
        _adopt(node, _descend(node, descend.row), descend.port, descend.link)
    for cross in node.received(Cross):
        read += 1
        link = _cross(node, cross.index) if node.own == NONE else _climb(node, node.own)
        _adopt(node, link, cross.port, cross.link)
    for climb in node.received(Climb):
        read += 1
        _adopt(node, _climb(node, climb.row), climb.port, climb.link)
    if uses_lanes(node, read):
        _select_in_lanes(node)


@noinline
def _select_in_lanes(node: Walker) -> None:
    """A walk goes on with a lane's first bit. The rest of the sender's link may trail behind."""
    width = address_width(node.addresses)
    for port, index, address, known in arrivals(node, width, width):
        row = node.trees[index]
        if port == row.parent:
            # Until then, `reported` holds the link here, plus one.
            link = row.reported - 1 if row.reported else _descend(node, index)
            row.reported = 0 if known == width else link + 1
        else:
            link = _climb(node, index)
        if known == width:
            _adopt(node, link, port, address)
    send_frames(node)


@program(Attached)
def confirm_links(node: Walker) -> None:
    """The nodes of the links start. Sent earlier, these messages would hold up the walks."""
    if node.round == 0:
        for at, branch in enumerate(node.link_branches):
            node.enqueue(branch.port, Attached(branch.address, at, branch.row))
    note_parents(node, node.links)


def _adopt(node: Walker, link: int, port: int, address: int) -> None:
    adopt(node.links, node.link_branches, link, port, address)


def _by_lane(node: Walker, port: int, row: int, link: int) -> bool:
    width = address_width(node.addresses)
    return by_lane(node, port, row, link, width, width)


def _new_link(node: Walker, parent: int) -> int:
    node.mark()
    node.links.append(Tree(0, parent))
    return len(node.links) - 1


def _descend(node: Walker, index: int) -> int:
    """Go on toward the member whose label the census chose."""
    link = len(node.links)
    if index == node.own and node.label:
        port = node.exit_port
        node.enqueue(port, Cross(node.exit_index, link))
    else:
        for branch in children(node, node.trees[index]):
            if branch.value & LABEL_MASK:
                port = branch.port
                if not _by_lane(node, port, branch.address, link):
                    node.enqueue(port, Descend(branch.address, link))
                break
    return _new_link(node, port)


def _cross(node: Walker, index: int) -> int:
    heard = node.heard[index]
    if heard.link == NONE:
        heard.link = _new_link(node, heard.port)
        node.enqueue(heard.port, Cross(heard.index, heard.link))
    return heard.link


def _climb(node: Walker, index: int) -> int:
    row = node.trees[index]
    if row.note == NONE:
        row.note = _new_link(node, row.parent)
        if row.parent == NONE:
            node.link_root = row.note
        elif not _by_lane(node, row.parent, row.upper, row.note):
            node.enqueue(row.parent, Climb(row.upper, row.note))
    return row.note
