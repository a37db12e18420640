"""Check a coloring, or the reason why there is none.

A coloring is proper at distance k if no two nodes within k have the same color. No Δ-coloring
exists if there is a clique of Δ + 1 nodes or, at Δ = 2, an odd cycle. Defective, frugal and list
colorings are checked on the whole graph.
"""

from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

import numpy as np

from lovasz.checkers.claim import Claim
from lovasz.checkers.nodes import (
    at_ports,
    first_fault,
    first_true,
    node_name,
    one_per_node,
    witness_nodes,
)
from lovasz.errors import CheckFailed, InputError
from lovasz.formats.color_lists import color_lists
from lovasz.graphs import Graph
from lovasz.instances.rules import MAX_VALUES
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows
from lovasz.runtime.threads import over_rows

#: The most ports that the searches around all nodes may look at, from distance 3 on.
MAX_SEARCH = 4_000_000_000
#: Searches that may look at more ports than this are worth compiling.
_LONG_SEARCH = 1 << 20


def checks_parts(claim: Claim) -> bool:
    return not _is_variant(claim) and claim.integer("distance", 1) <= 2


def check(claim: Claim) -> None:
    graph, colors = claim.input, claim.answer
    if not _is_variant(claim):
        distance = claim.integer("distance", 1, least=1)
        enough = min(graph.max_degree ** min(distance, 64) + 1, (1 << 62) - 1)
        if (epsilon := claim.parameters.get("epsilon")) is not None:
            if type(epsilon) not in (int, float) or not 0 < epsilon < inf or distance != 2:
                raise CheckFailed(f"the parameter epsilon cannot be {epsilon!r:.40}")
            enough = min(palette_for(graph.max_degree, epsilon), (1 << 62) - 1)
        check_palette(graph, colors, claim.integer("colors", enough))
        return check_proper(graph, colors, distance)
    defect, frugal = claim.integer("defect"), claim.integer("frugal", least=1)
    check_palette(graph, colors, claim.integer("colors", MAX_VALUES))
    if defect is None:
        check_proper(graph, colors)
    else:
        check_defect(graph, colors, defect)
    if frugal is not None:
        check_frugal(graph, colors, frugal)
    if (lists := _claimed_lists(claim)) is not None:
        check_lists(graph, colors, lists)


def palette_for(degree: int, epsilon: float) -> int:
    """max(Δ² + 1, (1 + ε)Δ²), rounded down, with ε as it is written in decimals."""
    return degree**2 + max(1, int(Fraction(repr(epsilon)) * degree**2))


def check_impossible(claim: Claim) -> None:
    degree = claim.input.max_degree
    if not _is_variant(claim):
        if (count := claim.integer("colors", degree)) > degree:
            raise CheckFailed(f"{count} colors always suffice when the largest degree is {degree}")
        return check_obstruction(claim.input, claim.witness)
    defect = claim.integer("defect")
    if defect is None and (lists := _claimed_lists(claim)) is not None:
        check_clash(claim.input, lists)
    elif defect is None or claim.integer("colors") != 1 or degree <= defect:
        raise CheckFailed("nothing shows that there is no such coloring")


def _is_variant(claim: Claim) -> bool:
    asked = [*map(claim.parameters.get, ("defect", "frugal", "lists")), claim.given.get("lists")]
    return any(value is not None for value in asked)


def _claimed_lists(claim: Claim) -> Rows | None:
    lists = claim.given.get("lists")
    if lists is None and claim.parameters.get("lists") is not None:
        raise InputError("this is a list coloring; name its lists with --lists FILE")
    return lists if lists is None or isinstance(lists, Rows) else color_lists(lists, claim.input)


def check_palette(graph: Graph, colors: np.ndarray, count: int) -> None:
    """Raise `CheckFailed` unless each node has one of the colors 0, ..., count - 1. Collective."""
    colors = one_per_node(graph, colors, "color")
    row = first_true((colors < 0) | (colors >= count))
    if fault := first_fault(graph, row, int(colors[row]) if row >= 0 else 0):
        raise CheckFailed(
            f"{node_name(graph, fault[0])} has color {fault[1]}; the colors are 0 to {count - 1}"
        )


