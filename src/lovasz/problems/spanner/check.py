"""Check a spanner: each edge that it drops has a detour of at most `stretch` times its weight.

That bounds all distances, since a shortest path can be replaced edge by edge. The certificate only
says where to look. Each of its columns is a forest, and an edge is settled if a walk through one of
its trees has at most `stretch` kept edges, none heavier than the dropped one. Dijkstra's search
decides every other edge, so the verdict is the same with a wrong certificate, or none.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from lovasz.checkers.claim import Claim
from lovasz.checkers.nodes import first_fault, first_true, node_name
from lovasz.errors import CheckFailed, InputError
from lovasz.graphs import Graph
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import place_in_row

#: Sums of weights that are not whole are rounded, so a detour may be longer by this share.
ROUNDING = 1e-12
#: No run makes deeper trees.
_DEEPEST = 31
#: Searches that may look at more ports than this are worth compiling.
_LONG_SEARCH = 1 << 20
#: A compiled call cannot be interrupted, so it searches from few nodes.
_SOURCES_AT_ONCE = 64


class _Ports(NamedTuple):
    offsets: Array
    neighbors: Array
    weights: Array
    kept: Array


class _Forest(NamedTuple):
    """For each node: the port to its parent, its root, and the heaviest edge on the way there."""

    ups: Array
    roots: Array
    heaviest: Array


class _Spanner(NamedTuple):
    offsets: Array
    neighbors: Array
    lengths: Array


class _Dropped(NamedTuple):
    """Edges in the order of their tails, and how long their detours may be."""

    tails: Array
    heads: Array
    limits: Array


class _Search(NamedTuple):
    heap: Array
    #: For each node: its place in the heap, and its distance from the source.
    places: Array
    distance: Array
    #: The latest source that reached it, and the edge that awaits it.
    reached: Array
    wanted: Array


def check(claim: Claim) -> None:
    graph, stretch = claim.input, claim.integer("stretch", 3, least=1)
    stated = claim.parameters.get("weights")
    if stated is not None and stated != graph.weights_fingerprint:
        raise CheckFailed(
            "the result belongs to other weights; read the graph with the run's --weights or "
            "--no-weights"
        )
    weights = lengths_of(graph)
    kept = _kept_ports(graph, claim.answer)
    unsettled = 1 - kept
    if "parents" in claim.certificate and graph.nodes:
        every = _Ports(graph.offsets, graph.neighbors, weights, kept)
        _settle(every, unsettled, claim.certificate["parents"], stretch)
    ports = np.flatnonzero(unsettled)
    if len(ports) and (port := _first_stretched(graph, weights, kept, ports, stretch)) >= 0:
        one, other = (node_name(graph, ends[port]) for ends in (graph.tails(), graph.neighbors))
        raise CheckFailed(
            f"{one} and {other} have an edge of weight {weights[port]}, and no path in the "
            f"spanner of at most {stretch} times that"
        )


def lengths_of(graph: Graph) -> np.ndarray:
    """The weights, once they are known to be lengths. Collective."""
    weights = graph.checked_weights()
    port = row = first_true((weights < 0) | (weights == np.inf))
    other, weight = 0, 0
    if port >= 0:
        row = int(np.searchsorted(graph.offsets, port, side="right")) - 1
        other, weight = int(graph.neighbors[port]), weights[port].item()
    if fault := first_fault(graph, row, other, weight):
        raise InputError(
            f"the edge between {node_name(graph, fault[0])} and {node_name(graph, fault[1])} has "
            f"the weight {fault[2]}, and a spanner's lengths cannot be negative or infinite; "
            "correct it, name other weights with --weights, or pass --no-weights",
            file=graph.origin,
        )
    return weights


def _kept_ports(graph: Graph, edges: np.ndarray) -> np.ndarray:
    kept = np.zeros(len(graph.neighbors), np.uint8)
    ends = np.ascontiguousarray(edges, np.int32).reshape(-1)
    if (row := _mark(graph.offsets, graph.neighbors, ends, kept)) >= 0:
        one, other = edges[row]
        is_edge = other in graph.neighbors[graph.offsets[one] : graph.offsets[one + 1]]
        fault = "are listed twice" if is_edge else "have no edge in the graph"
        raise CheckFailed(f"{node_name(graph, one)} and {node_name(graph, other)} {fault}")
    return kept


@kernel
def _mark(offsets: Array, neighbors: Array, ends: Array, kept: Array) -> int:
    for at in range(len(ends)):
        port = place_in_row(offsets, neighbors, ends[at], ends[at ^ 1])
        if port < 0 or kept[port]:
            return at // 2
        kept[port] = 1
    return -1


def _settle(ports: _Ports, unsettled: np.ndarray, parents: np.ndarray, stretch: int) -> None:
    """Clear `unsettled` at one port or both of each edge that has a detour through a tree."""
    nodes, depth = len(ports.offsets) - 1, min((stretch - 1) // 2, _DEEPEST)
    if parents.ndim != 2 or not 0 <= parents.min() <= parents.max() < nodes:
        raise CheckFailed("the parents must be a list of positions among the labels for each node")
    ups, roots, seen = np.zeros((3, nodes), np.int64)
    heaviest, lightest = np.zeros((2, nodes), ports.weights.dtype)
    forest = _Forest(ups, roots, heaviest)
    for column in parents.T[:_DEEPEST]:
        _climb(ports, column.astype(np.int32), depth, forest)
        seen[:] = -1
        _detour(ports, forest, unsettled, seen, lightest)
    _either_end(ports.offsets, ports.neighbors, unsettled)


@kernel
def _climb(ports: _Ports, parents: Array, depth: int, forest: _Forest) -> None:
    """Where each node gets by at most `depth` kept edges to parents, and the heaviest of them."""
    offsets, neighbors, weights, kept = ports
    ups, roots, heaviest = forest
    for node in range(len(parents)):
        port = place_in_row(offsets, neighbors, node, parents[node])
        ups[node] = port if port >= 0 and kept[port] else -1
    for node in range(len(parents)):
        roots[node], heaviest[node] = node, 0
        for _ in range(depth):
            port = ups[roots[node]]
            if port < 0:
                break
            roots[node], heaviest[node] = neighbors[port], max(heaviest[node], weights[port])


@kernel
def _detour(ports: _Ports, forest: _Forest, unsettled: Array, seen: Array, lightest: Array) -> None:
    """A node reaches a root by itself or through a kept edge, and the far end reaches it too."""
    offsets, neighbors, weights, kept = ports
    _, roots, heaviest = forest
    for node in range(len(roots)):
        seen[roots[node]], lightest[roots[node]] = node, heaviest[node]
        for port in range(offsets[node], offsets[node + 1]):
            if kept[port]:
                root = roots[neighbors[port]]
                weight = max(weights[port], heaviest[neighbors[port]])
                if seen[root] != node or weight < lightest[root]:
                    seen[root], lightest[root] = node, weight
        for port in range(offsets[node], offsets[node + 1]):
            if unsettled[port]:
                other = neighbors[port]
                root = roots[other]
                if seen[root] == node and max(lightest[root], heaviest[other]) <= weights[port]:
                    unsettled[port] = 0


@kernel
def _either_end(offsets: Array, neighbors: Array, unsettled: Array) -> None:
    for node in range(len(offsets) - 1):
        for port in range(offsets[node], offsets[node + 1]):
            if unsettled[port]:
                unsettled[port] = unsettled[place_in_row(offsets, neighbors, neighbors[port], node)]


def _first_stretched(
    graph: Graph, weights: np.ndarray, kept: np.ndarray, ports: np.ndarray, stretch: int
) -> int:
    """The first of these ports whose edge has no short detour, or -1."""
    tails = graph.tails()[ports]
    is_upward = tails < graph.neighbors[ports]
    ports, tails = ports[is_upward], tails[is_upward]
    starts = np.append(np.flatnonzero(np.diff(tails, prepend=-1)), len(ports))
    inside = np.flatnonzero(kept)
    lengths, limits = _lengths_and_limits(weights[inside], weights[ports], stretch)
    spanner = _Spanner(np.searchsorted(inside, graph.offsets), graph.neighbors[inside], lengths)
    heap, places, reached, wanted = np.full((4, graph.nodes), -1, np.int64)
    scratch = _Search(heap, places, np.zeros(graph.nodes, lengths.dtype), reached, wanted)
    records: list[Any] = [spanner, _Dropped(tails, graph.neighbors[ports], limits), scratch]
    search: Any = _search
    if lengths.dtype == object:
        search, records = search.__wrapped__, [[a.tolist() for a in each] for each in records]
    elif len(starts) * len(inside) > _LONG_SEARCH:
        search = search.compiled
    for at in range(0, len(starts) - 1, _SOURCES_AT_ONCE):
        last = starts[min(at + _SOURCES_AT_ONCE, len(starts) - 1)]
        if (wrong := search(*records, int(starts[at]), int(last))) >= 0:
            return int(ports[wrong])
    return -1


def _lengths_and_limits(
    kept: np.ndarray, dropped: np.ndarray, stretch: int
) -> tuple[np.ndarray, np.ndarray]:
    """In a type in which no sum overflows: their own, or else Python's exact numbers."""
    is_whole = kept.dtype.kind != "f"
    factor = stretch if is_whole else stretch * (1 + ROUNDING)
    largest = max(kept.max(initial=1).item(), dropped.max(initial=1).item())
    if largest * (factor + 1) < (1 << 63 if is_whole else 1e308):
        return kept, dropped * factor
    exact: Any = np.frompyfunc(Fraction, 1, 1)
    return exact(kept.astype(object)), exact(dropped.astype(object)) * Fraction(factor)


