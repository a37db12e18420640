"""Check a network decomposition of a whole graph, in time linear in its size per color."""

import math
from typing import Any, NamedTuple

import numpy as np

from lovasz.checkers.claim import Claim
from lovasz.checkers.nodes import node_name
from lovasz.errors import CheckFailed
from lovasz.graphs import Graph
from lovasz.results.columns import Clusters
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import place_in_row

_TREE_FAULTS = (
    "",
    "gives its leader, {}, a parent",
    "gives {} two parents",
    "joins {} to a node that is not its neighbor",
    "does not lead from {} to the leader",
)


class Shapes(NamedTuple):
    """For each color in use, ascending: its deepest tree, and the most trees on one edge."""

    radius: np.ndarray
    congestion: np.ndarray


class _ByColor(NamedTuple):
    """Clusters as kernels read them."""

    #: The clusters in the order of their colors, and where each color's run ends.
    order: Array
    ends: Array
    leaders: Array
    member_starts: Array
    members: Array
    tree_starts: Array
    arcs: Array


class _Walk(NamedTuple):
    #: For each node: the latest tree that held it, and its place there.
    tree_of: Array
    parent: Array
    depth: Array
    #: For each edge: the latest color that used it, and in how many trees.
    last_color: Array
    load: Array


def check(claim: Claim) -> None:
    distance = claim.integer("distance", 1, least=1)
    check_decomposition(claim.input, claim.answer, distance, claim.integer("colors", least=1))
    if claim.algorithm == "strong":
        check_strong(claim.input, claim.answer)
    stated = [stage.get("facts") for stage in claim.stages if stage["name"] == "decomposition"]
    if any(stated):
        measured = measure_facts(claim.input, claim.answer)
        for facts in filter(None, stated):
            check_facts(facts, measured)


def check_decomposition(
    graph: Graph, clusters: Clusters, distance: int = 1, colors: int | None = None
) -> None:
    """The clusters are a partition; those of one color are more than `distance` apart; and each
    tree is made of edges of the graph, is rooted at its leader and reaches its members."""
    times = np.bincount(clusters.members.data, minlength=graph.nodes)
    for node in np.flatnonzero(times != 1)[:1]:
        raise CheckFailed(f"{node_name(graph, node)} is listed as a member {times[node]} times")
    for cluster in np.flatnonzero(np.diff(clusters.members.starts) == 0)[:1]:
        raise CheckFailed(f"cluster {cluster} has no members")
    if clusters.colors.min(initial=0) < 0:
        raise CheckFailed(f"a cluster has the color {clusters.colors.min()}; colors start at 0")
    if colors is not None and int(clusters.colors.max(initial=0)) >= colors:
        raise CheckFailed(
            f"a cluster has the color {clusters.colors.max()}; they must be below {colors}"
        )
    check_separation(graph, clusters, distance)
    measure_trees(graph, clusters)


def check_strong(graph: Graph, clusters: Clusters) -> None:
    """Every tree of a valid decomposition stays inside its cluster."""
    cluster_of = np.empty(graph.nodes, np.int32)
    cluster_of[clusters.members.data] = clusters.members.row_of_entries()
    nodes = np.append(clusters.leaders, clusters.trees.data)
    trees = np.append(np.arange(len(clusters.leaders)), clusters.trees.row_of_entries().repeat(2))
    for at in np.flatnonzero(cluster_of[nodes] != trees)[:1]:
        name = node_name(graph, nodes[at])
        raise CheckFailed(f"the tree of cluster {trees[at]} leaves its cluster at {name}")


def check_separation(graph: Graph, clusters: Clusters, distance: int) -> None:
    scratch = tuple(np.full((4, graph.nodes), -1, np.int32))
    close, reach = np.zeros(3, np.int64), min(distance, graph.nodes)
    if _find_close(graph.offsets, graph.neighbors, _by_color(clusters), reach, scratch, close):
        first, second, apart = close.tolist()
        raise CheckFailed(
            f"clusters {first} and {second} both have the color {clusters.colors[first]} and are "
            f"within distance {apart}; they must be more than {distance} apart"
        )


def measure_trees(graph: Graph, clusters: Clusters) -> Shapes:
    """Raises `CheckFailed` at a tree that is none, or that misses a member."""
    by_color, place = _by_color(clusters), np.zeros(2, np.int64)
    at_edges = np.full((2, len(graph.neighbors)), -1, np.int32)
    walk = _Walk(*np.full((3, graph.nodes), -1, np.int32), *at_edges)
    shapes = Shapes(*np.zeros((2, len(by_color.ends)), np.int64))
    if fault := _walk_trees(graph.offsets, graph.neighbors, by_color, walk, shapes, place):
        text = _TREE_FAULTS[fault].format(node_name(graph, int(place[1])))
        raise CheckFailed(f"the tree of cluster {place[0]} {text}")
    return shapes


def _by_color(clusters: Clusters) -> _ByColor:
    order = np.argsort(clusters.colors, kind="stable")
    ends = np.cumsum(np.unique(clusters.colors, return_counts=True)[1])
    nodes = clusters.leaders, clusters.members.data, clusters.trees.data
    leaders, members, arcs = (np.ascontiguousarray(each, np.int32).ravel() for each in nodes)
    return _ByColor(
        order, ends, leaders, clusters.members.starts, members, clusters.trees.starts, arcs
    )


