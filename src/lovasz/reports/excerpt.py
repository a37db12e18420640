"""The part of an input that is drawn: all of a small one, and a ball in a large one.

Everything here is collective and gives each rank the same, and no rank fetches more than the ball
and its rim.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from lovasz.graphs import Graph
from lovasz.instances import Instance
from lovasz.runtime.rows import Rows

#: The largest input that is drawn whole, and the size of an excerpt from a larger one.
MOST_NODES, MOST_EDGES = 1600, 12_000
EXCERPT_NODES, EXCERPT_EDGES = 613, 3000


@dataclass(frozen=True)
class Excerpt:
    #: The input's nodes or events, ascending. All else speaks of places in this array.
    nodes: np.ndarray
    edges: np.ndarray
    names: list[str]
    #: How many nodes or events the input has, and the place from which the ball grew.
    total: int
    center: int

    @property
    def is_whole(self) -> bool:
        return len(self.nodes) == self.total

    def places(self, numbers: np.ndarray) -> np.ndarray:
        """The place of each of the input's nodes, or -1."""
        table = np.full(self.total + 1, -1, np.int32)
        table[self.nodes] = np.arange(len(self.nodes))
        return table[np.minimum(numbers, self.total)]


def excerpt_of(input: Graph | Instance, seed: int | None) -> Excerpt:
    """`seed` is a node that an excerpt should show."""
    total = size_of(input)
    if seed is None:
        seed = (total + int(total**0.5) * (total % 2 == 0)) // 2 % max(total, 1)
    nodes = np.arange(total if total <= MOST_NODES else 0)
    edges = _edges_among(input, nodes)
    if total > MOST_NODES or len(edges) > MOST_EDGES:
        order = _ball(lambda rim: _neighbors(input, rim), total, seed)
        nodes = np.sort(order)
        edges = _edges_among(input, nodes)
        if len(edges) > EXCERPT_EDGES:
            needed = np.sort(np.argsort(order)[edges].max(axis=1))
            nodes = np.sort(order[: needed[EXCERPT_EDGES]])
            edges = _edges_among(input, nodes)
    return Excerpt(nodes, edges, _names(input, nodes), total, int(np.searchsorted(nodes, seed)))


def size_of(input: Graph | Instance) -> int:
    return input.nodes if isinstance(input, Graph) else input.events


def _ball(neighbors: Callable[[np.ndarray], np.ndarray], total: int, seed: int) -> np.ndarray:
    """Nodes in the order of a breadth-first search, which goes on in further components."""
    found: dict[int, None] = {}
    seeds = chain(range(seed, total), range(seed))
    rim: list[int] = []
    while len(found) < min(EXCERPT_NODES, total):
        reached = neighbors(np.array(sorted(rim), np.int64))[: 2 * EXCERPT_NODES].tolist()
        rim = [node for node in reached if node not in found][: EXCERPT_NODES - len(found)]
        rim = rim or list(islice((node for node in seeds if node not in found), 1))
        found.update(dict.fromkeys(rim))
    return np.array(list(found), np.int64)


def _rows(input: Graph | Instance, nodes: np.ndarray) -> Rows:
    """Of a graph's nodes the neighbors, and of an instance's events the variables."""
    if isinstance(input, Graph):
        return Rows(input.offsets, input.neighbors).fetch(input.ranks, input.bounds, nodes)
    return input.scopes.fetch(input.ranks, input.event_bounds, nodes)


def _neighbors(input: Graph | Instance, nodes: np.ndarray) -> np.ndarray:
    reached = np.unique(_rows(input, nodes).data).astype(np.int64)
    if isinstance(input, Graph):
        return reached
    readers = input.occurrences.of_own.fetch(input.ranks, input.variable_bounds, reached)
    return np.unique(readers.data)


def _edges_among(input: Graph | Instance, nodes: np.ndarray) -> np.ndarray:
    rows = _rows(input, nodes)
    if isinstance(input, Instance):
        return _dependencies(rows)
    tails, heads = rows.row_of_entries(), np.searchsorted(nodes, rows.data)
    kept = (tails < heads) & (np.append(nodes, -1)[heads] == rows.data)
    return np.column_stack([tails[kept], heads[kept]])


def _dependencies(scopes: Rows) -> np.ndarray:
    from scipy import sparse

    variables, columns = np.unique(scopes.data, return_inverse=True)
    shape = len(scopes), len(variables)
    reads = sparse.csr_array((np.ones(len(columns), bool), columns, scopes.starts), shape)
    shared = sparse.triu(reads @ reads.T, 1, format="csr")
    shared.sort_indices()
    return np.column_stack(shared.nonzero())


def _names(input: Graph | Instance, nodes: np.ndarray) -> list[str]:
    if isinstance(input, Graph):
        return input.names_of(nodes.tolist())
    noun = {"cnf": "clause", "hypergraph": "hyperedge"}.get(input.family, "event")
    return [f"{noun} {event + 1}" for event in nodes.tolist()]
