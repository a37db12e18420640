"""The one warning that tells how an input differed from a simple undirected graph."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lovasz.errors import count, warn
from lovasz.graphs.graph import Graph


class Listing(NamedTuple):
    """How an input listed its edges."""

    name: str
    #: What else the user should know about this reading.
    notes: Sequence[str] = ()
    #: How many of this rank's entries were directed.
    arcs: int = 0
    #: An edge stands once at each end, and an entry without its mirror is an arc.
    two_way: bool = False
    #: How many of this rank's entries only name a node, as a loop.
    lone: int = 0
    #: Having no edges gets a note, since that is how a misread file often looks.
    of_file: bool = False


def announced(graph: Graph, tails: np.ndarray, heads: np.ndarray, listing: Listing) -> Graph:
    """The graph of these entries, with a warning on rank 0 that counts what was changed.

    Edges with different weights join it too, but cause none: most runs ignore weights, and one
    that uses them is warned by `checked_weights`.
    """
    name, notes, arcs, two_way, lone, of_file = listing
    graph.origin = name
    own = np.array([len(tails) - lone, np.count_nonzero(tails == heads) - lone, arcs])
    listed, loops, arcs = graph.ranks.sum(own).tolist()
    repeats = listed - loops - graph.edges
    if two_way:
        distinct = graph.ranks.sum(_distinct_arcs(graph.nodes, tails, heads))
        arcs, repeats = 2 * graph.edges - distinct, listed - loops - distinct
    counts = (
        ("ignored the direction of", arcs, "arc"),
        ("dropped", loops, "loop"),
        ("merged", repeats, "repeated edge"),
    )
    changes = [f"{verb} {count(number, noun)}" for verb, number, noun in counts if number]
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
