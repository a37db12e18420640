"""A simple undirected graph in compressed rows, of which each rank holds a range of nodes."""

from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs.adjacency import adjacency
from lovasz.graphs.labels import Labels, mix
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import SINGLE, Ranks

#: Node numbers are 32-bit.
MAX_NODES = 2**31 - 1

_PIECE = 1 << 17


class Graph:
    """A simple undirected graph on the node numbers 0 to `nodes` - 1, named by `labels`.

    The neighbors of the i-th own node are `neighbors[offsets[i]:offsets[i + 1]]`, ascending.
    `nodes`, `edges` and `max_degree` describe the whole graph. Under MPI the arrays and labels
    cover this rank's nodes only, and construction is collective.

    The attributes named here are public, and so are `degrees`, `edge_array` and `from_edges`.

    >>> graph = Graph.from_edges(3, [0, 1], [1, 2], labels=["a", "b", "c"])
    >>> graph
    Graph(nodes=3, edges=2, max_degree=2)
    >>> graph.labels[2], graph.degrees.tolist()
    ('c', [1, 2, 1])
    """

    def __init__(
        self,
        offsets: np.ndarray,
        neighbors: np.ndarray,
        *,
        labels: Any = None,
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
        tails: Any,
        heads: Any,
        *,
        labels: Any = None,
        ranks: Ranks = SINGLE,
        bounds: np.ndarray | None = None,
    ) -> "Graph":
        """Join `tails[i]` and `heads[i]`, dropping loops and repeats.

        Each rank passes any share of the edges, and gets the range of nodes that `bounds` gives
        it (even ranges by default). `labels` names either that range or all nodes.
        """
        with ranks.together():
            if not 0 <= nodes <= MAX_NODES:
                raise InputError(f"a graph has from 0 to {MAX_NODES:,} nodes, not {nodes:,}")
            tails, heads = _node_numbers(tails, nodes), _node_numbers(heads, nodes)
            if len(tails) != len(heads):
                raise InputError(f"there are {len(tails)} tails but {len(heads)} heads")
        if bounds is None:
            bounds = ranks.share(nodes)
        arcs = [(tails, heads)] if ranks.size == 1 else _sent_home(tails, heads, bounds, ranks)
        first, stop = map(int, bounds[ranks.rank : ranks.rank + 2])
        rows = adjacency(stop - first, first, arcs, mirror=ranks.size == 1)
        del arcs
        return cls(*rows, labels=labels, ranks=ranks, _trusted=True)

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
        """One row of two node numbers for each edge whose lower end this rank holds."""
        tails = self.tails()
        upward = tails < self.neighbors
        return np.column_stack([tails[upward], self.neighbors[upward]])

    def gathered(self) -> "Graph":
        """The whole graph on rank 0, as a graph of one process; a graph of no nodes elsewhere."""
        if self.ranks.size == 1:
            return self
        offsets = np.cumsum(np.concatenate([[0], self.ranks.gather(self.degrees)]))
        neighbors = self.ranks.gather(self.neighbors)
        labels = self.ranks.comm.gather(self.labels)
        return Graph(offsets, neighbors, labels=labels and Labels.joined(labels), _trusted=True)

    @staticmethod
    def scattered(whole: "Graph | None", ranks: Ranks) -> "Graph":
        """This rank's range of the whole graph that rank 0 passes."""
        if whole is None or ranks.rank > 0:
            whole = Graph(np.zeros(1, np.int64), np.zeros(0, np.int32), _trusted=True)
        if ranks.size == 1:
            return whole
        bounds = ranks.share(whole.nodes)
        counts, arcs = np.diff(bounds), np.diff(whole.offsets[bounds])
        degrees = ranks.alltoallv(whole.degrees, counts, ranks.alltoall(counts))
        neighbors = ranks.alltoallv(whole.neighbors, arcs, ranks.alltoall(arcs))
        labels = ranks.comm.scatter(list(map(whole.labels.part, bounds[:-1], bounds[1:])))
        offsets = np.cumsum(np.concatenate([[0], degrees]))
        return Graph(offsets, neighbors, labels=labels, ranks=ranks, _trusted=True)

    @property
    def fingerprint(self) -> str:
        """A checksum of the edges and labels, the same on any number of ranks. Collective."""
        own = _hash(self.offsets, self.neighbors, self.first) + self.labels.checksum(self.first)
        return f"{self.ranks.sum(own) % 2**61:016x}"

    def __repr__(self) -> str:
        return f"Graph(nodes={self.nodes}, edges={self.edges}, max_degree={self.max_degree})"


def _sent_home(
    tails: np.ndarray, heads: np.ndarray, bounds: np.ndarray, ranks: Ranks
) -> list[tuple[np.ndarray, ...]]:
    """The arcs that leave this rank's nodes, exchanged in pieces to keep the buffers small."""
    arcs = []
    for start in range(0, ranks.max(len(tails)), _PIECE):
        one, other = (ends[start : start + _PIECE].astype(np.int32) for ends in (tails, heads))
        one, other = np.concatenate([one, other]), np.concatenate([other, one])
        arcs.append(ranks.exchange(ranks.owners(bounds, one), one, other))
    return arcs


def _node_numbers(values: Any, nodes: int) -> np.ndarray:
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