def check_proper(graph: Graph, colors: np.ndarray, distance: int = 1) -> None:
    """Raise `CheckFailed` unless nodes within this distance differ.

    Collective up to distance 2; beyond that it takes the whole graph.
    """
    colors = one_per_node(graph, colors, "color").astype(np.int64, copy=False)
    pair = np.full(2, -1, np.int64)
    if distance > 2:
        _search_balls(graph, colors, min(distance, graph.nodes), pair)
    else:
        # A table of bytes stays in the cache.
        if distance == 1 and not graph.ranks.any(((colors < 0) | (colors > 255)).any()):
            colors = colors.astype(np.uint8)
        table, places = at_ports(graph, colors)
        arrays = graph.offsets, places, table, colors
        found = over_rows(
            graph.ranks, graph.offsets, lambda *rows: _first_like_port(*arrays, *rows)
        )
        port = next((port for port in found if port >= 0), -1)
        if port >= 0:
            row = np.searchsorted(graph.offsets, port, side="right") - 1
            pair[:] = graph.first + row, graph.neighbors[port]
        elif distance == 2:
            table = _compact(table)
            latest = np.full(int(table.max(initial=0)) + 1, -1, np.int64)
            _like_neighbors(graph.offsets, graph.neighbors, places, table, latest, pair)
    for one, other in graph.ranks.allgather(pair.tolist()):
        if one >= 0:
            near = "adjacent" if distance == 1 else f"within distance {distance}"
            names = node_name(graph, one), node_name(graph, other)
            raise CheckFailed(f"{names[0]} and {names[1]} are {near} and have the same color")


def _compact(colors: np.ndarray) -> np.ndarray:
    """The same classes, numbered so that they can index an array."""
    if colors.min(initial=0) >= 0 and colors.max(initial=0) <= 4 * len(colors):
        return colors
    return np.unique(colors, return_inverse=True)[1]


class _Balls(NamedTuple):
    sources: Array
    distance: int
    #: The most ports to look at.
    limit: int
    seen: Array
    queue: Array


def _search_balls(graph: Graph, colors: np.ndarray, distance: int, pair: np.ndarray) -> None:
    colors = _compact(colors)
    sources = np.flatnonzero(np.bincount(colors)[colors] > 1)
    seen, queue = np.full(graph.nodes, -1, np.int32), np.empty(graph.nodes, np.int32)
    is_long = len(sources) * len(graph.neighbors) > _LONG_SEARCH
    search = _like_in_ball.compiled if is_long else _like_in_ball
    balls = _Balls(sources, distance, MAX_SEARCH, seen, queue)
    if search(graph.offsets, graph.neighbors, colors, balls, pair) > MAX_SEARCH:
        raise InputError(f"checking distance {distance} here takes over {MAX_SEARCH:,} steps")


@kernel
def _first_like_port(
    offsets: Array, places: Array, table: Array, colors: Array, begin: int, end: int
) -> int:
    for node in range(begin, end):
        for port in range(offsets[node], offsets[node + 1]):
            if table[places[port]] == colors[node]:
                return port
    return -1


@kernel
def _like_neighbors(
    offsets: Array, neighbors: Array, places: Array, table: Array, latest: Array, pair: Array
) -> None:
    """Find two neighbors of one node that agree. `latest` is the last port seen with each color."""
    for node in range(len(offsets) - 1):
        for port in range(offsets[node], offsets[node + 1]):
            color = table[places[port]]
            if latest[color] >= offsets[node]:
                pair[0], pair[1] = neighbors[latest[color]], neighbors[port]
                return
            latest[color] = port


