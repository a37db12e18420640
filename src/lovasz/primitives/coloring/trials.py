"""Δ + 1 colors in O(log n) rounds with high probability, whatever Δ is.

An uncolored node tries a random one of the colors 0, ..., degree that no neighbor has kept, and
keeps it unless a neighbor tried it too. Each try succeeds with constant probability (Johansson,
"Simple Distributed Δ+1-Coloring of Graphs"). A node that keeps its color stays silent.
"""

import numpy as np

from lovasz.engine import AS_USED, Int32, Message, Network, Ports, Steps, protocol, upto
from lovasz.primitives.coloring.palette import Chooser, Coloring, strike


class Try(Message):
    color: int = upto("max_degree")


class Withdraw(Message):
    pass


class Trier(Chooser):
    held: Ports[Int32]


def _draw_free(node: Trier) -> int:
    """Call it once tries have been withdrawn: what neighbors then hold, they keep."""
    for color in node.held:
        strike(node, color)
    free = int(node.degree not in node.held)
    for is_taken in node.taken:
        free += not is_taken
    skipped = node.random(free)
    for color in range(node.degree):
        skipped -= not node.taken[color]
        if skipped < 0:
            return color
    return node.degree


@protocol(Try, Withdraw, slot=AS_USED, lockstep=1, name="color-trials")
def try_colors(node: Trier) -> Steps[None]:
    node.color = node.random(node.degree + 1)
    while node.degree:
        node.broadcast(Try(node.color))
        yield
        for attempt in node.received(Try):
            node.held[attempt.port] = attempt.color
        if node.color not in node.held:
            return
        node.broadcast(Withdraw())
        for withdrawal in (yield):
            node.held[withdrawal.port] = -1
        node.color = _draw_free(node)


def randomized_coloring(network: Network) -> Coloring:
    """Color the nodes with at most Δ + 1 colors, in O(log n) rounds with high probability.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.

    Returns
    -------
    Coloring
        Neighbors differ, and no node's color exceeds its degree.

    References
    ----------
    Johansson, "Simple Distributed Δ+1-Coloring of Graphs".

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import randomized_coloring
    >>> sorted(randomized_coloring(Network([(0, 1), (1, 2), (2, 0)])).colors.tolist())
    [0, 1, 2]
    """
    return Coloring(network.run(try_colors).color.astype(np.int64), network.max_degree + 1)