@kernel
def _find_close(
    offsets: Array,
    neighbors: Array,
    clusters: _ByColor,
    distance: int,
    scratch: tuple[Array, ...],
    close: Array,
) -> int:
    """Grow a color's clusters by half the distance. Two are too close just if the regions of some
    two meet at an edge that closes a short enough path."""
    order, ends, _, starts, members, _, _ = clusters
    stamp, owner, depth, queue = scratch
    begin = 0
    for color in range(len(ends)):
        head = tail = 0
        for i in range(begin, ends[color] if ends[color] > begin + 1 else begin):
            for at in range(starts[order[i]], starts[order[i] + 1]):
                node = queue[tail] = members[at]
                stamp[node], owner[node], depth[node] = color, order[i], 0
                tail += 1
        begin = ends[color]
        while head < tail:
            node = queue[head]
            head += 1
            for edge in range(offsets[node], offsets[node + 1]):
                other = neighbors[edge]
                if stamp[other] == color:
                    apart = depth[node] + 1 + depth[other]
                    if owner[other] != owner[node] and apart <= distance:
                        close[0], close[1], close[2] = owner[node], owner[other], apart
                        return 1
                elif depth[node] < distance // 2:
                    stamp[other], owner[other], depth[other] = color, owner[node], depth[node] + 1
                    queue[tail] = other
                    tail += 1
    return 0


@kernel
def _walk_trees(
    offsets: Array, neighbors: Array, clusters: _ByColor, walk: _Walk, shapes: Shapes, place: Array
) -> int:
    """Returns an index into _TREE_FAULTS, with the cluster and node in `place`."""
    order, ends, leaders, member_starts, members, tree_starts, arcs = clusters
    tree_of, parent, depth, last_color, load = walk
    radius, congestion = shapes
    color = 0
    for i in range(len(order)):
        color += i == ends[color]
        cluster = place[0] = order[i]
        leader, first, stop = leaders[cluster], tree_starts[cluster], tree_starts[cluster + 1]
        tree_of[leader], depth[leader] = cluster, 0
        for arc in range(first, stop):
            child = place[1] = arcs[2 * arc]
            above = arcs[2 * arc + 1]
            if tree_of[child] == cluster:
                return 1 if child == leader else 2
            tree_of[child], parent[child], depth[child] = cluster, above, -1
            edge = place_in_row(offsets, neighbors, min(child, above), max(child, above))
            if edge < 0:
                return 3
            load[edge] = load[edge] + 1 if last_color[edge] == color else 1
            last_color[edge] = color
            congestion[color] = max(congestion[color], load[edge])
        for arc in range(first, stop):
            child = place[1] = arcs[2 * arc]
            found = _depth(walk, cluster, child, stop - first)
            if found < 0:
                return 4
            radius[color] = max(radius[color], found)
        for at in range(member_starts[cluster], member_starts[cluster + 1]):
            place[1] = members[at]
            if tree_of[members[at]] != cluster:
                return 4
    return 0


def _depth(walk: _Walk, cluster: int, node: int, most: int) -> int:
    """Climb to a node of known depth and note the depths on the way; -1 if there is none."""
    tree_of, parent, depth, _, _ = walk
    top, climbed = node, 0
    while depth[top] < 0:
        top = parent[top]
        climbed += 1
        if tree_of[top] != cluster or climbed > most:
            return -1
    found = depth[top] + climbed
    for step in range(climbed):
        depth[node] = found - step
        node = parent[node]
    return found


def measure_facts(graph: Graph, clusters: Clusters) -> dict[str, Any]:
    """`by_color` has an entry for each color in use, ascending."""
    _, color, counts = np.unique(clusters.colors, return_inverse=True, return_counts=True)
    sizes = np.bincount(color, clusters.members.lengths).astype(np.int64)
    rows = np.column_stack([counts, sizes, *measure_trees(graph, clusters)]).tolist()
    by_color, left = [], graph.nodes
    for count, size, radius, congestion in rows:
        by_color.append(
            {
                "clusters": count,
                "nodes": size,
                "radius": radius,
                "congestion": congestion,
                "unclustered_share": (left - size) / left,
            }
        )
        left -= size
    return {
        "colors": len(by_color),
        "clusters": len(clusters.colors),
        "radius": max((each["radius"] for each in by_color), default=0),
        "congestion": max((each["congestion"] for each in by_color), default=0),
        "by_color": by_color,
    }


def check_facts(stated: object, measured: dict[str, Any], where: str = "") -> None:
    """A fact that is absent, or that the clusters do not determine, passes."""
    if type(stated) is not dict:
        raise CheckFailed(f"the facts{where} are {stated!r:.40}, and should be an object")
    for name, true in measured.items():
        if name not in stated:
            continue
        value = stated[name]
        if name == "by_color":
            if type(value) is not list or len(value) != len(true):
                raise CheckFailed(f"the fact by_color should list the {len(true)} colors in use")
            for index, entry in enumerate(value):
                check_facts(entry, true[index], f" in by_color[{index}]")
        elif not _agree(value, true):
            raise CheckFailed(
                f"the fact {name}{where} is {value!r:.40}, and the solution gives {true}"
            )


def _agree(value: object, true: float) -> bool:
    """A share may have lost its last digits in another program's JSON."""
    if type(value) is float and type(true) is float:
        return math.isclose(value, true, rel_tol=1e-9)
    return type(value) in (int, float) and value == true
