"""Which port leads where. The simulator knows this; nodes do not."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from lovasz.graphs.adjacency import search_rows
from lovasz.graphs.graph import Graph
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import SINGLE, Ranks

#: Ports exchanged between ranks at once, which bounds the memory that building takes.
_BATCH = 1 << 18


class Wiring:
    """This rank's range of a network: `neighbors[offsets[v] + port]` is a position in the whole.

    Ports may stand in any order. `numbers` names the nodes in a way that does not depend on the
    ranks, where their positions do; IDs and random streams follow it. `mirror` is each port's
    number at the far end: pass it where it is known, and always if edges repeat. `weigh` gives
    the ports' weights, and is called only if a run asks for them.
    """

    def __init__(
        self,
        offsets: np.ndarray,
        neighbors: np.ndarray,
        *,
        ranks: Ranks = SINGLE,
        numbers: np.ndarray | None = None,
        mirror: np.ndarray | None = None,
        weigh: Callable[[], np.ndarray] | None = None,
    ) -> None:
        self._weigh = weigh
        self.offsets = np.ascontiguousarray(offsets, np.int64)
        self.neighbors = np.ascontiguousarray(neighbors, np.int32)
        self.ranks = ranks
        self.own = len(offsets) - 1
        self.ports = len(neighbors)
        self.bounds = ranks.bounds(self.own)
        self.first = int(self.bounds[ranks.rank])
        self.nodes = int(self.bounds[-1])
        self.edges: int = ranks.sum(self.ports) // 2
        self.max_degree: int = ranks.max(int(self.degrees.max(initial=0)))
        if numbers is None:
            numbers = np.arange(self.first, self.first + self.own)
        self.numbers = np.ascontiguousarray(numbers, np.int64)
        if mirror is not None:
            self.mirror = np.ascontiguousarray(mirror, np.int32)

    @classmethod
    def of(cls, graph: Graph) -> "Wiring":
        weigh = None if graph.weights is None else graph.checked_weights
        return cls(graph.offsets, graph.neighbors, ranks=graph.ranks, weigh=weigh)

    @property
    def degrees(self) -> np.ndarray:
        return np.diff(self.offsets)

    @functools.cached_property
    def weights(self) -> np.ndarray:
        weights = np.ones(self.ports, np.int64) if self._weigh is None else self._weigh().view()
        weights.flags.writeable = False
        return weights

    @property
    def has_used_weights(self) -> bool:
        """On any rank. Collective."""
        return self.ranks.any("weights" in vars(self))

    @functools.cached_property
    def has_ordered_ports(self) -> bool:
        """Whether each node's neighbors ascend."""
        return bool(_ascending(self.offsets, self.neighbors))

    @functools.cached_property
    def mirror(self) -> np.ndarray:
        mirror = np.empty(self.ports, np.int32)
        ascending = self.has_ordered_ports
        if ascending:
            # Counts of one byte stay in the cache.
            seen = np.zeros(self.own, np.uint8 if self.max_degree < 256 else np.int32)
            _count_arrivals(self.offsets, self.neighbors, self.first, seen, mirror)
            if self.ranks.size == 1:
                return mirror
        order = None if ascending else np.lexsort((self.neighbors, self.tails()))
        rows = self.neighbors if order is None else self.neighbors[order]
        for batch in self._batches():
            tails, heads = self.tails(batch), self.neighbors[batch]
            edges = np.arange(batch.start, batch.stop)
            if ascending:
                is_cut = (heads < self.first) | (heads >= self.first + self.own)
                tails, heads, edges = tails[is_cut], heads[is_cut], edges[is_cut]
            ports = (edges - self.offsets[tails]).astype(np.int32)
            heads, tails, ports = self._to_owners(heads, tails + np.int32(self.first), ports)
            found = np.empty(len(heads), np.int64)
            search_rows(self.offsets, rows, heads, tails, found)
            mirror[found if order is None else order[found]] = ports
        return mirror

    @functools.cached_property
    def components(self) -> np.ndarray:
        """Each own node's component, by its first position. Collective; never sent to a node."""
        degrees, neighbors = self.ranks.gather(self.degrees), self.ranks.gather(self.neighbors)
        labels = np.full(len(degrees), -1, np.int32)
        _label_components(np.append(0, np.cumsum(degrees)), neighbors, labels, labels.copy())
        own = np.arange(self.first, self.first + self.own)
        return self.ranks.fetch(self.ranks.bounds(len(labels)), labels, own)

    def largest_in_component(self, values: np.ndarray) -> np.ndarray:
        """For each own node, the largest value in its component. Collective."""
        labels, count = self._numbered_components
        if count == 1:
            return np.full(self.own, self.ranks.max(values.max(initial=0)), values.dtype)
        largest = np.zeros(count, values.dtype)
        np.maximum.at(largest, labels, values)
        return functools.reduce(np.maximum, self.ranks.allgather(largest))[labels]

    @functools.cached_property
    def _numbered_components(self) -> tuple[np.ndarray, int]:
        is_first = self.components == np.arange(self.first, self.first + self.own)
        firsts = np.concatenate(self.ranks.allgather(self.components[is_first]))
        return np.searchsorted(firsts, self.components), len(firsts)

    def tails(self, edges: slice | None = None) -> np.ndarray:
        """The own node that each port, or each in a range of ports, belongs to."""
        start, stop = (0, self.ports) if edges is None else (edges.start, edges.stop)
        low = int(np.searchsorted(self.offsets, start, side="right")) - 1
        high = max(low, int(np.searchsorted(self.offsets, stop)))
        counts = np.diff(self.offsets[low : high + 1].clip(start, stop))
        return np.repeat(np.arange(low, high, dtype=np.int32), counts)

    def across(self, by_port: np.ndarray) -> np.ndarray:
        """For each port, the value at its far end. For building networks and for observers."""
        far, mirror = np.empty_like(by_port), self.mirror
        for edges in self._batches():
            heads, ports, values = self._to_owners(
                self.neighbors[edges], mirror[edges], by_port[edges]
            )
            far[self.offsets[heads] + ports] = values
        return far

    def restricted(self, nodes: np.ndarray, edges: np.ndarray) -> "Wiring":
        """The network of these own nodes and these of their ports, both in ascending order."""
        first = self.ranks.bounds(len(nodes))[self.ranks.rank]
        offsets = np.append(np.searchsorted(edges, self.offsets[nodes]), len(edges))
        positions = np.zeros(self.own, np.int32)
        positions[nodes] = np.arange(first, first + len(nodes))
        ports = np.zeros(self.ports, np.int32)
        ports[edges] = np.arange(len(edges)) - np.repeat(offsets[:-1], np.diff(offsets))
        return Wiring(
            offsets,
            self.ranks.fetch(self.bounds, positions, self.neighbors[edges]),
            ranks=self.ranks,
            numbers=self.numbers[nodes],
            mirror=self.across(ports)[edges],
            weigh=None if self._weigh is None else lambda: self.weights[edges],
        )

    def _batches(self) -> Iterator[slice]:
        for start in range(0, self.ranks.max(self.ports), _BATCH):
            yield slice(min(start, self.ports), min(start + _BATCH, self.ports))

    def _to_owners(self, heads: np.ndarray, *columns: np.ndarray) -> tuple[np.ndarray, ...]:
        if self.ranks.size == 1:
            return heads, *columns
        heads, *rest = self.ranks.exchange(self.ranks.owners(self.bounds, heads), heads, *columns)
        return heads - np.int32(self.first), *rest


