"""Put the uncolored nodes into layers around what can be colored last, leftovers included.

A *leftover* is an uncolored node that no layer has reached. It has *slack* if a neighbor lies in a
layer, since that neighbor chooses after it. The leftovers are searched with a radius R that
doubles, and the guess 2^R for their number. Centers more than 2R + 1 apart look for flexible
subgraphs among the leftovers, and new layers grow from those and from slack. The first centers are
drawn by lot, which takes O(R) rounds and nearly always suffices. The later ones come from carvings,
one from each cluster, and the layers grow as far as a cluster can reach. So whatever the lots were,
a component of s nodes is gone once R is large enough for the lemma, after poly log s rounds and
O(log* n) for each phase of a carving.

Lemma. Within O(log s) of a leftover there is slack, or the search finds a flexible subgraph.

Proof. Call a leftover *short* if it has a precolored neighbor, and else *full*. That neighbor's
T-node found nothing within distance 3, and T-nodes are 8 apart. So a short node has one precolored
neighbor and some full one, and no full node has two short ones. Where the search finds nothing,
each block is an edge, an odd cycle, or a parent with some of its children (`brooks/search.py`).
A node in only one block is short, so every block has two cut nodes or more. At Δ >= 4, a node is
then in three blocks, or in one with three cut nodes. At Δ = 3, a chain of blocks with no such
branching has short nodes at most 3 apart, so all are among the 4 of one T-node. Thus the ball
doubles every O(1) steps.
"""

import numpy as np

from lovasz.decomposition import carve
from lovasz.decomposition.carving.parameters import for_balanced
from lovasz.engine import Network, State
from lovasz.primitives import bfs
from lovasz.primitives.leaders import drawn_leaders
from lovasz.problems.coloring.brooks.search import NONE, search_balls, trace_cycles

#: The first radius, and how many radii have their centers drawn by lot.
FIRST_RADIUS, BY_LOT = 6, 2


class Layers:
    """The layers and flexible subgraphs so far, as columns of the whole network.

    Invariant: uncolored neighbors are at most one layer apart, and no two subgraphs touch.

    Attributes
    ----------
    rest
        The network of the uncolored nodes that were in no layer when it was last narrowed.
    """

    def __init__(self, network: Network) -> None:
        own = len(network.ids)
        self.layer, self.parent = np.full(own, NONE, np.int32), np.full(own, NONE, np.int32)
        self.member = np.zeros(own, bool)
        self.rest, self.count = network, 0
        self._offsets = network.port_starts
        self.nodes = np.arange(own, dtype=np.int32)
        self._ports = np.arange(network.own_ports, dtype=self._offsets.dtype)

    def narrow(self, kept: np.ndarray) -> None:
        self.rest = rest = self.rest.induced(kept)
        self.nodes, self._ports = self.nodes[rest.parent_nodes], self._ports[rest.parent_ports]

    def add_subgraphs(self, centers: np.ndarray, radius: int) -> State:
        """Search `rest` around the centers, and keep the flexible subgraphs that they find."""
        rest = self.rest
        search = rest.run(search_balls, start=centers, radius=radius)
        rest.run(trace_cycles, search, start=centers & search.found)
        self.member[self.nodes[search.member]] = True
        below = np.flatnonzero(search.member & ~centers)
        nodes, ports = self.nodes[below], rest.port_starts[below] + search.parent[below]
        self.parent[nodes] = self._ports[ports] - self._offsets[nodes]
        return search

    def grow(self, slack: np.ndarray, depth: int) -> np.ndarray:
        """Add layers in `rest`, from slack and the subgraphs. Returns the nodes that are left."""
        distance = bfs(self.rest, slack | self.member[self.nodes], depth=depth).distance
        reached = distance >= 0
        # Only the layer modulo 3 is ever sent.
        self.layer[self.nodes[reached]] = (self.count + distance[reached].astype(np.int64)) % 3
        self.count += depth + 1
        return ~reached


def layer_leftovers(layers: Layers, uncolored_neighbors: np.ndarray) -> int:
    """Give all of `layers.rest` a layer. Returns the last radius, or 0 if there was no node."""
    n, radius = layers.rest.n, 0
    left = np.ones(len(layers.nodes), bool)
    for doublings in layers.rest.retry():
        if not layers.rest.goes_on(left):
            break
        if doublings:
            layers.narrow(left)
        rest, radius = layers.rest, FIRST_RADIUS << doublings
        guess, spacing = min(1 << min(radius, 62), n), 2 * radius + 1
        slack = rest.degrees < uncolored_neighbors[layers.nodes]
        far = bfs(rest, slack, depth=radius).distance < 0
        choose = drawn_leaders if doublings < BY_LOT else carved_centers
        layers.add_subgraphs(choose(rest.claiming_size(guess), far, spacing), radius)
        reach = 2 * for_balanced(guess, spacing, 2).bounds.radius + spacing
        left = layers.grow(slack, min(reach, guess))
    return radius


def carved_centers(network: Network, wanting: np.ndarray, spacing: int) -> np.ndarray:
    """In components of at most `network.n` nodes, each wanting node is near a center.

    That is, within `spacing` of one or in a cluster with one. All centers are more than that apart.
    """
    centers = np.zeros_like(wanting)
    for _ in network.repeat((network.n - 1).bit_length() + 1, uniform=True):
        number, _ = carve(network, wanting, distance=spacing).number()
        centers |= number == 0
        wanting = wanting & (number < 0) & (bfs(network, number == 0, depth=spacing).distance < 0)
        if not network.goes_on(wanting):
            break
    return centers
