import json

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from lovasz.errors import InputError, LovaszWarning
from lovasz.graphs import Graph, Labels
from lovasz.graphs.adapters import as_graph
from lovasz.graphs.digits import decimal
from lovasz.graphs.labels import Texts
from lovasz.runtime import threads


@pytest.mark.parametrize(("nodes", "edges"), [(1, 3), (9, 0), (20, 60), (70, 4000), (3000, 70_000)])
def test_rows_are_sorted_simple_and_symmetric(nodes, edges):
    tails, heads = np.random.default_rng(edges).integers(0, nodes, (2, edges))
    graph = Graph.from_edges(nodes, tails, heads)
    keys = np.unique(
        np.r_[tails * nodes + heads, heads * nodes + tails][np.tile(tails != heads, 2)]
    )
    assert np.array_equal(graph.tails() * nodes + graph.neighbors, keys)
    assert graph.edges == len(keys) // 2
    assert graph.max_degree == np.bincount(keys // nodes, minlength=1).max()


@pytest.mark.parametrize(
    "arguments",
    [(2, [0], [2]), (2, [-1], [0]), (2, [0.5], [1]), (2, [0], [1, 1]), (10**12, [], [])],
)
def test_ends_outside_the_graph_are_refused(arguments):
    with pytest.raises(InputError):
        Graph.from_edges(*arguments)


def test_the_fingerprint_follows_edges_and_names_but_not_their_storage():
    def fingerprint(tails, heads, labels):
        return Graph.from_edges(4, tails, heads, labels=labels).fingerprint

    same = [range(4), np.arange(4), list("0123")]
    assert len({fingerprint([0, 2], [1, 3], labels) for labels in same}) == 1
    cases = [([0, 2], [1, 3], "abcd"), ([0, 1], [2, 3], "abcd"), ([0, 2], [1, 3], "bacd")]
    assert len({fingerprint(*case) for case in cases}) == 3


@pytest.mark.parametrize(
    "names", [range(-5, 300_000), np.array([2**62, -7]), ['"\\\n\x1f', "é李", "", (1, 2)], []]
)
def test_labels_stream_as_json(names):
    strings = [str(name) for name in names]
    for labels in (Labels.of(names), Texts(*Labels.of(names).encoded())):
        assert json.loads(b"[" + b",".join(labels.json_chunks()) + b"]") == strings
    assert labels.strings() == strings


def test_networkx_nodes_keep_their_objects_and_order():
    theirs = nx.MultiDiGraph()
    theirs.add_nodes_from(["alone", (0, 1), 5])
    theirs.add_edges_from([(5, (0, 1)), ((0, 1), 5), (5, 5)])
    with pytest.warns(LovaszWarning, match="direction of 3 arcs, dropped 1 loop, merged 1 rep"):
        graph = as_graph(theirs)
    assert graph.labels.objects() == list(theirs) and graph.edge_array().tolist() == [[1, 2]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "value",
    [
        [(7, -3), (10**15, 7)],
        iter([{7, -3}, {10**15, 7}]),
        np.array([[7, -3], [10**15, 7]]),
        np.array([[7.0, -3], [1e15, 7]]),
        {-3: [7], 7: [-3, 10**15], 10**15: [7]},
    ],
)
def test_edges_in_any_container(value):
    graph = as_graph(value)
    assert graph.labels.objects() == [-3, 7, 10**15]
    assert graph.edge_array().tolist() == [[0, 1], [1, 2]]


@pytest.mark.filterwarnings("error")
def test_a_symmetric_matrix_needs_no_warning():
    matrix = scipy.sparse.coo_array(([2.5, 2.5, 0], ([0, 1, 2], [1, 0, 0])), shape=(4, 4))
    graph = as_graph(matrix)
    assert (graph.nodes, graph.edge_array().tolist()) == (4, [[0, 1]])


@pytest.mark.parametrize(
    "value",
    [
        5,
        "g.txt",
        ["ab"],
        [(1, 2, 3, 4)],
        [([], 1)],
        np.eye(3),
        np.array([[0.5, 1]]),
        scipy.sparse.eye(2, 3),
    ],
)
def test_what_is_not_a_graph_is_refused(value):
    with pytest.raises(InputError):
        as_graph(value)


def test_the_edges_of_a_networkx_graph_are_pairs_not_adjacency_lists():
    graph = as_graph(nx.path_graph(3).edges)
    assert (graph.labels.objects(), graph.edges) == ([0, 1, 2], 2)


@pytest.mark.parametrize(
    ("offsets", "neighbors"),
    [
        ([0, 1, 2], [1, 7 * 10**7]),
        ([0, 1, 2], [1, 2**32]),
        ([0, 1, 9], [1, 0]),
        ([0, 3, 2], [1, 0]),
        ([0, 1, 1], [1]),
        ([0, 1, 2], [0, 1]),
        ([0, 2, 3, 4], [2, 1, 0, 0]),
    ],
)
def test_rows_that_compiled_code_could_overrun_are_refused(offsets, neighbors):
    assert Graph([0, 2, 3, 4], [1, 2, 0, 0]).edges == 2
    with pytest.raises(InputError):
        Graph(np.array(offsets), np.array(neighbors))


@pytest.mark.parametrize("seed", range(4))
def test_threads_build_the_same_graph(seed, monkeypatch):
    random = np.random.default_rng(seed)
    tails, heads = random.integers(0, 90, (2, 400 * (seed + 1)))
    tails[:200] = 7  # a row that is long enough for NumPy's sort
    alone = Graph.from_edges(95, tails, heads)
    fingerprint = alone.fingerprint
    monkeypatch.setattr(threads, "ENTRIES_PER_THREAD", 1)
    with threads.at_most(seed + 2):
        shared = Graph.from_edges(95, tails, heads)
        assert shared.fingerprint == fingerprint
    pairs = {
        (min(pair), max(pair)) for pair in zip(tails, heads, strict=True) if pair[0] != pair[1]
    }
    assert list(map(tuple, shared.edge_array())) == sorted(pairs)
    assert np.array_equal(shared.neighbors, alone.neighbors)


def test_digits_around_every_power_of_ten_and_two():
    edges = [base**power + step for base in (2, 10) for power in range(63) for step in (-1, 0)]
    values = [sign * value for value in edges if value < 2**63 for sign in (1, -1)] + [2**63 - 1]
    for copies in 1, 250:  # interpreted and compiled
        text, _ = decimal(np.array(values * copies))
        assert text.tobytes().decode() == "".join(map(str, values * copies))