@kernel
def _ascending(offsets: Array, neighbors: Array) -> bool:
    for node in range(len(offsets) - 1):
        for edge in range(offsets[node] + 1, offsets[node + 1]):
            if neighbors[edge - 1] > neighbors[edge]:
                return False
    return True


@kernel
def _label_components(offsets: Array, neighbors: Array, labels: Array, queue: Array) -> None:
    done = size = 0
    for first in range(len(labels)):
        if labels[first] < 0:
            labels[first] = queue[size] = first
            size += 1
        while done < size:
            for edge in range(offsets[queue[done]], offsets[queue[done] + 1]):
                if labels[neighbors[edge]] < 0:
                    labels[neighbors[edge]], queue[size] = first, neighbors[edge]
                    size += 1
            done += 1


@kernel
def _count_arrivals(
    offsets: Array, neighbors: Array, first: int, seen: Array, mirror: Array
) -> None:
    """The mirrors of the edges within a rank. Rows ascend, so after those of earlier ranks, a node
    is named by its neighbors in the order of its ports."""
    for node in range(len(seen) if first else 0):
        for edge in range(offsets[node], offsets[node + 1]):
            seen[node] += int(neighbors[edge] < first)
    for edge in range(len(neighbors)):
        node = neighbors[edge] - first
        if 0 <= node < len(seen):
            mirror[edge] = seen[node]
            seen[node] += 1
