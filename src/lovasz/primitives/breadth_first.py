"""Breadth-first search from many sources at once, in as many steps as it is deep.

A node joins the tree of the least root among those that reach it first. Its parent lies in the same
tree, so each tree is connected.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lovasz.engine import Id, Int32, Message, Network, Node, Public, program

_ENDLESS = 1 << 62


class Forest(NamedTuple):
    """The trees that `lovasz.primitives.bfs` grew, as a named tuple.

    Attributes
    ----------
    distance : array of int
        Each node's distance to the nearest source, or -1 if no source is in reach.
    parent : array of int
        The port toward that source. It is -1 at a source and out of reach.
    root : array of int
        The ID of that source. It means nothing out of reach.
    """

    distance: np.ndarray
    parent: np.ndarray
    root: np.ndarray


class Join(Message):
    root: Id


class Searcher(Node):
    depth: Public[int]
    distance: Int32 = -1
    parent: Int32 = -1
    root: Id


@program(Join, slot="depth", lockstep=1, name="bfs")
def grow_trees(node: Searcher) -> None:
    root, parent = node.id, -1
    for offer in node.inbox:
        if parent < 0 or offer.root < root:
            root, parent = offer.root, offer.port
    node.distance, node.parent, node.root = node.round, parent, root
    node.halt()
    if node.round < node.depth:
        node.broadcast(Join(root))


def bfs(network: Network, sources: ArrayLike, *, depth: int | None = None) -> Forest:
    """Grow a breadth-first tree from each of some sources, all at once.

    Parameters
    ----------
    network : Network
        The network that runs it and is charged for it.
    sources : array
        A truth value for each node, or the positions of the sources.
    depth : int, optional
        The greatest depth. By default the trees grow as far as they can.

    Returns
    -------
    Forest
        A node is in the tree of its nearest source. If several are nearest, the least ID wins.

    Examples
    --------
    >>> from lovasz import Network
    >>> from lovasz.primitives import bfs
    >>> bfs(Network([(0, 1), (1, 2), (2, 3)]), [0], depth=2).distance.tolist()
    [0, 1, 2, -1]
    """
    reach, slot = (_ENDLESS, "n") if depth is None else (depth, None)
    state = network.run(grow_trees, start=sources, depth=reach, slot=slot)
    return Forest(state.distance, state.parent, state.root)
