"""The two sides of a bipartite graph, which a problem with a block for each side has as input."""

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs import Graph
from lovasz.problems.lcl.round_eliminator import Bipartite


def sides_by_port(graph: Graph, problem: Bipartite) -> np.ndarray:
    """0 or 1 for the block of each port's node.

    Each component is turned so that the fewest nodes are free, and on a tie so that its first node
    has the first block.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    # In the double cover, a node's two copies are connected only through an odd cycle.
    n, arcs = graph.nodes, len(graph.neighbors)
    heads = np.concatenate([graph.neighbors + np.int64(n), graph.neighbors])
    offsets = np.concatenate([graph.offsets, graph.offsets[1:] + arcs])
    cover = csr_array((np.ones(2 * arcs, bool), heads, offsets), shape=(2 * n, 2 * n))
    own, twin = connected_components(cover, directed=False)[1].reshape(2, n)
    if (own == twin).any():
        name = graph.labels[int(np.argmax(own == twin))]
        advice = "an edge configuration has two labels, such as `I O`"
        if all(line.at(2) and not line.star for line in problem.blocks[0]):
            advice = "swap the blocks, since the node configurations come first"
        raise InputError(
            "the problem's second block has a * or a degree other than 2, so its blocks are the "
            f"two sides of a bipartite graph, but the component of node {name!r:.40} has an odd "
            f"cycle. For a problem on any graph, {advice}"
        )
    _, firsts, component = np.unique(np.minimum(own, twin), return_index=True, return_inverse=True)
    sides = (own != own[firsts][component]).astype(np.int64)
    free, turned = (problem.is_free(graph.degrees, blocks) for blocks in (sides, 1 - sides))
    sides ^= (np.bincount(component, turned) < np.bincount(component, free))[component]
    return np.repeat(sides, graph.degrees)


def require_two_sides(graph: Graph, sides: np.ndarray) -> None:
    """The user's own sides, by port, must be alike at each node and differ across each edge."""
    by_node = sides[graph.offsets[graph.tails()]]
    wrong = (sides != by_node) | (sides == sides[graph.offsets[graph.neighbors]])
    if wrong.any():
        name = graph.labels[int(graph.tails()[wrong.argmax()])]
        raise InputError(
            f"the inputs do not split the graph in two at node {name!r:.40}; give each node one "
            "side, `first` or `second`, and its neighbors the other"
        )
