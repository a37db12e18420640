"""Random centers that are far apart, and the T-nodes among them.

A *T-node* has two nonadjacent neighbors that take the color 0, so it has a color to spare whenever
its turn comes (Ghaffari, Hirvonen, Kuhn and Maus, "Improved Distributed Δ-Coloring").
"""

import numpy as np

from lovasz.engine import Int32, Network, Node, program
from lovasz.primitives import bfs
from lovasz.primitives.leaders import drawn_leaders
from lovasz.primitives.neighbors import Signal

#: A center searches this far for a flexible subgraph. Two centers' balls do not touch.
RADIUS = 3
SPACING = 2 * RADIUS + 1
_DRAWS, _NONE = 3, -1


def random_centers(network: Network, eligible: np.ndarray) -> np.ndarray:
    """Several draws at `SPACING`, of which the later ones fill gaps."""
    centers = np.zeros_like(eligible)
    for draw in range(_DRAWS):
        if draw:
            eligible = eligible & (bfs(network, centers, depth=SPACING).distance < 0)
        centers |= drawn_leaders(network, eligible, SPACING)
    return centers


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
            node.send(node.choice(node.inbox).port, Signal())
    elif node.round == 1:
        node.center = node.inbox[0].port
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
