"""Each cell with no inner edge names D of its leaving edges, and lays a route to each.

The center numbers its named edges as *arguments* 0 to D - 1, in depth-first order. A node with k
of them at or below it has 2k hops: hop 2i leads down toward the i-th, and hop 2i + 1 back up.
Across an edge that both cells name, the way down goes on as the other cell's way up.
"""

from lovasz.engine import (
    Id,
    Int8,
    Int32,
    Message,
    Node,
    Ports,
    Public,
    Record,
    below,
    program,
    upto,
)
from lovasz.engine.virtual.relay import ARRIVED, Hop
from lovasz.problems.orientation.cells import CHILD, LEAVING, NONE


class Tally(Message):
    """The leaving edges below, counted up to D, and whether there is an inner edge."""

    count: int = upto("named")
    closed: bool


class Quota(Message):
    count: int = upto("named")
    #: The first one's index at the sender.
    first: int = below("named")


class Hello(Message):
    sender: Id
    index: int = below("named")


class Answer(Message):
    """The other cell names this edge too."""

    index: int = below("named")
    greater: bool


class Pick(Message):
    index: int = below("named")


class NamedEdge(Record):
    #: Whether the other cell names the edge too, and if so, whether our end has the greater ID.
    shared: bool = False
    greater: bool = False


class Namer(Node):
    named: Public[int]
    depth: Public[int]
    parent: Int32
    role: Ports[Int8]
    closed: bool
    waiting: Int32
    #: The leaving edges at or beyond each port.
    supply: Ports[Int8]
    #: By index: the port toward that named edge.
    toward: list[Int32]
    hops: list[Hop]
    #: At the center.
    args: list[NamedEdge]
    #: The index of the edge that the cell relies on.
    pick: Int32
    exit: Int32


@program(Tally, Quota, lockstep=1, slot=lambda p: 2 * p.depth)
def name_edges(node: Namer) -> None:
    if node.round == 0:
        for port in range(node.degree):
            node.supply[port] = node.role[port] == LEAVING
            node.waiting += node.role[port] == CHILD
    for tally in node.received(Tally):
        node.supply[tally.port] = tally.count
        node.closed |= tally.closed
        node.waiting -= 1
    count = first = 0
    for quota in node.received(Quota):
        count, first = quota.count, quota.first
    if count == 0 and node.waiting == 0:
        if node.parent != NONE:
            node.send(node.parent, Tally(min(sum(node.supply), node.named), node.closed))
        elif not node.closed:
            count = node.named
    if count:
        _share_out(node, count, first)


def _share_out(node: Namer, count: int, first: int) -> None:
    node.mark()
    index = 0
    for port in range(node.degree):
        share = min(node.supply[port], count - index)
        if share and node.role[port] == CHILD:
            node.send(port, Quota(share, index))
        for index_there in range(share):
            node.toward.append(port)
            node.hops.append(Hop(port if node.role[port] == CHILD else ARRIVED, 2 * index_there))
            if node.parent == NONE:
                node.hops.append(Hop(ARRIVED, 0))
                node.args.append(NamedEdge())
            else:
                node.hops.append(Hop(node.parent, 2 * (first + index) + 1))
            index += 1


@program(Hello, Answer, lockstep=lambda p: p.named, slot=lambda p: p.depth + 1)
def join_routes(node: Namer) -> None:
    """Start at the nodes with hops. Each center learns which of its arguments are shared."""
    for hello in node.received(Hello):
        for index, port in enumerate(node.toward):
            if port == hello.port:
                node.hops[2 * index] = Hop(hello.port, 2 * hello.index + 1)
                _pass_up(node, index, node.id > hello.sender)
    for answer in node.received(Answer):
        _pass_up(node, answer.index, answer.greater)
    if node.round == 0:
        for index, port in enumerate(node.toward):
            if node.role[port] == LEAVING:
                node.send(port, Hello(node.id, index))
    # A center's virtual ports are its shared arguments, in order.
    shared = 0
    for index, edge in enumerate(node.args):
        node.hops[2 * index + 1].label = shared
        shared += edge.shared


def _pass_up(node: Namer, index: int, greater: bool) -> None:
    if node.parent == NONE:
        node.args[index] = NamedEdge(True, greater)
    else:
        node.send(node.parent, Answer(node.hops[2 * index + 1].label // 2, greater))


@program(Pick, lockstep=1, slot="depth")
def open_exits(node: Namer) -> None:
    """Start at the centers, each with the argument of an edge that it won."""
    for pick in node.inbox:
        node.pick = pick.index
    hop = node.hops[2 * node.pick]
    if node.role[node.toward[node.pick]] == LEAVING:
        node.exit = node.toward[node.pick]
    else:
        node.send(hop.port, Pick(hop.label // 2))
