"""Color a graph of maximum degree Δ >= 3 with Δ colors, by shattering.

As in `brooks/`, nodes choose in layers, toward what can be colored last. Here those places are made
at random, and so are nearer: a center that finds no flexible subgraph within distance 3 becomes a
T-node (`t_nodes.py`). O(log log n) layers through the uncolored nodes then reach nearly all of
them. The rest, too far away or walled in by precolored nodes, get layers of their own
(`leftovers.py`). The answer is right for any random choices, which decide only how much is left.
"""

import numpy as np

from lovasz.engine import AS_USED, Network
from lovasz.graphs import Graph
from lovasz.harness.obstruction import first_node
from lovasz.primitives import bfs, deterministic_coloring
from lovasz.primitives.components import observed_components
from lovasz.problems.coloring.brooks.coloring import clique_around, color_subgraphs
from lovasz.problems.coloring.brooks.layers import UNCOLORED, color_layers
from lovasz.problems.coloring.brooks.search import NONE
from lovasz.problems.coloring.shattering.leftovers import Layers, layer_leftovers
from lovasz.problems.coloring.shattering.t_nodes import RADIUS, choose_pairs, random_centers


def first_depth(n: int) -> int:
    """8⌈log₂ log₂ n⌉, for n >= 3."""
    return 8 * ((n - 1).bit_length() - 1).bit_length()


def delta_by_shattering(network: Network, graph: Graph) -> np.ndarray:
    """The own nodes' colors. `graph` serves only to name the nodes of an `Impossible`."""
    layers, low = Layers(network), network.degrees < network.max_degree
    with network.stage("centers") as facts:
        centers = random_centers(network, bfs(network, low, depth=RADIUS).distance < 0)
        t_nodes = centers & ~layers.add_subgraphs(centers, RADIUS).found
        pairs = network.run(choose_pairs, start=t_nodes)
        if network.observed_sum(len(pairs.marked)):
            raise clique_around(graph, first_node(graph, pairs.marked))
        facts["t_nodes"] = network.observed_sum(t_nodes.sum())
        facts["subgraphs"] = network.observed_sum(centers.sum()) - facts["t_nodes"]
    color = np.where(pairs.precolored, np.int32(0), np.int32(UNCOLORED))
    network.show("the T-nodes' pairs", lambda: {"color": color})

    with network.stage("first-layers") as facts:
        layers.narrow(~pairs.precolored)
        uncolored_neighbors = network.degrees.copy()
        uncolored_neighbors[layers.nodes] = layers.rest.degrees
        facts["depth"] = first_depth(network.n)
        layers.narrow(layers.grow((low | t_nodes)[layers.nodes], facts["depth"]))
    with network.stage("leftovers") as facts:
        facts["nodes"] = layers.rest.observed_nodes
        _, facts["components"], facts["largest_component"] = observed_components(layers.rest)
        network.show("the leftovers", lambda: {"active": (layers.layer == NONE) & (color != 0)})
        facts["radius"] = layer_leftovers(layers, uncolored_neighbors)

    with network.stage("schedule"):
        schedule = deterministic_coloring(network)
    with network.stage("layers"):
        # A node's first entry of `taken` stands for the color 0.
        taken = np.zeros(network.own_ports, bool)
        taken[network.port_starts[:-1][uncolored_neighbors < network.degrees]] = True
        # How many layers there are, and how deep the subgraphs, is not known everywhere.
        outside = network.run(
            color_layers,
            start=color == UNCOLORED,
            slot=AS_USED,
            layers=network.n,
            classes=schedule.count,
            layer=layers.layer,
            color_class=schedule.colors,
            member=layers.member,
            color=color,
            taken=taken,
        )
    return color_subgraphs(network, outside, layers.parent, None)
