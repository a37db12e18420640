"""The greedy coloring, largest degree first, with ties in random order.

A node takes its least free color once all neighbors ahead of it have theirs (Jones and Plassmann,
"A Parallel Graph Coloring Heuristic"). It tends to need far fewer than Δ + 1 colors, but takes as
many rounds as the longest path that descends in the order.
"""

import numpy as np

from lovasz.engine import AS_USED, Id, Int32, Message, Network, below, program, upto
from lovasz.primitives.coloring.palette import Chooser, Coloring, least_free, strike

_PRIORITIES = 1 << 10


class Rank(Message):
    degree: int = upto("max_degree")
    priority: int = below(_PRIORITIES)
    id: Id


class Chosen(Message):
    color: int = upto("max_degree")


class Ordered(Chooser):
    priority: Int32
    ahead: Int32


@program(Rank, slot=1, lockstep=1, name="greedy-order")
def count_ahead(node: Ordered) -> None:
    if node.round == 0:
        node.priority = node.random(_PRIORITIES)
        node.broadcast(Rank(node.degree, node.priority, node.id))
    for rank in node.inbox:
        node.ahead += (rank.degree, rank.priority, rank.id) > (node.degree, node.priority, node.id)


@program(Chosen, slot=AS_USED, lockstep=1, halts=True, name="greedy-coloring")
def choose_in_order(node: Ordered) -> None:
    for chosen in node.inbox:
        strike(node, chosen.color)
    node.ahead -= len(node.inbox)
    if node.ahead == 0:
        node.color = least_free(node, 0)
        node.broadcast(Chosen(node.color))
        node.halt()


def greedy_coloring(network: Network) -> Coloring:
    """Color the nodes greedily, those of the largest degree first, with ties broken at random.

    It tends to need far fewer than Δ + 1 colors. Its rounds grow with the longest path that
    descends in that order.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.

    Returns
    -------
    Coloring
        Each node has the least color that none of its earlier neighbors has.

    References
    ----------
    Jones and Plassmann, "A Parallel Graph Coloring Heuristic".

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import greedy_coloring
    >>> greedy_coloring(Network([(0, 1), (0, 2), (0, 3)])).colors.tolist()
    [0, 1, 1, 1]
    """
    state = network.run(count_ahead)
    network.run(choose_in_order, state)
    return Coloring(state.color.astype(np.int64), network.max_degree + 1)
