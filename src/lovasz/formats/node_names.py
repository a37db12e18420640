"""Find a graph's nodes by the names that a second file, or the caller, gives them."""

import unicodedata
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.names import NameTable, spans_of
from lovasz.graphs import Graph

#: In such a file, a title and a header may take this many lines.
HEADER_LINES = 10

_FORMS: tuple[Literal["NFC", "NFD"], ...] = ("NFC", "NFD")


class NodeNames:
    """Names as text. The graph is whole."""

    def __init__(self, graph: Graph) -> None:
        self._table, self._nodes = NameTable(csv=True), graph.nodes
        blob, offsets = graph.labels.encoded()
        names = blob.tobytes().decode(errors="replace")
        self._form = next((f for f in _FORMS if unicodedata.is_normalized(f, names)), None)
        if (quotes := blob == ord('"')).any():
            offsets = offsets + np.append(0, np.cumsum(quotes))[offsets]
            blob = np.repeat(blob, 1 + quotes)
        self._table.add(blob, spans_of(offsets))
        if self._table.count != graph.nodes:
            raise InputError("two nodes have the same name as text, so a file cannot name them")

    def respelled(self, text: Text) -> Text:
        """The text with its accents composed or not, as the graph's names have them."""
        if self._form is None or text.raw.isascii():
            return text
        return text.with_raw(unicodedata.normalize(self._form, text.raw.decode()).encode())

    def find(self, data: np.ndarray, spans: np.ndarray) -> np.ndarray:
        """The node that each span names, or -1."""
        numbers = self._table.add(data, np.ascontiguousarray(spans).ravel())
        return np.where(numbers < self._nodes, numbers, -1)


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


def position(graph: Graph, name: Any) -> int | None:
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
