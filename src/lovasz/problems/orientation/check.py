"""An orientation is valid if it has every edge once, nothing else, and no sink."""

from typing import NamedTuple

import numpy as np

from lovasz.checkers.claim import Claim
from lovasz.checkers.nodes import node_name, witness_nodes
from lovasz.errors import CheckFailed
from lovasz.graphs import Graph
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import place_in_row

checks_parts = True


class _Search(NamedTuple):
    reached: Array
    stack: Array
    abroad: Array


def check(claim: Claim) -> None:
    check_orientation(claim.input, claim.answer)


def check_impossible(claim: Claim) -> None:
    check_tree_component(claim.input, claim.witness)


def check_orientation(graph: Graph, arcs: np.ndarray) -> None:
    """Raise `CheckFailed` at a fault. Collective: a rank passes any of the [tail, head] rows."""
    ranks, own = graph.ranks, len(graph.offsets) - 1
    with ranks.together():
        if arcs.size and (arcs.min() < 0 or arcs.max() >= graph.nodes):
            raise CheckFailed(f"an arc has an end outside 0, ..., {graph.nodes - 1}")
    tails, heads = (np.ascontiguousarray(arcs[:, end], np.int32) for end in (0, 1))
    # The lower end's row answers for an edge.
    lower, upper = np.minimum(tails, heads), np.maximum(tails, heads)
    if ranks.size > 1:
        lower, upper = ranks.exchange(ranks.owners(graph.bounds, lower), lower, upper)
        (tails,) = ranks.exchange(ranks.owners(graph.bounds, tails), tails)
    uses = np.zeros(len(graph.neighbors), np.int8)
    strange = np.zeros(len(lower), np.bool_)
    _count_uses(graph.offsets, graph.neighbors, lower - graph.first, upper, uses, strange)
    _refuse(
        graph, lower[strange], upper[strange], "there is an arc, but no edge, between {} and {}"
    )
    rows = graph.tails()
    twice, never = uses > 1, (uses == 0) & (rows < graph.neighbors)
    _refuse(graph, rows[twice], graph.neighbors[twice], "the edge of {} and {} has several arcs")
    _refuse(graph, rows[never], graph.neighbors[never], "the edge of {} and {} has no arc")
    is_sink = np.ones(own, np.bool_)
    is_sink[tails - graph.first] = False
    sinks = graph.first + np.flatnonzero(is_sink)
    _refuse(graph, sinks, sinks, "{} is a sink")


def check_tree_component(graph: Graph, witness: object) -> None:
    """Raise `CheckFailed` unless the witness is a node of a tree component. Collective."""
    ranks, own = graph.ranks, len(graph.offsets) - 1
    node = int(witness_nodes(graph, witness, ("tree",))[0])
    reached, stack = np.zeros(own, np.bool_), np.empty(own, np.int32)
    abroad = np.empty(len(graph.neighbors), np.int32)
    entries = np.array([node] if 0 <= node - graph.first < own else [], np.int32)
    while ranks.any(len(entries)):
        count = _traverse(
            graph.offsets, graph.neighbors, graph.first, entries, _Search(reached, stack, abroad)
        )
        (entries,) = ranks.exchange(ranks.owners(graph.bounds, abroad[:count]), abroad[:count])
    nodes = ranks.sum(int(reached.sum()))
    edges = ranks.sum(int(graph.degrees[reached].sum())) // 2
    if edges >= nodes:
        raise CheckFailed(
            f"the component of {node_name(graph, node)} is no tree: "
            f"it has {nodes} nodes and {edges} edges"
        )


def _refuse(graph: Graph, ones: np.ndarray, others: np.ndarray, message: str) -> None:
    """Name the least faulty pair of all ranks, if there is one."""
    none = graph.nodes**2
    least = graph.ranks.min(int((ones.astype(np.int64) * graph.nodes + others).min(initial=none)))
    if least < none:
        names = [node_name(graph, node) for node in divmod(least, graph.nodes)]
        raise CheckFailed(message.format(*names))


@kernel
def _count_uses(
    offsets: Array, neighbors: Array, rows: Array, upper: Array, uses: Array, strange: Array
) -> None:
    for arc in range(len(rows)):
        port = place_in_row(offsets, neighbors, rows[arc], upper[arc])
        if port >= 0:
            uses[port] = min(uses[port] + 1, 2)
        else:
            strange[arc] = True


@kernel
def _traverse(offsets: Array, neighbors: Array, first: int, entries: Array, search: _Search) -> int:
    """Reach all own nodes that `entries` lead to; returns how many neighbors went to `abroad`."""
    reached, stack, abroad = search
    height = count = 0
    for at in range(len(entries)):
        if not reached[entries[at] - first]:
            reached[entries[at] - first] = True
            stack[height] = entries[at] - first
            height += 1
    while height:
        height -= 1
        row = stack[height]
        for at in range(offsets[row], offsets[row + 1]):
            neighbor = neighbors[at] - first
            if not 0 <= neighbor < len(reached):
                abroad[count] = neighbors[at]
                count += 1
            elif not reached[neighbor]:
                reached[neighbor] = True
                stack[height] = neighbor
                height += 1
    return count
