"""Sinkless orientation with no coins, for every graph that has one.

At minimum degree 3 or more, cells around centers more than 2⌈log₂ n⌉ apart all hold a cycle:
O(log² n) rounds. Otherwise each component is one cell, which takes O(diameter) rounds, and
a component with no cycle has fewer edges than nodes, so it has no such orientation.
"""

import numpy as np

from lovasz.engine import Network
from lovasz.graphs import Graph
from lovasz.harness.obstruction import first_node, impossible
from lovasz.primitives.leaders import leaders
from lovasz.problems.orientation.cells import NONE, cells_of_radius, drain, grow_cells


def drain_into_cycles(network: Network, graph: Graph, min_degree: int) -> np.ndarray:
    """Each node's outgoing port. `graph` serves only to name the node of an `Impossible`."""
    if min_degree >= 3:
        cells = cells_of_radius(network, (network.n - 1).bit_length())
    else:
        cells = grow_cells(network, leaders(network), network.n)
    out = drain(network, cells, cells.inner)
    stranded = np.flatnonzero(out == NONE)
    if network.observed_sum(len(stranded)):
        reason = "the component of node {} is a tree, so one of its nodes must be a sink"
        raise impossible(graph, "tree", np.array([first_node(graph, stranded)]), reason)
    return out
