"""Δ = 2: paths and cycles are colored by the parity of the distance to one node of each.

This takes Ω(n) rounds, as any algorithm must. Two neighbors of one parity close an odd cycle.
"""

import numpy as np

from lovasz.engine import Network
from lovasz.errors import Impossible
from lovasz.graphs import Graph
from lovasz.harness.obstruction import first_node, impossible
from lovasz.primitives import bfs
from lovasz.primitives.leaders import leaders
from lovasz.primitives.neighbors import across
from lovasz.runtime.native import Array, kernel


def color_by_parity(network: Network, graph: Graph) -> np.ndarray:
    centers = leaders(network)
    with network.stage("parity"):
        colors = bfs(network, centers).distance % 2
        tails = network.port_nodes()
        clashing = tails[across(network, colors[tails], 1) == colors[tails]]
        if network.observed_sum(len(clashing)):
            raise _odd_cycle(graph, first_node(graph, clashing))
    return colors


def _odd_cycle(graph: Graph, start: int) -> Impossible:
    whole = graph.gathered()
    cycle = np.empty(whole.nodes, np.int32)
    length = _walk(whole.offsets, whole.neighbors, start, cycle) if whole.nodes else 0
    nodes = graph.ranks.allgather(cycle[:length])[0]
    nodes = np.roll(nodes, -int(nodes.argmin()))
    reason = "the nodes {} form an odd cycle, which needs 3 colors; Δ is 2"
    return impossible(graph, "odd cycle", nodes, reason)


@kernel
def _walk(offsets: Array, neighbors: Array, start: int, cycle: Array) -> int:
    cycle[0], length, at = start, 1, neighbors[offsets[start]]
    while at != start:
        cycle[length] = at
        onward = neighbors[offsets[at]] == cycle[length - 1]
        at, length = neighbors[offsets[at] + onward], length + 1
    return length
