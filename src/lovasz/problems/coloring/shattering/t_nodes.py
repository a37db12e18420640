"""Random centers that are far apart, and the T-nodes among them.

A *T-node* has two nonadjacent neighbors that take the color 0, so it has a color to spare whenever
its turn comes (Ghaffari, Hirvonen, Kuhn and Maus, "Improved Distributed Δ-Coloring").
"""

import numpy as np

from lovasz.engine import Id, Int32, Message, Network, Node, Public, below, program
from lovasz.primitives import bfs

#: A center searches this far for a flexible subgraph. Two centers' balls do not touch.
RADIUS = 3
SPACING = 2 * RADIUS + 1
_DRAWS, _PRIORITIES, _NONE = 3, 1 << 10, -1


class Lot(Message):
    priority: int = below(_PRIORITIES)
    id: Id


class Drawer(Node):
    spacing: Public[int]
    #: The least lot so far.
    priority: Int32 = _PRIORITIES
    least: Id


@program(Lot, lockstep=1, slot=lambda p: p.spacing)
def spread_lots(node: Drawer) -> None:
    priority, least = node.priority, node.least
    if node.round == 0:
        priority, least = node.random(_PRIORITIES), node.id
    for lot in node.inbox:
        if lot.priority < priority or (lot.priority == priority and lot.id < least):
            priority, least = lot.priority, lot.id
    if priority != node.priority or least != node.least:
        node.priority, node.least = priority, least
        if node.round < node.spacing:
            node.broadcast(Lot(priority, least))


def drawn_centers(network: Network, eligible: np.ndarray, spacing: int) -> np.ndarray:
    """Eligible nodes more than `spacing` apart; at least one in each component that has any."""
    least = network.run(spread_lots, start=eligible, spacing=spacing).least
    return eligible & (least == network.ids)


def random_centers(network: Network, eligible: np.ndarray) -> np.ndarray:
    """Several draws at `SPACING`, of which the later ones fill gaps."""
    centers = np.zeros_like(eligible)
    for draw in range(_DRAWS):
        if draw:
            eligible = eligible & (bfs(network, centers, depth=SPACING).distance < 0)
        centers |= drawn_centers(network, eligible, SPACING)
    return centers


class Signal(Message):
    pass


class Pairer(Node):
    #: At a center's neighbor, the port to it.
    center: Int32 = _NONE
    is_center: bool
    precolored: bool


@program(Signal, slot=7)
def choose_pairs(node: Pairer) -> None:
    """Start at the centers. Marks those whose neighbors are all adjacent.

    The neighbors count each other (rounds 1 and 2), and those that miss one apply. The center picks
    one (3), which tells its neighbors (4). Those that hear nothing apply (5) to be the second (6).
    """
    if node.round == 0:
        node.is_center = True
        node.broadcast(Signal())
        node.sleep(3)
    elif node.is_center:
        if node.round == 3 and len(node.inbox) == 0:
            node.mark()
        elif node.round == 3 or node.round == 6:
            skipped = node.random(len(node.inbox))
            for signal in node.inbox:
                if skipped == 0:
                    node.send(signal.port, Signal())
                skipped -= 1
    elif node.round == 1:
        for signal in node.inbox:
            node.center = signal.port
        node.broadcast(Signal())
        node.sleep(1)
    elif node.center != _NONE:
        _apply(node)


def _apply(node: Pairer) -> None:
    if node.round == 2 and len(node.inbox) < node.degree - 1:
        node.send(node.center, Signal())
        node.sleep(3)
    elif node.round == 5 and len(node.inbox) == 0 and not node.precolored:
        node.send(node.center, Signal())
    elif node.round == 4 or node.round == 7:
        node.precolored = True
        if node.round == 4:
            node.broadcast(Signal())
