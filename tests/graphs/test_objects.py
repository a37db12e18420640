"""Every object is read as the graph that it holds, weights included, or the user is told."""

import io
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lovasz
from lovasz import InputError, LovaszWarning
from lovasz.graphs.adapters import as_first_released, as_graph

pytestmark = pytest.mark.filterwarnings("error::lovasz.errors.LovaszWarning")

ROWS = [(0, 1, 4), (1, 2, 7), (2, 3, 2), (0, 2, 9), (3, 4, 5)]
G = nx.Graph()
G.add_weighted_edges_from(ROWS)
FRAME = nx.to_pandas_edgelist(G)


def edges(graph):
    names, weights = graph.labels.objects(), graph.edge_weights()
    pairs = [frozenset((names[u], names[v])) for u, v in graph.edge_array()]
    return set(pairs) if weights is None else dict(zip(pairs, weights.tolist(), strict=True))


def plain(*pairs):
    return set(map(frozenset, pairs))


def networkit():
    graph = pytest.importorskip("networkit").Graph(6, weighted=True)
    for row in ROWS:
        graph.addEdge(*row)
    graph.removeNode(5)
    return graph


def rustworkx():
    graph = pytest.importorskip("rustworkx").PyGraph()
    graph.add_nodes_from(["gone", *range(5)])
    graph.add_edges_from([(u + 1, v + 1, weight) for u, v, weight in ROWS])
    graph.remove_node(0)
    return graph


OBJECTS = {
    "networkx": lambda: G,
    "igraph": lambda: pytest.importorskip("igraph").Graph.TupleList(ROWS[::-1], weights=True),
    "rustworkx": rustworkx,
    "networkit": networkit,
    "sparse": lambda: nx.to_scipy_sparse_array(G),
    "triples": lambda: ROWS,
    "array": lambda: np.array(ROWS, float),
    "edge view": lambda: G.edges,
    "edges with data": lambda: G.edges(data=True),
    "edges with keys": lambda: nx.MultiGraph(G).edges,
    "edges with keys and data": lambda: nx.MultiGraph(G).edges(keys=True, data=True),
    "dict of edges": lambda: dict(G.edges),
    "weights by edge": lambda: nx.get_edge_attributes(G, "weight"),
    "dict of dicts": lambda: nx.to_dict_of_dicts(G),
    "dicts of a multigraph": lambda: nx.to_dict_of_dicts(nx.MultiGraph(G)),
    "lists with weights": lambda: {u: [(v, G[u][v]["weight"]) for v in G[u]] for u in G},
    "frame": lambda: FRAME,
    "frame, ends last": lambda: FRAME.reset_index()[["weight", "index", "target", "source"]],
    "frame without names": lambda: pd.DataFrame(ROWS),
    "frame of a matrix": lambda: nx.to_pandas_adjacency(G),
    "frame of a bare matrix": lambda: pd.DataFrame(nx.to_numpy_array(G)),
    "frame without a header": lambda: pd.read_csv(
        io.StringIO(FRAME.to_csv(header=False, index=False)), header=None
    ),
    "records": lambda: FRAME.to_dict("records"),
    "columns": lambda: FRAME.to_dict("list"),
    "record array": lambda: FRAME.to_records(),
    "named tuples": lambda: FRAME.itertuples(),
}


@pytest.mark.parametrize("make", OBJECTS.values(), ids=OBJECTS)
def test_an_object_keeps_its_edges_and_weights(make):
    graph, expected = as_graph(make()), {frozenset(row[:2]): row[2] for row in ROWS}
    assert (graph.nodes, edges(graph), graph.weights.dtype) == (5, expected, np.int64)
    assert edges(as_graph(make(), weights=False)) == set(expected)
    with pytest.raises(InputError, match="'cost'"):
        as_graph(make(), weights="cost")


def test_weights_go_by_the_name_that_is_given():
    rows = [("a", "b", {"weight": 1, "km": 2.5})]
    for value in rows, nx.Graph(rows), nx.to_pandas_edgelist(nx.Graph(rows)):
        assert as_graph(value, weights="km").weights.tolist() == [2.5, 2.5]


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_the_keys_of_a_multigraph_are_no_weights(kind):
    rows = list(kind([(0, 1), (1, 0), (1, 2), (0, 1)]).edges)
    with pytest.warns(LovaszWarning, match="key of a multigraph"):
        assert edges(as_graph(rows)) == plain((0, 1), (1, 2))
    assert as_graph([(0, 1, 0), (1, 2, 0)], weights="weight").edge_weights().tolist() == [0, 0]
    assert as_graph([(0, 1, 0), (1, 2, 1)]).edge_weights().tolist() == [0, 1]


