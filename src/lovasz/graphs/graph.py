"""A simple undirected graph in compressed rows, of which each rank holds a range of nodes."""

import copy
from collections import ChainMap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lovasz.errors import InputError, count, warn
from lovasz.graphs.adjacency import adjacency
from lovasz.graphs.labels import Labels, mix
from lovasz.graphs.weights import as_numbers, least_by_port, whole_if_possible
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import SINGLE, Ranks
from lovasz.runtime.rows import Rows, moved
from lovasz.runtime.threads import over_rows

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

#: Node numbers are 32-bit.
MAX_NODES = 2**31 - 1

_PIECE = 1 << 17


class Graph:
    """A simple undirected graph, whose nodes are numbered from 0.

    `lovasz.read`, `lovasz.generate` and `lovasz.Graph.from_edges` make graphs. Do not write to a
    graph's arrays.

    Attributes
    ----------
    nodes, edges : int
        The numbers of nodes and of edges.
    max_degree : int
        The largest degree.
    degrees : array
        The degree of each node.
    labels : sequence
        Node i is named `labels[i]`. The labels can be indexed and iterated, and have a length.
    offsets, neighbors : array
        The neighbors of node i are `neighbors[offsets[i]:offsets[i + 1]]`, in ascending order.
    weights : array or None
        The weight of each entry of `neighbors`. Its type is int64 if all weights are whole, and
        otherwise float64, with NaN where a weight is missing or is not a number.

    Notes
    -----
    Under MPI the arrays and labels cover this rank's nodes only, and every rank takes part in
    making a graph. `nodes`, `edges` and `max_degree` describe the whole graph.

    Examples
    --------
    >>> from lovasz import Graph
    >>> graph = Graph.from_edges(3, [0, 1], [1, 2], labels=["a", "b", "c"])
    >>> graph
    Graph(nodes=3, edges=2, max_degree=2)
    >>> graph.labels[2], graph.degrees.tolist()
    ('c', [1, 2, 1])
    """

    weights: np.ndarray | None = None
    #: For messages: the file or object that the weights come from.
    origin: str | None = None
    #: How many edges were given different weights, unless the user has been told.
    unreported_conflicts = 0
    _weights_fault: str | None = None

    def __init__(
        self,
        offsets: np.ndarray,
        neighbors: np.ndarray,
        *,
        labels: Iterable[object] | None = None,
        ranks: Ranks = SINGLE,
        _trusted: bool = False,
    ) -> None:
        """Take rows that are already sorted, simple and symmetric; `from_edges` takes any edges."""
        self.offsets = np.ascontiguousarray(offsets, np.int64)
        self.neighbors = np.ascontiguousarray(neighbors, np.int32)
        self.ranks = ranks
        own = len(self.offsets) - 1
        counts, arcs, degrees = zip(
            *ranks.allgather((own, len(neighbors), int(self.degrees.max(initial=0)))), strict=True
        )
        self.bounds: np.ndarray = np.cumsum([0, *counts], dtype=np.int64)
        self.first = int(self.bounds[ranks.rank])
        self.nodes: int = sum(counts)
        self.edges: int = sum(arcs) // 2
        self.max_degree: int = max(degrees)
        self.labels = Labels.of(range(self.nodes) if labels is None else labels)
        if len(self.labels) == self.nodes != own:
            self.labels = self.labels.part(self.first, self.first + own)
        if len(self.labels) != own:
            raise InputError(f"there are {len(self.labels)} labels for {own} nodes")
        if not _trusted:
            self._check_rows(np.asarray(neighbors))

    def _check_rows(self, neighbors: np.ndarray) -> None:
        """Compiled code would follow wrong rows out of its arrays."""
        ends = self.offsets[[0, -1]].tolist()
        if self.ranks.any(ends != [0, len(neighbors)] or (self.degrees < 0).any()):
            raise InputError("the offsets must ascend from 0 to the number of neighbors")
        sound = Graph.from_edges(
            self.nodes, self.tails(), neighbors, ranks=self.ranks, bounds=self.bounds
        )
        rows = (self.offsets, sound.offsets), (neighbors, sound.neighbors)
        if self.ranks.any(not all(np.array_equal(*pair) for pair in rows)):
            raise InputError("the rows are not sorted, simple and symmetric; use Graph.from_edges")

    @classmethod
    def from_edges(
        cls,
        nodes: int,
        tails: "ArrayLike",
        heads: "ArrayLike",
        *,
        labels: Iterable[object] | None = None,
        weights: Any = None,
        ranks: Ranks = SINGLE,
        bounds: np.ndarray | None = None,
    ) -> "Graph":
        """Make a graph from the ends of its edges. Loops and repeated edges are dropped.

        Parameters
        ----------
        nodes : int
            The number of nodes.
        tails, heads : array of int
            Edge i joins the node numbers `tails[i]` and `heads[i]`.
        labels : sequence, optional
            The name of each node. By default a node is named by its number.
        weights : array, optional
            A number for each edge. A repeated edge keeps its least weight.

        Returns
        -------
        Graph
            It has these nodes, also those without an edge.

        Raises
        ------
        InputError
            If an end is not a node's number, or the lengths of the arguments do not agree.
        """
        # Not public: each rank passes any share of the edges, and gets the range of nodes that
        # `bounds` gives it (even ranges by default). `labels` names that range or all nodes.
        with ranks.together():
            if not 0 <= nodes <= MAX_NODES:
                raise InputError(f"a graph has from 0 to {MAX_NODES:,} nodes, not {nodes:,}")
            tails, heads = _node_numbers(tails, nodes), _node_numbers(heads, nodes)
            if len(tails) != len(heads):
                raise InputError(f"there are {len(tails)} tails but {len(heads)} heads")
            if weights is not None and (weights := as_numbers(weights)).shape != tails.shape:
                raise InputError(f"there are {len(tails)} edges but {weights.size} weights")
        columns = [tails, heads]
        if weighted := ranks.any(weights is not None):
            weights = np.full(len(tails), np.nan) if weights is None else weights
            kind = np.float64 if ranks.any(len(tails) and weights.dtype.kind == "f") else np.int64
            columns.append(weights.astype(kind, copy=False))
        if bounds is None:
            bounds = ranks.share(nodes)
        arcs = [tuple(columns)] if ranks.size == 1 else _sent_home(columns, bounds, ranks)
        first, stop = map(int, bounds[ranks.rank : ranks.rank + 2])
        rows = adjacency(stop - first, first, arcs, ranks)
        if weighted:
            if ranks.size == 1:
                arcs.append((heads, tails, columns[2]))
            weights, conflicts = least_by_port(*rows, first, arcs, kind)
        del arcs
        graph = cls(*rows, labels=labels, ranks=ranks, _trusted=True)
        if weighted:
            graph._weigh(whole_if_possible(weights, ranks), None, ranks.sum(conflicts) // 2)
        return graph

    def _weigh(self, weights: np.ndarray, origin: str | None, conflicts: int) -> None:
        """Take weights by port. Collective, so that `checked_weights` need not be."""
        self.weights, self.origin, self.unreported_conflicts = weights, origin, conflicts
        lacking = np.isnan(weights)
        if lacks := self.ranks.sum(np.count_nonzero(lacking)) // 2:
            own = []
            if lacking.any():
                port = int(lacking.argmax())
                row = int(np.searchsorted(self.offsets, port, side="right")) - 1
                own = [self.first + row, int(self.neighbors[port])]
            one, other = self.names_of(next(filter(None, self.ranks.allgather(own))))
            self._weights_fault = (
                f"the weight of the edge between {one!r:.40} and {other!r:.40} is missing or no "
                f"number ({lacks:,} of {self.edges:,} are); correct that, name the weights with "
                "--weights, or pass --no-weights"
            )

    def names_of(self, nodes: Sequence[int]) -> list[str]:
        """The labels of any ranks' nodes, as text. Collective."""
        own = range(self.first, self.first + len(self.labels))
        found = {node: str(self.labels[node - self.first]) for node in nodes if node in own}
        names = ChainMap(*self.ranks.allgather(found))
        return [names.get(node, "") for node in nodes]

    def checked_weights(self) -> np.ndarray:
        """`weights` for a run that uses them: ones if there are none, and never NaN."""
        if self.weights is None:
            return np.ones(len(self.neighbors), np.int64)
        if self._weights_fault:
            raise InputError(self._weights_fault, file=self.origin)
        if (note := self.report_conflicts()) and self.ranks.rank == 0:
            warn(f"{self.origin or 'the graph'}: {note}")
        return self.weights

    def report_conflicts(self) -> str:
        """The words for edges that were given different weights, once; otherwise ""."""
        edges, self.unreported_conflicts = self.unreported_conflicts, 0
        return f"kept the least weight of {count(edges, 'edge')} whose weights differ" * (edges > 0)

    def without_weights(self) -> "Graph":
        plain = copy.copy(self)
        plain.weights = None
        return plain

    @property
    def degrees(self) -> np.ndarray:
        """The degree of each of this rank's nodes."""
        return np.diff(self.offsets)

    @property
    def min_degree(self) -> int:
        """Collective."""
        return self.ranks.min(int(self.degrees.min(initial=self.max_degree)))

    def tails(self) -> np.ndarray:
        """For each entry of `neighbors`, the node in whose row it stands."""
        own = np.arange(self.first, self.first + len(self.offsets) - 1, dtype=np.int32)
        return np.repeat(own, self.degrees)

    def edge_array(self) -> np.ndarray:
        """List the edges.

        Returns
        -------
        array
            It has a row of two node numbers for each edge, the lower one first. Under MPI it has
            the edges whose lower end this rank holds.
        """
        tails = self.tails()
        upward = tails < self.neighbors
        return np.column_stack([tails[upward], self.neighbors[upward]])

    def edge_weights(self) -> np.ndarray | None:
        """The weight of each row of `edge_array`, unchecked; None if there are no weights."""
        return None if self.weights is None else self.weights[self.tails() < self.neighbors]

    def gathered(self) -> "Graph":
        """The whole graph on rank 0, as a graph of one process; a graph of no nodes elsewhere."""
        if self.ranks.size == 1:
            return self
        rows = Rows(self.offsets, self.neighbors).gathered(self.ranks)
        parts = self.ranks.gather_objects(self.labels)
        whole = Graph(rows.starts, rows.data, labels=parts and Labels.joined(parts), _trusted=True)
        if self.weights is not None:
            whole._weigh(self.ranks.gather(self.weights), self.origin, self.unreported_conflicts)
        return whole

    @staticmethod
    def scattered(whole: "Graph | None", ranks: Ranks) -> "Graph":
        """This rank's range of the whole graph that rank 0 passes."""
        if whole is None or ranks.rank > 0:
            whole = Graph(np.zeros(1, np.int64), np.zeros(0, np.int32), _trusted=True)
        if ranks.size == 1:
            return whole
        kind = None if whole.weights is None else whole.weights.dtype.str
        stated = whole.nodes, kind, whole.origin, whole.unreported_conflicts
        nodes, kind, origin, conflicts = ranks.allgather(stated)[0]
        bounds = ranks.share(nodes)
        rows = Rows(whole.offsets, whole.neighbors).moved(ranks, bounds)
        labels = ranks.scatter_objects(list(map(whole.labels.part, bounds[:-1], bounds[1:])))
        part = Graph(rows.starts, rows.data, labels=labels, ranks=ranks, _trusted=True)
        if kind:
            weights = np.zeros(0, kind) if whole.weights is None else whole.weights
            part._weigh(moved(ranks, weights, ranks.bounds(len(rows.data))), origin, conflicts)
        return part

    @property
    def fingerprint(self) -> str:
        """A checksum of the edges and labels, the same on any number of ranks. Collective."""

        def checksum(begin: int, end: int) -> int:
            edges = _hash(self.offsets[begin : end + 1], self.neighbors, self.first + begin)
            return edges + self.labels.part(begin, end).checksum(self.first + begin)

        own = sum(over_rows(self.ranks, self.offsets, checksum)) % 2**61
        return f"{self.ranks.sum(own) % 2**61:016x}"

    @property
    def weights_fingerprint(self) -> str:
        """Like `fingerprint`, but of the weights too. No weights are all ones. Collective."""
        weights = np.ones(len(self.neighbors), np.int64) if self.weights is None else self.weights
        if weights.dtype.kind == "f":  # one bit pattern for each of 0 and NaN
            weights = np.where(np.isnan(weights), np.nan, weights + 0.0)
        own = _hash_weights(self.offsets, self.neighbors, weights.view(np.int64), self.first)
        return f"{(self.ranks.sum(own) + int(self.fingerprint, 16)) % 2**61:016x}"

    def __repr__(self) -> str:
        return f"Graph(nodes={self.nodes}, edges={self.edges}, max_degree={self.max_degree})"


def _sent_home(
    columns: list[np.ndarray], bounds: np.ndarray, ranks: Ranks
) -> list[tuple[np.ndarray, ...]]:
    """The arcs that leave this rank's nodes, exchanged in pieces to keep the buffers small."""
    arcs = []
    for start in range(0, ranks.max(len(columns[0])), _PIECE):
        one, other = (ends[start : start + _PIECE].astype(np.int32) for ends in columns[:2])
        weights = [np.tile(column[start : start + _PIECE], 2) for column in columns[2:]]
        one, other = np.concatenate([one, other]), np.concatenate([other, one])
        leaves = (one < bounds[ranks.rank]) | (one >= bounds[ranks.rank + 1])
        staying, leaving = np.flatnonzero(~leaves), np.flatnonzero(leaves)
        sent = [column[leaving] for column in (one, other, *weights)]
        arcs.append(tuple(column[staying] for column in (one, other, *weights)))
        arcs.append(ranks.exchange(ranks.owners(bounds, sent[0]), *sent))
    return arcs


def _node_numbers(values: "ArrayLike", nodes: int) -> np.ndarray:
    values = np.asarray(values)
    if values.size and (
        values.ndim != 1
        or values.dtype.kind not in "iu"
        or values.min() < 0
        or values.max() >= nodes
    ):
        raise InputError(f"the ends of edges must be lists of integers from 0 to {nodes - 1}")
    return values.reshape(-1)


@kernel
def _hash(offsets: Array, neighbors: Array, first: int) -> int:
    total = 0
    for row in range(len(offsets) - 1):
        state = mix(0x2545F4914F6CDD1D, first + row)
        for at in range(offsets[row], offsets[row + 1]):
            total = (total + mix(mix(state, neighbors[at]), 0)) & 0x1FFFFFFFFFFFFFFF
    return total


@kernel
def _hash_weights(offsets: Array, neighbors: Array, bits: Array, first: int) -> int:
    total = 0
    for row in range(len(offsets) - 1):
        state = mix(0x14057B7EF767814F, first + row)
        for at in range(offsets[row], offsets[row + 1]):
            low, high = bits[at] & 0xFFFFFFFF, (bits[at] >> 32) & 0xFFFFFFFF
            total = (total + mix(mix(mix(state, neighbors[at]), low), high)) & 0x1FFFFFFFFFFFFFFF
    return total
