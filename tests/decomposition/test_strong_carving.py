"""The invariants of the carving whose clusters are connected."""

import networkx as nx
import numpy as np
import pytest

import lovasz
from lovasz import generators
from lovasz.decomposition import carve
from lovasz.decomposition.carving import strong

GRAPHS = {
    "grid": generators.grid(9, 14),
    "cycle": generators.cycle(200),
    "regular": generators.random_regular(120, 3, seed=1),
    "tree": generators.random_tree(150, seed=1),
    "sparse": generators.gnp(100, 0.02, seed=3),
}


class Invariants(lovasz.Observer):
    def __init__(self, graph):
        self.graph = nx.empty_graph(graph.nodes)
        self.graph.add_edges_from(graph.edge_array().tolist())
        self.state, self.most_steps, self.deaths = None, 0, 0

    def depth(self, network, node):
        depth, wiring = 0, network.wiring
        while self.state.parent[node] >= 0:
            node = wiring.neighbors[wiring.offsets[node] + self.state.parent[node]]
            assert self.state.color[node] != strong.DEAD
            depth += 1
        assert self.state.terminal[node]
        return depth

    def finished(self, stage):
        if stage.program is strong.recount:
            state = stage.state
            red = state.color == strong.RED
            assert state.size[red & state.terminal].sum() == red.sum()
        if stage.program not in (strong.grow_forest, strong.decide):
            return
        self.state, network = stage.state, stage.network
        self.alive = np.flatnonzero(self.state.color != strong.DEAD).tolist()
        depths = {node: self.depth(network, node) for node in self.alive}
        if stage.program is strong.grow_forest:
            terminals = np.flatnonzero(self.state.terminal).tolist()
            living = self.graph.subgraph(self.alive)
            assert depths == nx.multi_source_dijkstra_path_length(living, terminals)
            self.first, self.step = depths, 0
        else:
            self.step += 1
            self.most_steps = max(self.most_steps, self.step)
            assert all(depth <= self.first[node] + 2 * self.step for node, depth in depths.items())

    def shown(self, network, caption, columns):
        """A phase has ended."""
        state, died = self.state, len(self.first) - len(self.alive)
        self.deaths += died
        assert died * state.patience < len(self.first)
        for component in nx.connected_components(self.graph.subgraph(self.alive)):
            ids = [int(network.ids[node]) for node in component if state.terminal[node]]
            assert len({name % (2 << state.phase) for name in ids}) == 1


@pytest.mark.parametrize("patience, head_start", [(None, False), (2, False), (2, True)])
@pytest.mark.parametrize("name", GRAPHS)
def test_every_step_and_phase_keeps_its_invariant(name, patience, head_start, monkeypatch):
    monkeypatch.setattr(strong, "head_start", lambda _: int(head_start))
    graph, watcher = GRAPHS[name], Invariants(GRAPHS[name])
    network = lovasz.Network(graph, id_seed=2, observer=watcher, mode="interpreted")
    clusters = carve(network, algorithm="strong", patience=patience)
    assert watcher.most_steps > 1 and (patience is None or watcher.deaths > 0)
    assert np.flatnonzero(clusters.member).tolist() == watcher.alive
    assert patience or 2 * watcher.deaths < graph.nodes
    assert clusters.sum(1, bits=9).sum() == len(watcher.alive)


@pytest.mark.parametrize("options", [{}, {"colors": 1}, {"id_bits": 64}, {"bandwidth": 8}])
@pytest.mark.parametrize("name", GRAPHS)
def test_clusters_are_connected(name, options):
    result = lovasz.decompose(GRAPHS[name], algorithm="strong", id_seed=1, **options)
    graph, facts = Invariants(GRAPHS[name]).graph, result.stages[0].facts
    assert all(nx.is_connected(graph.subgraph(each["members"])) for each in result.clusters)
    assert facts.congestion == 1 and facts.colors <= facts.colors_bound


def test_a_tree_that_leaves_its_cluster_is_not_strong():
    clusters = [
        {"color": 0, "leader": 0, "members": [0, 2], "tree": [[1, 0], [2, 1]]},
        {"color": 1, "leader": 1, "members": [1], "tree": []},
    ]
    stored = {"format": "lovasz-result", "version": 1, "problem": "decomposition"}
    stored |= {"status": "solved", "solution": {"labels": ["0", "1", "2"], "clusters": clusters}}
    assert lovasz.verify(generators.path(3), stored | {"algorithm": "balanced"})
    verdict = lovasz.verify(generators.path(3), stored | {"algorithm": "strong"})
    assert verdict.reason == "the tree of cluster 0 leaves its cluster at node '1'"


def test_it_works_at_distance_one_only():
    with pytest.raises(lovasz.InputError, match="distance 1 only"):
        lovasz.decompose(generators.path(3), algorithm="strong", distance=2)