def test_two_edges_without_a_header_are_no_matrix():
    frame = pd.read_csv(io.StringIO("5,6\n6,7\n"), header=None)
    assert edges(as_graph(frame)) == plain((5, 6), (6, 7))


def test_pairs_are_edges_or_nodes_by_what_they_map_to():
    petersen = as_graph(dict(nx.petersen_graph().edges))
    grid = as_graph(nx.to_dict_of_dicts(nx.grid_2d_graph(2, 3)))
    assert (petersen.nodes, petersen.edges, grid.nodes, grid.edges) == (10, 15, 6, 7)


@pytest.mark.parametrize("dtype", [None, object, "Int64"])
def test_a_missing_end_is_no_node(dtype):
    frame = pd.DataFrame({"a": [1, 3, None, None], "b": [2, None, 4, None]}, dtype=dtype)
    with pytest.warns(LovaszWarning, match="3 rows with a missing end.*--keep-na"):
        graph = as_graph(frame)
    assert (graph.labels.strings(), edges(graph)) == (list("1234"), plain((1, 2)))
    assert as_graph(frame[:3], keep_na=True).edges == 3


@pytest.mark.parametrize(
    ("value", "said"),
    [
        ([("a", "likes", "b"), ("b", "likes", "c")], "a relation"),
        (pd.DataFrame({"x": ["a", "b"], "weight": ["b", "c"]}), "no third"),
        ([("a", "b", "red"), ("b", "c", "blue")], "first two"),
        (pd.DataFrame({"x": ["a", "b"], "y": ["b", "c"], "z": [1, 2]}), "'x' and 'y'"),
        (pd.DataFrame({"x": ["a", "b"], "y": ["pp", "pp"], "z": ["b", "c"]}), "'x' and 'z'"),
    ],
)
def test_a_guess_is_stated(value, said):
    with pytest.warns(LovaszWarning, match=said):
        assert set(edges(as_graph(value))) == plain("ab", "bc")


@pytest.mark.parametrize(
    "value",
    [
        G.degree,
        nx.grid_2d_graph(2, 2).nodes,
        [[0, 1, 1], [1, 0, 1], [1, 1, 0]],
        list(nx.to_dict_of_lists(nx.complete_graph(4)).values()),
        np.array([[0, 1, 2], [1, 2, 3]]),
        pd.DataFrame(ROWS[:3]),
        pd.DataFrame({"node": [1, 2], "score": [0.5, 0.7]}),
        {"nodes": [1, 2], "edges": [(1, 2)]},
    ],
)
def test_what_would_pass_for_other_edges_is_refused(value):
    with pytest.raises(InputError):
        as_graph(value)


@pytest.mark.filterwarnings("ignore::lovasz.errors.LovaszWarning")
@pytest.mark.parametrize(
    ("value", "nodes"), [(dict(nx.petersen_graph().edges), 15), ([("a", None), ("b", "a")], 3)]
)
def test_results_of_the_first_reading_still_verify(value, nodes):
    with warnings.catch_warnings(action="ignore"):
        stored = lovasz.mis(as_first_released(value), mode="interpreted").to_dict()
        assert stored["network"]["nodes"] == nodes != as_graph(value).nodes
        assert lovasz.verify(value, stored)
        stored["solution"]["members"] = []
        assert not lovasz.verify(value, stored)


def test_a_formula_that_is_not_in_cnf_is_refused_with_a_remedy_that_works():
    formula = pytest.importorskip("pysat.formula")
    x, y = formula.Atom("x"), formula.Atom("y")
    for value in x & ~x, x, ~x, x | y:
        with pytest.raises(InputError, match=r"list\(formula\)"):
            lovasz.solve(value)
    with warnings.catch_warnings(action="ignore"):
        assert lovasz.solve(list(x & ~x), mode="interpreted", max_rounds=50).status != "solved"
        found = lovasz.solve(list(x & ~y), mode="interpreted").assignment
    pool = formula.Formula.export_vpool()
    assert (found[pool.id(x)], found[pool.id(y)]) == (1, 0)
