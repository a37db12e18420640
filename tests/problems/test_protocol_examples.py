"""The textbook protocols in `examples/`, each against NetworkX."""

import math
import random

import networkx as nx
import pytest
from example_files import EXAMPLES

import lovasz

SEEDS = pytest.mark.parametrize("seed", range(3))


def run(name, graph, **options):
    result = lovasz.run(EXAMPLES / f"{name}.py", graph, **options)
    assert result.status == "solved", result.reason
    return result


def weighted(seed, whole=True):
    """Named nodes, several components, and many equal weights."""
    graph, draws = nx.gnp_random_graph(40, 0.07, seed=seed), random.Random(seed)
    for edge in graph.edges.values():
        edge["weight"] = draws.randint(1, 4) + (0 if whole else 0.25)
    return nx.relabel_nodes(graph, "v{}".format)


@SEEDS
@pytest.mark.parametrize("id_bits", [None, 40])
def test_cole_vishkin(seed, id_bits):
    tree = nx.random_labeled_tree(300, seed=seed)
    depths = nx.shortest_path_length(tree, 0)
    result = run("cole_vishkin", tree, inputs=depths, id_bits=id_bits, id_seed=seed)
    assert set(result.outputs.values()) <= {0, 1, 2} and result.cost.rounds <= 12
    assert all(result.outputs[one] != result.outputs[other] for one, other in tree.edges)


@SEEDS
@pytest.mark.parametrize("name", ["luby", "ghaffari"])
def test_independent_sets(name, seed):
    graph = weighted(seed)
    members = {node for node, joined in run(name, graph, seed=seed).outputs.items() if joined}
    assert nx.is_dominating_set(graph, members) and nx.is_empty(graph.subgraph(members))


@SEEDS
@pytest.mark.parametrize("whole", [True, False])
def test_bellman_ford(seed, whole):
    graph, sources = weighted(seed, whole), {"v0", "v7"}
    result = run("bellman_ford", graph, inputs=sources, bandwidth=None if whole else 64)
    reached = nx.multi_source_dijkstra_path_length(graph, sources)
    assert result.outputs == {node: reached.get(node, math.inf) for node in graph}


@SEEDS
def test_maximal_matching(seed):
    graph = weighted(seed)
    partners = run("maximal_matching", graph, seed=seed).outputs.items()
    assert nx.is_maximal_matching(graph, {tuple(sorted(pair)) for pair in partners if pair[1]})


@SEEDS
def test_boruvka(seed):
    graph = weighted(seed)
    forest = nx.from_dict_of_lists(run("boruvka", graph, id_seed=seed).outputs)
    best = nx.minimum_spanning_tree(graph)
    assert nx.is_forest(forest) and forest.size() == best.size()
    assert sum(graph.edges[edge]["weight"] for edge in forest.edges) == best.size("weight")


@SEEDS
def test_all_pairs(seed):
    graph = nx.connected_watts_strogatz_graph(50, 4, 0.1, seed=seed)
    result = run("all_pairs", graph)
    assert result.outputs == dict(nx.all_pairs_shortest_path_length(graph))
    assert result.cost.rounds <= 50 + nx.diameter(graph)


@pytest.mark.parametrize("radius", [0, 1, 3])
def test_ball(radius):
    graph = nx.gnp_random_graph(60, 0.05, seed=1)
    result = run("ball", graph, bandwidth="local", parameters={"radius": radius})
    assert result.outputs == {node: set(nx.ego_graph(graph, node, radius)) for node in graph}
    assert result.cost.rounds == radius
