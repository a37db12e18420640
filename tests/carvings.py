"""Graphs that give many clusters, and a carving that lets a test look at it between its parts."""

import functools
from collections import Counter
from types import SimpleNamespace

import numpy as np
from scipy.sparse import csgraph, csr_array

from lovasz import Graph, Network, generators
from lovasz.decomposition.carving.carver import Carver
from lovasz.decomposition.trees.forest import FREE, NONE


def side_by_side(*graphs):
    firsts = np.cumsum([0, *(graph.nodes for graph in graphs)])
    edges = np.vstack([g.edge_array() + first for g, first in zip(graphs, firsts, strict=False)])
    return Graph.from_edges(int(firsts[-1]), *edges.T)


GRAPHS = {
    "cycle": generators.cycle(600),
    "strip": generators.strip(160, 3),
    "grid": generators.grid(22, 22),
    "tree": generators.random_tree(500, seed=1),
    "geometric": generators.geometric(500, 0.06, seed=1),
    "regular": generators.random_regular(300, 3, seed=1),
    "disconnected": side_by_side(
        generators.path(150), generators.star(30), generators.path(1), generators.grid(9, 9)
    ),
}


def network_of(name, **options):
    return Network(GRAPHS[name], **{"id_seed": 1, "mode": "compiled", **options})


@functools.cache
def distances(name):
    graph = GRAPHS[name]
    ones = np.ones(len(graph.neighbors))
    matrix = csr_array((ones, graph.neighbors, graph.offsets), (graph.nodes,) * 2)
    return csgraph.shortest_path(matrix, unweighted=True)


def most_of(name):
    """A subset with holes, through which distance is still measured."""
    return np.random.default_rng(0).random(GRAPHS[name].nodes) < 0.85


def components(name, cluster, member, k):
    """The distance-k components, as sets of clusters."""
    nodes = np.flatnonzero(member)
    ids = cluster[nodes]
    joined = (distances(name)[np.ix_(nodes, nodes)] <= k) | (ids[:, None] == ids)
    count, labels = csgraph.connected_components(csr_array(joined))
    return [set(ids[labels == label].tolist()) for label in range(count)]


def parents_in(network, trees):
    """{(cluster, node): its parent there, or None}"""
    rows, wiring = trees.rows(), network.wiring
    nodes = np.repeat(np.arange(wiring.own), trees.sizes)[rows["status"] != FREE]
    rows = rows[rows["status"] != FREE]
    above = wiring.neighbors[
        np.where(rows["parent"] == NONE, 0, wiring.offsets[nodes] + rows["parent"])
    ]
    columns = rows["cluster"], nodes, rows["parent"], above
    return {
        (cluster, node): None if port == NONE else parent
        for cluster, node, port, parent in zip(*(c.tolist() for c in columns), strict=True)
    }


def radii(parents):
    @functools.cache
    def depth(cluster, node):
        parent = parents[cluster, node]
        return 0 if parent is None else 1 + depth(cluster, parent)

    found = {}
    for cluster, node in parents:
        found[cluster] = max(found.get(cluster, 0), depth(cluster, node))
    return found


def loads(parents):
    """{edge: the trees on it}"""
    return Counter(frozenset((key[1], up)) for key, up in parents.items() if up is not None)


class Watched(Carver):
    """Keeps, for each phase, the colors given and the state before and after its steps."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.phases = []
        #: For each cluster, the steps in which it gained a member.
        self.growths, self._cluster = Counter(), self.state.cluster.copy()

    def show(self, caption):
        now = self.state.cluster.copy()
        self.growths.update(set(now[now != self._cluster].tolist()))
        self._cluster = now

    def assert_radii(self, parents, k):
        """The proven radius is k for every step, which is past the size of these graphs. This
        holds a tree to k for each step in which its cluster grew."""
        for cluster, radius in radii(parents).items():
            assert radius <= k * self.growths[cluster] <= self.bounds.radius

    def color(self, leaders):
        colors = super().color(leaders)
        self._colors = dict(zip(self.network.ids[leaders].tolist(), colors.tolist(), strict=True))
        return colors

    def grow(self, *arguments):
        phase = SimpleNamespace(colors=self._colors, leaders=self.leaders, before=self.moment())
        self.phases.append(phase)
        super().grow(*arguments)
        phase.after = self.moment()

    def moment(self):
        state = self.state
        names = "cluster", "key", "tokens", "accepted", "announced_key"
        columns = {name: getattr(state, name).copy() for name in names}
        return SimpleNamespace(member=state.own != NONE, **columns)
