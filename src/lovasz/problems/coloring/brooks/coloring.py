"""Color a graph of maximum degree Δ with Δ colors, deterministically.

Theorem (Brooks). That is possible unless a component is a clique of Δ + 1 nodes or, at Δ = 2, an
odd cycle. For Δ >= 3 every node is near a node of degree below Δ or near a flexible subgraph, which
can be colored whatever its neighbors chose (`search.py`). So color everything else toward those
(`layers.py`), and them last (`center_lists.py`, `choosable.py`). The outline follows Ghaffari,
Hirvonen, Kuhn and Maus, "Improved Distributed Δ-Coloring". At constant Δ it takes O(log² n) rounds.
"""

import numpy as np

from lovasz.engine import AS_USED, Network, State
from lovasz.errors import Impossible
from lovasz.graphs import Graph
from lovasz.harness.obstruction import first_node, impossible
from lovasz.primitives import bfs, deterministic_coloring, ruling_set
from lovasz.problems.coloring.brooks.center_lists import Sender, return_colors, send_lists
from lovasz.problems.coloring.brooks.choosable import Solver, color_from_lists
from lovasz.problems.coloring.brooks.layers import color_layers
from lovasz.problems.coloring.brooks.parity import color_by_parity
from lovasz.problems.coloring.brooks.search import NONE, search_balls, search_radius, trace_cycles


class Center(Sender, Solver):
    """A state for the lists' transport and for the center's own step in its middle."""


def delta_coloring(network: Network, graph: Graph) -> np.ndarray:
    """The own nodes' colors. `graph` serves only to name the nodes of an `Impossible`."""
    if network.n == 0:
        return np.zeros(0, np.int32)
    if network.max_degree < 2:
        full = np.flatnonzero(network.degrees == network.max_degree)
        raise clique_around(graph, first_node(graph, full))
    if network.max_degree == 2:
        return color_by_parity(network, graph)

    radius = search_radius(network.n, network.max_degree)
    slack = network.degrees < network.max_degree
    centers, reach = _centers(network, slack, radius)
    with network.stage("flexible-subgraphs") as facts:
        found = network.run(search_balls, start=centers, radius=radius)
        in_cliques = np.flatnonzero(centers & ~found.found)
        if network.observed_sum(len(in_cliques)):
            raise clique_around(graph, first_node(graph, in_cliques))
        network.run(trace_cycles, found, start=centers)
        facts.update(radius=radius, subgraphs=network.observed_sum(centers.sum()))
        facts.update(members=network.observed_sum(found.member.sum()))
    network.show("flexible subgraphs", lambda: {"active": found.member})

    outside = _color_outside(network, slack, found.member, layers=reach + radius + 1)
    network.show("all but the flexible subgraphs", lambda: {"color": outside.color})
    return color_subgraphs(network, outside, found.parent, radius)


def color_subgraphs(
    network: Network, outside: State, parent: np.ndarray, radius: int | None
) -> np.ndarray:
    """All colors, from the state that `color_layers` left. `radius` is None if it is not public."""
    slot, starts = AS_USED if radius is None else None, network.port_starts
    with network.stage("list-coloring"):
        members = network.induced(outside.member)
        nodes, tails = members.parent_nodes, members.port_nodes()
        # `taken` is by color. A member has a free one for each neighbor that is a member too.
        free, first = np.flatnonzero(~outside.taken), starts[nodes]
        places = np.arange(len(tails)) - members.port_starts[tails]
        up = np.searchsorted(members.parent_ports, first + parent[nodes]) - members.port_starts[:-1]
        centers = parent[nodes] == NONE
        state = members.state(
            Center,
            radius=radius or network.n,
            parent=np.where(centers, NONE, up),
            free=free[np.searchsorted(free, first)[tails] + places] - first[tails],
        )
        members.run(send_lists, state, slot=slot)
        members.run(color_from_lists, state, start=centers)
        members.run(return_colors, state, start=centers, slot=slot)
    outside.color[nodes] = state.color
    return outside.color


def _centers(network: Network, slack: np.ndarray, radius: int) -> tuple[np.ndarray, int]:
    """Nodes whose balls have no slack and do not touch; and how far a ruling node can be."""
    with network.stage("ruling-set"):
        full = network.induced(~slack)
        ruling = ruling_set(full, 2 * radius + 1)
        centers = np.zeros_like(slack)
        centers[full.parent_nodes] = ruling.centers
        return centers & (bfs(network, slack, depth=radius).distance < 0), ruling.radius


def _color_outside(network: Network, slack: np.ndarray, member: np.ndarray, layers: int) -> State:
    with network.stage("schedule"):
        schedule = deterministic_coloring(network)
    with network.stage("layers") as facts:
        layer = bfs(network, slack | member, depth=min(layers, network.n)).distance
        facts["layers"] = network.observed_max(layer.max(initial=0)) + 1
        return network.run(
            color_layers,
            layers=layers,
            classes=schedule.count,
            layer=layer,
            color_class=schedule.colors,
            member=member,
        )


def clique_around(graph: Graph, node: int) -> Impossible:
    row, degree = node - graph.first, graph.max_degree
    neighbors = graph.neighbors[:0]
    if 0 <= row < len(graph.labels):
        neighbors = graph.neighbors[graph.offsets[row] : graph.offsets[row + 1]]
    nodes = np.sort(np.concatenate([[node], *graph.ranks.allgather(neighbors)]))
    reason = f"the nodes {{}} form a clique, which needs {degree + 1} colors; Δ is {degree}"
    if degree == 0:
        reason = "node {} needs a color; Δ is 0"
    return impossible(graph, "clique", nodes, reason)
