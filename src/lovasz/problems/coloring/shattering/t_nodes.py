"""Random centers that are far apart, and the T-nodes among them.

A *T-node* has two nonadjacent neighbors that take the color 0, so it has a color to spare whenever
its turn comes (Ghaffari, Hirvonen, Kuhn and Maus, "Improved Distributed Δ-Coloring").
"""

import numpy as np

from lovasz.engine import MAIL, Network, Node, Steps, protocol
from lovasz.primitives import bfs
from lovasz.primitives.leaders import drawn_leaders
from lovasz.primitives.neighbors import Signal

#: A center searches this far for a flexible subgraph. Two centers' balls do not touch.
RADIUS = 3
SPACING = 2 * RADIUS + 1
_DRAWS = 3


def random_centers(network: Network, eligible: np.ndarray) -> np.ndarray:
    """Several draws at `SPACING`, of which the later ones fill gaps."""
    centers = np.zeros_like(eligible)
    for draw in range(_DRAWS):
        if draw:
            eligible = eligible & (bfs(network, centers, depth=SPACING).distance < 0)
        centers |= drawn_leaders(network, eligible, SPACING)
    return centers


class Pairer(Node):
    precolored: bool


@protocol(Signal, slot=7, wakes=True)
def choose_pairs(node: Pairer) -> Steps[None]:
    """Start at the centers. Marks those whose neighbors are all adjacent."""
    if node.round == 0:
        yield from _pick(node)
    elif node.round == 1:
        yield from _apply(node, node.inbox[0].port)


def _pick(node: Pairer) -> Steps[None]:
    node.broadcast(Signal())
    yield
    yield  # the neighbors count each other
    if not (yield):
        return node.mark()
    node.send(node.choice(node.inbox).port, Signal())
    yield MAIL  # the first tells its neighbors
    yield MAIL
    node.send(node.choice(node.inbox).port, Signal())


def _apply(node: Pairer, center: int) -> Steps[None]:
    """A neighbor that misses another applies, and does so again if it misses the first."""
    node.broadcast(Signal())
    if len((yield)) >= node.degree - 1:
        return
    node.send(center, Signal())
    yield
    if (yield):
        node.precolored = True
        node.broadcast(Signal())
    elif not (yield):
        node.send(center, Signal())
        yield MAIL
        node.precolored = True