@kernel
def _like_in_ball(
    offsets: Array, neighbors: Array, colors: Array, balls: _Balls, pair: Array
) -> int:
    """Search around each source for its own color; returns the number of ports looked at."""
    sources, distance, limit, seen, queue = balls
    steps = 0
    for source in sources:
        queue[0] = seen[source] = source
        begin, end, depth = 0, 1, 0
        while begin < end and depth < distance:
            layer_end = end
            for at in range(begin, layer_end):
                for port in range(offsets[queue[at]], offsets[queue[at] + 1]):
                    steps += 1
                    other = neighbors[port]
                    if seen[other] != source:
                        if colors[other] == colors[source]:
                            pair[0], pair[1] = source, other
                            return 0
                        seen[other], queue[end] = source, other
                        end += 1
            begin, depth = layer_end, depth + 1
        if steps > limit:
            break
    return steps


def check_obstruction(graph: Graph, witness: Any) -> None:
    """Raise `CheckFailed` unless the witness is that clique, or that cycle in order. Collective."""
    nodes = witness_nodes(graph, witness, ("clique", "odd cycle"))
    count, degree = len(nodes), graph.max_degree
    # For each own port: the places in the witness of its two ends, or -1.
    here, there = _places(nodes, graph.tails()), _places(nodes, graph.neighbors)
    linked = (here >= 0) & (there >= 0)
    if witness["kind"] == "clique":
        if count <= degree:
            raise CheckFailed(f"a clique of {count} nodes does not rule out {degree} colors")
        needed, fault = count - 1, "is not adjacent to all other nodes of the clique"
    else:
        if degree != 2 or count % 2 == 0:
            raise CheckFailed(f"a cycle of {count} nodes does not rule out {degree} colors")
        linked &= there == (here + 1) % count
        needed, fault = 1, "is not adjacent to the next node of the cycle"
    own = (nodes >= graph.first) & (nodes < graph.first + len(graph.labels))
    lacking = own & (np.bincount(here[linked], minlength=count) != needed)
    first = graph.ranks.min(int(nodes[lacking].min(initial=graph.nodes)))
    if first < graph.nodes:
        raise CheckFailed(f"{node_name(graph, first)} {fault}")


def _places(nodes: Array, wanted: Array) -> np.ndarray:
    order = np.argsort(nodes)
    places = order[np.searchsorted(nodes[order], wanted).clip(max=len(nodes) - 1)]
    return np.where(nodes[places] == wanted, places, -1)


def check_defect(graph: Graph, colors: np.ndarray, defect: int) -> None:
    """No node has more than `defect` neighbors of its own color."""
    tails = graph.tails()
    alike = np.bincount(tails[colors[tails] == colors[graph.neighbors]], minlength=1)
    node = int(alike.argmax())
    if int(alike[node]) > defect:
        raise CheckFailed(
            f"{node_name(graph, node)} shares its color with {alike[node]} of its neighbors, "
            f"and the defect is {defect}"
        )


def check_frugal(graph: Graph, colors: np.ndarray, most: int) -> None:
    """No node sees one color on more than `most` of its neighbors."""
    if most >= graph.max_degree:
        return
    palette, classes = np.unique(colors, return_inverse=True)
    seen = np.sort(graph.tails().astype(np.int64) << 32 | classes[graph.neighbors])
    for pair in seen[most:][seen[most:] == seen[: len(seen) - most]][:1].tolist():
        raise CheckFailed(
            f"more than {most} of the neighbors of {node_name(graph, pair >> 32)} have the color "
            f"{palette[pair & 0xFFFFFFFF]}"
        )


def check_lists(graph: Graph, colors: np.ndarray, lists: Rows) -> None:
    """Every node's color is on its list."""
    nodes = lists.row_of_entries()
    is_listed = np.zeros(graph.nodes, bool)
    is_listed[nodes[lists.data == colors[nodes]]] = True
    for node in np.flatnonzero(~is_listed)[:1].tolist():
        raise CheckFailed(
            f"the color {colors[node]} is not on the list of {node_name(graph, node)}"
        )


def check_clash(graph: Graph, lists: Rows) -> None:
    """There is no list coloring, because two neighbors may take only one color, the same."""
    forced = np.where(lists.lengths == 1, lists.data[lists.starts[:-1]], -1)
    own = forced[graph.tails()]
    if not ((own >= 0) & (own == forced[graph.neighbors])).any():
        raise CheckFailed("no two neighbors have the same single color on their lists")
