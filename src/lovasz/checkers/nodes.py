"""Values by node, sets of nodes and witnesses, as the checkers of graph problems read them."""

from typing import Any

import numpy as np

from lovasz.errors import CheckFailed
from lovasz.graphs import Graph


def one_per_node(graph: Graph, values: Any, what: str) -> np.ndarray:
    """The values, once they are known to be an integer for each own node. Collective."""
    with graph.ranks.together():
        if not len(graph.labels) and not np.size(values):
            return np.zeros(0, np.int64)
        if (
            not isinstance(values, np.ndarray)
            or values.shape != (len(graph.labels),)
            or values.dtype.kind not in "iu"
        ):
            raise CheckFailed(f"expected a whole number as the {what} of each node")
    return np.ascontiguousarray(values)


def at_ports(graph: Graph, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`(table, places)` such that `table[places[e]]` is the value at the far end of own port e."""
    if graph.ranks.size == 1:
        return values, graph.neighbors
    table = graph.ranks.fetch(graph.bounds, values, graph.neighbors)
    return table, np.arange(len(table), dtype=np.int32)


def first_fault(graph: Graph, row: int, *details: int) -> tuple[int, ...] | None:
    """The least faulty node of all ranks, with its details. A rank with no fault passes -1."""
    faults = graph.ranks.allgather((graph.first + row, *details) if row >= 0 else None)
    return min(filter(None, faults), default=None)


def first_true(wrong: np.ndarray) -> int:
    return int(np.argmax(wrong)) if wrong.any() else -1


def membership(graph: Graph, members: np.ndarray) -> np.ndarray:
    """1 at each own node that is listed. Collective: a rank lists its own members."""
    inside, rows = np.zeros(len(graph.labels), np.uint8), members - graph.first
    with graph.ranks.together():
        if len(rows) and not 0 <= rows.min() <= rows.max() < len(inside):
            raise CheckFailed("a member is no node of the graph")
        inside[rows] = 1
        if np.count_nonzero(inside) < len(rows):
            raise CheckFailed("a member is listed twice")
    return inside


def witness_nodes(graph: Graph, witness: object, kinds: tuple[str, ...]) -> np.ndarray:
    """The nodes of `{"kind": ..., "nodes": [positions], "labels": [names]}`, once they are known
    to exist, to differ and to bear those labels. Collective."""
    if not isinstance(witness, dict) or witness.get("kind") not in kinds:
        raise CheckFailed(f"the witness must be of the kind {' or '.join(map(repr, kinds))}")
    listed, labels = witness.get("nodes"), witness.get("labels")
    if (
        not isinstance(listed, list)
        or set(map(type, listed)) != {int}
        or not 0 <= min(listed) <= max(listed) < graph.nodes
    ):
        raise CheckFailed(f"the witness must list node numbers from 0 to {graph.nodes - 1}")
    if len(set(listed)) < len(listed):
        raise CheckFailed("the witness lists a node twice")
    if not isinstance(labels, list) or len(labels) != len(listed):
        raise CheckFailed("the witness must have a label for each of its nodes")
    for node, label, name in zip(listed, labels, graph.names_of(listed), strict=True):
        if label != name:
            raise CheckFailed(f"the label of node number {node} is not {label!r:.40}")
    return np.array(listed, np.int64)


def node_name(graph: Graph, node: int) -> str:
    """How a message names the node at a position. Collective."""
    return f"node {graph.names_of([int(node)])[0]!r:.40}"