@kernel
def _search(spanner: _Spanner, dropped: _Dropped, scratch: _Search, first: int, last: int) -> int:
    """Dijkstra's search from each tail, until all its heads are within their limits."""
    offsets, neighbors, lengths = spanner
    tails, heads, limits = dropped
    heap, places, distance, reached, wanted = scratch
    while first < last:
        source, stop, reach = tails[first], first, limits[first]
        while stop < last and tails[stop] == source:
            wanted[heads[stop]], reach = stop, max(reach, limits[stop])
            stop += 1
        missing, size = stop - first, 1
        heap[0], distance[source], reached[source] = source, 0, source
        while size and missing:
            node, size = heap[0], size - 1
            _sink(heap, places, distance, heap[size], size)
            for port in range(offsets[node], offsets[node + 1]):
                other, length = neighbors[port], distance[node] + lengths[port]
                if length > reach or (reached[other] == source and distance[other] <= length):
                    continue
                if reached[other] != source:
                    reached[other], places[other], size = source, size, size + 1
                distance[other] = length
                _lift(heap, places, distance, other)
                if wanted[other] >= first and length <= limits[wanted[other]]:
                    wanted[other], missing = -1, missing - 1
        for edge in range(first, stop):
            if wanted[heads[edge]] == edge:
                return edge
        first = stop
    return -1


def _lift(heap: Array, places: Array, distance: Array, node: int) -> None:
    place = places[node]
    while place and distance[heap[(place - 1) // 2]] > distance[node]:
        heap[place] = heap[(place - 1) // 2]
        places[heap[place]] = place
        place = (place - 1) // 2
    heap[place], places[node] = node, place


def _sink(heap: Array, places: Array, distance: Array, node: int, size: int) -> None:
    """Put this node into the heap, whose top is vacant."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and distance[heap[child + 1]] < distance[heap[child]]:
            child += 1
        if distance[heap[child]] >= distance[node]:
            break
        heap[place], places[heap[child]] = heap[child], place
        place = child
    heap[place], places[node] = node, place
