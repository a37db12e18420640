"""The one warning that tells how an input differed from a simple undirected graph."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lovasz.errors import warn
from lovasz.graphs.graph import Graph


def simplified(
    nodes: int,
    tails: np.ndarray,
    heads: np.ndarray,
    *,
    name: str,
    weights: Any = None,
    arcs: int = 0,
    two_way: bool = False,
    lone: int = 0,
    notes: Sequence[str] = (),
    of_file: bool = False,
    **placement: Any,
) -> Graph:
    """`Graph.from_edges`, with a warning on rank 0 that counts what was changed.

    `arcs` of this rank's entries were directed. With `two_way` the input is an adjacency
    structure, in which an edge stands once at each end, and an entry without its mirror is an arc.
    `lone` of the entries only name a node, as a loop. `notes` join the warning. `of_file` adds one
    if there are no edges, which is how a misread file often looks.

    Edges with different `weights` join it too, but cause none: most runs ignore weights, and one
    that uses them is warned by `checked_weights`.
    """
    graph = Graph.from_edges(nodes, tails, heads, weights=weights, **placement)
    graph.origin = name
    own = np.array([len(tails) - lone, np.count_nonzero(tails == heads) - lone, arcs])
    listed, loops, arcs = graph.ranks.sum(own).tolist()
    repeats = listed - loops - graph.edges
    if two_way:
        distinct = graph.ranks.sum(_distinct_arcs(nodes, tails, heads))
        arcs, repeats = 2 * graph.edges - distinct, listed - loops - distinct
    changes = [
        f"{verb} {count:,} {noun}{'s' * (count != 1)}"
        for verb, count, noun in (
            ("ignored the direction of", arcs, "arc"),
            ("dropped", loops, "loop"),
            ("merged", repeats, "repeated edge"),
        )
        if count
    ]
    if changes:
        notes = [f"read as a simple undirected graph: {', '.join(changes)}", *notes]
    if of_file and not graph.edges:
        notes = [*notes, "there are no edges in it (if there should be, check --format)"]
    if notes and (conflicts := graph.report_conflicts()):
        notes = [*notes, conflicts]
    if notes and graph.ranks.rank == 0:
        warn(f"{name}: {'; '.join(notes)}")
    return graph


def _distinct_arcs(nodes: int, tails: np.ndarray, heads: np.ndarray) -> int:
    """How many different ordered pairs of different nodes there are."""
    keys = (tails.astype(np.int64) * nodes + heads)[tails != heads]
    keys.sort()
    return int(np.count_nonzero(keys[1:] != keys[:-1])) + min(len(keys), 1)
