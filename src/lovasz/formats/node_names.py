"""The nodes of a graph that a caller names."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs import Graph


def positions(graph: Graph, names: Iterable[Any], what: str) -> np.ndarray:
    """The positions of the caller's own node objects, or of their names as text."""
    objects = graph.labels.objects()
    known = {str(name): at for at, name in enumerate(objects)}
    known |= {name: at for at, name in enumerate(objects)}
    try:
        return np.array([known[name] for name in names], np.int64)
    except KeyError as missing:
        raise InputError(f"{what}: the graph has no node {missing.args[0]!r:.40}") from None
    except TypeError:
        raise InputError(f"{what} must name nodes of the graph") from None


def position(graph: Graph, name: object) -> int | None:
    """The node of this name, by default the first; None if there is none. Collective."""
    if name is None:
        return 0
    wanted = str(name).encode(errors="backslashreplace")
    text, starts = graph.labels.encoded()
    rows = np.flatnonzero(np.diff(starts) == len(wanted))
    for offset, byte in enumerate(wanted):
        rows = rows[text[starts[rows] + offset] == byte]
    found = graph.ranks.min(graph.first + int(rows[0]) if len(rows) else graph.nodes)
    return found if found < graph.nodes else None
