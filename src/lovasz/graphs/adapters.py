"""Graphs from the objects that Python users already have."""

import sys
from collections.abc import Iterable, Mapping, Set
from itertools import chain
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs.graph import Graph
from lovasz.graphs.numbering import number_integers
from lovasz.graphs.simple import simplified
from lovasz.runtime.ranks import SINGLE, Ranks


def as_graph(
    value: Any,
    ranks: Ranks = SINGLE,
    *,
    weights: str | bool | None = None,
    keep_na: bool | None = None,
) -> Graph:
    """A `Graph` from a NetworkX graph, a SciPy sparse matrix, pairs of nodes or adjacency lists.

    The user's nodes become the labels. Pairs of integers are numbered in ascending order, as in
    a file, and other nodes in order of appearance. Under MPI, rank 0's value counts.

    >>> as_graph([("b", "a"), ("a", (0, 1))]).labels.objects()
    ['b', 'a', (0, 1)]
    """
    if isinstance(value, Graph) and weights is False:
        value = value.without_weights()
    if isinstance(value, Graph) and (value.ranks.size > 1 or ranks.size == 1):
        return value
    whole = None
    with ranks.together():
        if ranks.rank == 0:
            whole = value if isinstance(value, Graph) else _convert(value, weights)
    return Graph.scattered(whole, ranks)


def is_graph(value: Any) -> bool:
    """Whether this can only be a graph. A list might also be clauses."""
    return isinstance(value, Graph) or _is_networkx(value) or _is_sparse(value)


def _is_networkx(value: Any) -> bool:
    # A library that was never imported cannot have made the value.
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def _is_sparse(value: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def _convert(value: Any, weights: Any) -> Graph:
    if _is_networkx(value):
        arcs = value.number_of_edges() if value.is_directed() else 0
        found = [w for *_, w in value.edges(data=weights if isinstance(weights, str) else "weight")]
        kept = found if weights is not False and any(w is not None for w in found) else None
        return _from_objects(
            value, value.edges(), name="the NetworkX graph", arcs=arcs, weights=kept
        )
    if _is_sparse(value):
        return _from_matrix(value)
    # NetworkX's `graph.edges` is a set of pairs, and also a mapping from them to their attributes.
    is_adjacency = isinstance(value, Mapping) and not isinstance(value, Set)
    if is_adjacency and all(map(_is_collection, value.values())):
        pairs = ((node, other) for node, others in value.items() for other in others)
        return _from_objects(value, pairs, name="the adjacency lists", two_way=True)
    if hasattr(value, "__array__"):
        return _from_array(np.asarray(value))
    if _is_collection(value):
        return _from_pairs(list(value))
    raise InputError(
        f"a {type(value).__name__} is not a graph; pass a NetworkX graph, a SciPy sparse matrix, "
        "pairs of nodes, or what lovasz.read(path) returns"
    )


def _from_matrix(matrix: Any) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix is square, and this one has shape {matrix.shape}")
    return simplified(matrix.shape[0], *matrix.tocsr().nonzero(), name="the matrix", two_way=True)


def _from_array(array: np.ndarray) -> Graph:
    if array.size and (array.ndim != 2 or array.shape[1] != 2):
        raise InputError(
            f"an edge array has shape (edges, 2), not {array.shape}; transpose it or select two "
            "columns, or pass an adjacency matrix as scipy.sparse.csr_array(matrix)"
        )
    if array.dtype.kind == "f":
        if not (np.abs(array) <= 2**53).all() or (array != np.floor(array)).any():
            raise InputError("an edge array of floats must hold whole numbers up to 2**53")
    elif array.dtype.kind not in "iu" or int(array.max(initial=0)) >= 2**63 - 1:
        return _from_objects((), array.tolist(), name="the edges")
    numbers, names, _ = number_integers(array.astype(np.int64, copy=False).ravel())
    return simplified(len(names), numbers[::2], numbers[1::2], name="the edges", labels=names)


def _from_pairs(pairs: list[Any]) -> Graph:
    for index, pair in enumerate(pairs):
        if not _is_collection(pair) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"edge {index} is not a pair of nodes: {pair!r:.60}")
    ends = list(chain.from_iterable(pairs))
    integers = all(kind is int or issubclass(kind, np.integer) for kind in set(map(type, ends)))
    if integers and -(2**63) < min(ends, default=0) <= max(ends, default=0) < 2**63 - 1:
        return _from_array(np.array(ends, np.int64).reshape(-1, 2))
    return _from_objects((), pairs, name="the edges")


def _from_objects(nodes: Iterable[Any], pairs: Iterable[Any], **options: Any) -> Graph:
    numbers = {node: number for number, node in enumerate(nodes)}
    try:
        found = (numbers.setdefault(node, len(numbers)) for node in chain.from_iterable(pairs))
        ends = np.fromiter(found, np.int32)
    except TypeError as error:
        raise InputError(f"nodes must be hashable: {error}") from None
    return simplified(len(numbers), ends[::2], ends[1::2], labels=list(numbers), **options)


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
