"""Graphs from the objects that Python users already have."""

import sys
from collections.abc import Callable, Iterable, Mapping, Set, Sized
from itertools import chain, compress
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs.containers import from_container, is_collection
from lovasz.graphs.graph import Graph
from lovasz.graphs.reading import Reading
from lovasz.graphs.simple import Listing
from lovasz.graphs.weights import Weights
from lovasz.runtime.ranks import SINGLE, Ranks


def as_graph(
    value: Any,
    ranks: Ranks = SINGLE,
    *,
    weights: str | bool | None = None,
    keep_na: bool | None = None,
) -> Graph:
    """A `Graph` from another library's graph, a sparse matrix, a table, edges or adjacency lists.

    The user's nodes become the labels. Pairs of integers are numbered in ascending order, as in
    a file, and other nodes in order of appearance. Under MPI, rank 0's value counts.

    `weights` names the attribute or column of the weights, and False ignores them. With `keep_na`,
    None and NaN are names, not missing ends.

    >>> as_graph([("b", "a"), ("a", (0, 1))]).labels.objects()
    ['b', 'a', (0, 1)]
    """
    if isinstance(value, Graph) and weights is False:
        value = value.without_weights()
    if isinstance(value, Graph) and (value.ranks.size > 1 or ranks.size == 1):
        return value
    whole, reading = None, Reading(weights, bool(keep_na))
    with ranks.together():
        if ranks.rank == 0:
            whole = value if isinstance(value, Graph) else _convert(value, reading)
    return Graph.scattered(whole, ranks)


def as_first_released(value: Any) -> Graph:
    """The graph that version 0.1 saw in a container, to which its results refer."""
    reading = Reading(weights=False, keep_na=True)
    is_adjacency = isinstance(value, Mapping) and not isinstance(value, Set)
    if is_adjacency and all(map(is_collection, value.values())):
        pairs = [(node, other) for node, others in value.items() for other in others]
        return reading.of_objects(value, pairs, None, Listing("the adjacency lists"))
    if hasattr(value, "__array__") and np.shape(value)[1:] == (2,):
        return reading.of_array(np.asarray(value))
    rows = list(value) if is_collection(value) else [None]
    if all(is_collection(row) and isinstance(row, Sized) and len(row) == 2 for row in rows):
        return reading.of_pairs(rows)
    raise InputError("version 0.1 did not read this")


def is_graph(value: object) -> bool:
    """Whether this can only be a graph. A list might also be clauses."""
    return isinstance(value, Graph) or _reader(value) is not None


def _convert(value: object, reading: Reading) -> Graph:
    graph = (_reader(value) or from_container)(value, reading)
    if reading.is_named and graph.weights is None and graph.edges:
        raise InputError(f"no edge of {graph.origin} has a weight named {reading.weights!r:.40}")
    return graph


def _reader(value: object) -> Callable[[Any, Reading], Graph] | None:
    # A library that was never imported cannot have made the value.
    for (module, name), read in _LIBRARIES.items():
        if isinstance(value, getattr(sys.modules.get(module), name, ())):
            return read
    return None


def _from_networkx(graph: Any, reading: Reading) -> Graph:
    arcs = graph.number_of_edges() if graph.is_directed() else 0
    listing = Listing("the NetworkX graph", arcs=arcs)
    if graph.is_multigraph():
        weights = reading.weights_in(data for _, _, data in graph.edges(data=True))
        return reading.of_objects(graph, graph.edges(), weights, listing)
    # Its rows can be read without a Python step for each edge, unlike its views of the edges.
    numbers = {node: number for number, node in enumerate(graph)}
    adjacency = dict(graph.adjacency())
    rows = [adjacency[node] for node in numbers]
    tails = np.repeat(np.arange(len(rows), dtype=np.int32), np.fromiter(map(len, rows), np.int64))
    heads = np.fromiter(map(numbers.__getitem__, chain.from_iterable(rows)), np.int32)
    is_first = (tails <= heads) | graph.is_directed()
    data = compress(chain.from_iterable(row.values() for row in rows), is_first.tobytes())
    ends = np.column_stack([tails[is_first], heads[is_first]])
    return reading.of_numbers(list(numbers), ends, reading.weights_in(data), listing)


def _from_igraph(graph: Any, reading: Reading) -> Graph:
    keys = [key for key in ("name", "_nx_name") if key in graph.vs.attributes()]
    names = graph.vs[keys[0]] if keys else None
    values = graph.es[reading.key] if reading.key in graph.es.attributes() else ()
    weights = reading.weights_in({reading.key: value} for value in values)
    listing = Listing("the igraph graph", arcs=graph.ecount() * graph.is_directed())
    return _indexed(reading, listing, range(graph.vcount()), names, graph.get_edgelist(), weights)


def _from_rustworkx(graph: Any, reading: Reading) -> Graph:
    directed = isinstance(graph, sys.modules["rustworkx"].PyDiGraph)
    edges, weights = graph.edge_list(), reading.weights_in(graph.edges())
    listing = Listing("the rustworkx graph", arcs=len(edges) * directed)
    return _indexed(reading, listing, graph.node_indices(), graph.nodes(), edges, weights)


def _from_networkit(graph: Any, reading: Reading) -> Graph:
    rows = list(graph.iterEdgesWeights())
    weights = reading.weights_in(row[2] for row in rows) if graph.isWeighted() else None
    listing = Listing("the NetworKit graph", arcs=len(rows) * graph.isDirected())
    return _indexed(reading, listing, graph.iterNodes(), None, [row[:2] for row in rows], weights)


def _indexed(
    reading: Reading,
    listing: Listing,
    nodes: Iterable[int],
    names: list[object] | None,
    edges: Iterable[tuple[int, int]],
    weights: Weights,
) -> Graph:
    """A graph whose edges join ascending indices, which have gaps where nodes were removed."""
    indices = np.fromiter(nodes, np.int64)
    ends = np.searchsorted(indices, np.array(list(edges), np.int64).reshape(-1, 2))
    if names is not None and all(isinstance(n, str | int | tuple | np.integer) for n in names):
        if len(set(map(str, names))) == len(names):
            return reading.of_numbers(names, ends, weights, listing)
        listing = listing._replace(notes=["some nodes share a name, so all go by their indices"])
    return reading.of_numbers(indices, ends, weights, listing)


def _from_sparse(matrix: Any, reading: Reading) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix is square, and this one has shape {matrix.shape}")
    entries = matrix.tocsr().tocoo()
    kept = entries.data != 0
    ends = np.column_stack([entries.row[kept], entries.col[kept]])
    return reading.of_entries(range(matrix.shape[0]), ends, entries.data[kept])


def _refuse_view(view: object, reading: Reading) -> Graph:
    raise InputError(f"a {type(view).__name__} holds no edges; pass the NetworkX graph itself")


_VIEWS = "networkx.classes.reportviews"
_LIBRARIES = {
    ("networkx", "Graph"): _from_networkx,
    (_VIEWS, "OutEdgeView"): from_container,
    (_VIEWS, "NodeView"): _refuse_view,
    (_VIEWS, "NodeDataView"): _refuse_view,
    (_VIEWS, "DiDegreeView"): _refuse_view,
    ("igraph", "Graph"): _from_igraph,
    ("rustworkx", "PyGraph"): _from_rustworkx,
    ("rustworkx", "PyDiGraph"): _from_rustworkx,
    ("networkit", "Graph"): _from_networkit,
    ("scipy.sparse", "sparray"): _from_sparse,
    ("scipy.sparse", "spmatrix"): _from_sparse,
}
