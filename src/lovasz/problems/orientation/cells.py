"""Cells: BFS trees around centers, each drained through one exit.

An *exit* is an edge outside the trees that points away from a node of the cell. The tree is
oriented toward that node, so every node of a cell with an exit has an outgoing edge. An *inner*
edge, which joins two nodes of one cell and closes a cycle there, is an exit for the asking.

Lemma. At minimum degree δ >= 3, if centers are more than 2r apart, a cell with no inner edge has at
least δ(δ - 1)^r leaving edges. So for r = ⌈log₂ n⌉ every cell has an inner edge.
"""

from dataclasses import dataclass

import numpy as np

from lovasz.engine import Id, Int8, Int32, Message, Network, Node, Ports, Public, program
from lovasz.primitives import bfs, ruling_set
from lovasz.primitives.neighbors import Signal

NONE = -1
#: What a port is to its node's cell.
LEAVING, INNER, CHILD, PARENT = range(4)


@dataclass(frozen=True)
class Cells:
    #: Public: no node is deeper in its cell.
    depth: int
    #: By node: the port toward its center, and an inner port; `NONE` where there is none.
    parent: np.ndarray
    inner: np.ndarray
    #: By port.
    role: np.ndarray


class Home(Message):
    center: Id
    from_child: bool


class CellNode(Node):
    center: Id
    parent: Int32
    inner: Int32 = NONE
    role: Ports[Int8]


@program(Home, lockstep=1, slot=1)
def survey_cells(node: CellNode) -> None:
    if node.round == 0:
        for port in range(node.degree):
            node.send(port, Home(node.center, port == node.parent))
    for home in node.inbox:
        if home.port == node.parent:
            node.role[home.port] = PARENT
        elif home.from_child:
            node.role[home.port] = CHILD
        elif home.center == node.center:
            node.role[home.port], node.inner = INNER, home.port


def cells_of_radius(network: Network, radius: int) -> Cells:
    """Cells that each hold the whole ball of this radius around their center."""
    centers, depth = ruling_set(network, 2 * radius)
    return grow_cells(network, centers, min(depth, network.n))


def grow_cells(network: Network, centers: np.ndarray, depth: int) -> Cells:
    """Give each node to its nearest center, which is within `depth`."""
    with network.stage("cells") as facts:
        forest = bfs(network, centers, depth=depth)
        state = network.run(survey_cells, center=forest.root, parent=forest.parent)
        facts["cells"] = network.observed_sum(centers.sum())
    network.show("cells", lambda: {"cluster": forest.root})
    return Cells(depth, forest.parent, state.inner, state.role)


class Drainer(Node):
    depth: Public[int]
    parent: Int32
    has_exit: bool
    #: The port toward the first exit that this node heard of.
    toward_exit: Int32
    #: The port of the edge that this node relies on.
    out: Int32


@program(Signal, lockstep=1, slot=lambda p: 2 * p.depth)
def drain_cells(node: Drainer) -> None:
    """Start at the nodes with an exit. Only the path from the center to one exit turns around.

    A signal that goes up says that there is an exit below, and one that goes down has chosen it.
    """
    news, chosen = node.round == 0, False
    for signal in node.inbox:
        if signal.port == node.parent:
            chosen = True
        elif node.toward_exit == NONE:
            node.toward_exit, news = signal.port, True
    if news and node.parent != NONE:
        node.send(node.parent, Signal())
    elif news or chosen:
        node.out = node.toward_exit
        if not node.has_exit:
            node.send(node.out, Signal())


def drain(network: Network, cells: Cells, exits: np.ndarray) -> np.ndarray:
    """Each node's outgoing port, given some nodes' exits. `NONE` at a center with no exit."""
    return network.run(
        drain_cells,
        start=exits != NONE,
        depth=cells.depth,
        parent=cells.parent,
        has_exit=exits != NONE,
        toward_exit=exits.copy(),
        out=cells.parent.copy(),
    ).out
