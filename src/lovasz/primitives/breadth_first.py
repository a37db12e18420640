"""Breadth-first search from many sources at once, in as many steps as it is deep.

A node joins the tree of the least root among those that reach it first. Its parent lies in the same
tree, so each tree is connected.
"""

from typing import Any, NamedTuple

import numpy as np

from lovasz.engine import Id, Int32, Message, Network, Node, Public, program

_ENDLESS = 1 << 62


class Forest(NamedTuple):
    """Columns for a process's own nodes."""

    #: The distance to the nearest source; -1 where none is in reach.
    distance: np.ndarray
    #: The port toward it; -1 at a source and out of reach.
    parent: np.ndarray
    #: That source's ID. It means nothing out of reach.
    root: np.ndarray


class Join(Message):
    root: Id


class Searcher(Node):
    depth: Public[int]
    reached: bool
    distance: Int32 = -1
    parent: Int32 = -1
    root: Id


@program(Join, slot="depth", lockstep=1, name="bfs", halted="reached")
def grow_trees(node: Searcher) -> None:
    root, parent = node.id, -1
    for offer in node.inbox:
        if parent < 0 or offer.root < root:
            root, parent = offer.root, offer.port
    node.reached, node.distance, node.parent, node.root = True, node.round, parent, root
    if node.round < node.depth:
        node.broadcast(Join(root))


def bfs(network: Network, sources: Any, *, depth: int | None = None) -> Forest:
    """Grow a tree from each source, to the given depth or as far as it goes.

    `sources` is a truth value for each node, or positions.

    >>> from lovasz import Network
    >>> bfs(Network([(0, 1), (1, 2), (2, 3)]), [0], depth=2).distance.tolist()
    [0, 1, 2, -1]
    """
    reach, slot = (_ENDLESS, "n") if depth is None else (depth, None)
    state = network.run(grow_trees, start=sources, depth=reach, slot=slot)
    return Forest(state.distance, state.parent, state.root)
