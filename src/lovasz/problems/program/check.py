"""The outputs of flooding and of breadth-first search."""

import numpy as np

from lovasz.checkers.claim import Claim
from lovasz.checkers.nodes import at_ports, first_fault, first_true, node_name, one_per_node
from lovasz.engine.settings import Settings
from lovasz.errors import CheckFailed
from lovasz.formats.node_names import position
from lovasz.graphs import Graph
from lovasz.results.columns import as_list, unsigned_ids
from lovasz.results.shapes import Outputs
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.objects import uncollected
from lovasz.runtime.rows import Rows

checks_parts = True


def check(claim: Claim) -> str | None:
    """A user's check is part of the run, since `verify` never executes a user's code."""
    if claim.algorithm == "flood":
        check_flood(claim.input, claim.answer, _ids(claim))
    elif claim.algorithm == "bfs":
        source = position(claim.input, claim.parameters.get("source"))
        if source is None:
            raise CheckFailed("the source is no node of the graph")
        check_distances(claim.input, claim.answer, source)
    else:
        _check_stated(claim)
        return "each node has an output; what a user's program outputs cannot be checked here"
    return None


def _check_stated(claim: Claim) -> None:
    """What a user's result says of its graph: the weights, and who is whose neighbor."""
    graph, stated = claim.input, claim.parameters.get("weights-fingerprint")
    if stated is not None and stated != graph.weights_fingerprint:
        raise CheckFailed("the result belongs to another input: the weights differ")
    shape = Outputs().under(claim.parameters)
    if shape.form is None:
        return
    with uncollected():
        named = [shape.neighbors(item) for item in as_list(claim.answer)]
    tails = graph.first + np.repeat(np.arange(len(named)), [len(heads) for heads in named])
    heads = np.array([head for heads in named for head in heads], np.int64)
    edges = np.append(np.sort(graph.tails().astype(np.int64) << 32 | graph.neighbors), -1)
    stated = tails << 32 | heads
    wrong = first_true((edges[np.searchsorted(edges[:-1], stated)] != stated) | (heads < 0))
    if fault := first_fault(graph, int(tails[wrong]) - graph.first if wrong >= 0 else -1):
        raise CheckFailed(f"the output of {node_name(graph, fault[0])} names no neighbor of it")


def _ids(claim: Claim) -> np.ndarray:
    """The IDs that the own nodes were given, as a result shows them."""
    graph, get = claim.input, claim.parameters.get
    settings = Settings(id_bits=get("id_bits"), id_seed=get("id_seed"))
    numbers = graph.first + np.arange(len(graph.labels))
    return unsigned_ids(settings.ids(numbers, graph.nodes), settings.id_width(graph.nodes))


def check_flood(graph: Graph, outputs: object, ids: np.ndarray) -> None:
    """Raise `CheckFailed` unless each output is its component's least ID. Collective."""
    if isinstance(outputs, list) and all(type(v) is int and 0 <= v < 1 << 64 for v in outputs):
        outputs = np.array(outputs, np.uint64)
    outputs = one_per_node(graph, outputs, "output")
    expected = _least_in_component(graph, ids)
    row = first_true(outputs != expected)
    details = (int(outputs[row]), int(expected[row])) if row >= 0 else ()
    if fault := first_fault(graph, row, *details):
        raise CheckFailed(
            f"{node_name(graph, fault[0])} has the output {fault[1]}, "
            f"but the least ID in its component is {fault[2]}"
        )


def check_distances(graph: Graph, outputs: object, source: int) -> None:
    """Raise `CheckFailed` unless these are the distances from the source, or -1. Collective."""
    outputs = one_per_node(graph, outputs, "distance").astype(np.int64, copy=False)
    table, places = at_ports(graph, outputs)
    row = _first_wrong_distance(graph.offsets, places, table, outputs, source - graph.first)
    if fault := first_fault(graph, row, int(outputs[row]) if row >= 0 else 0):
        raise CheckFailed(
            f"the distance {fault[1]} of {node_name(graph, fault[0])} is not 0 at the source, "
            "one more than its nearest neighbor's, or -1 out of reach"
        )


def _least_in_component(graph: Graph, ids: np.ndarray) -> np.ndarray:
    """Each rank joins its own nodes into pieces; then pieces tell each other what they know."""
    ranks, roots = graph.ranks, np.arange(len(ids), dtype=np.int32)
    _join_components(graph.offsets, graph.neighbors, graph.first, roots)
    least = ids.copy()
    np.minimum.at(least, roots, ids)
    if ranks.size > 1:
        is_cut = (graph.neighbors < graph.first) | (graph.neighbors >= graph.first + len(ids))
        pieces = np.repeat(roots, graph.degrees)[is_cut]
        heads = graph.neighbors[is_cut][np.argsort(pieces, kind="stable")]
        beyond = Rows.of_lengths(np.bincount(pieces, minlength=len(ids)), heads)
        del is_cut, pieces
        news = np.flatnonzero(beyond.lengths)
        while ranks.any(len(news)):
            told = beyond.take(news)
            values = np.repeat(least[news], told.lengths)
            nodes, values = ranks.exchange(ranks.owners(graph.bounds, told.data), told.data, values)
            pieces = roots[nodes - graph.first]
            news = np.unique(pieces[values < least[pieces]])
            np.minimum.at(least, pieces, values)
    return least[roots]


@kernel
def _join_components(offsets: Array, neighbors: Array, first: int, roots: Array) -> None:
    """Union-find in which a node points at a lower one, so one ascending pass flattens it."""
    for node in range(len(roots)):
        own = node
        for port in range(offsets[node], offsets[node + 1]):
            other = neighbors[port] - first
            if other > node:
                break
            if other < 0:
                continue
            while roots[other] != other:
                roots[other] = roots[roots[other]]
                other = roots[other]
            roots[max(own, other)] = min(own, other)
            own = min(own, other)
    for node in range(len(roots)):
        roots[node] = roots[roots[node]]


@kernel
def _first_wrong_distance(
    offsets: Array, places: Array, table: Array, distances: Array, source: int
) -> int:
    for node in range(len(distances)):
        nearest = -1
        for port in range(offsets[node], offsets[node + 1]):
            far = table[places[port]]
            if far >= 0 and (nearest < 0 or far < nearest):
                nearest = far
        if node == source:
            right = distances[node] == 0
        elif nearest < 0:
            right = distances[node] == -1
        else:
            right = distances[node] > 0 and distances[node] - 1 == nearest
        if not right:
            return node
    return -1
