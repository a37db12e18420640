"""A second file about a graph's nodes: its columns, and the nodes that it or the caller names."""

import csv
import io
import re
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
_NODE_HEADING = "nodes?|name|id|vertex"


def separator_of(text: Text) -> tuple[str, int]:
    """That of the last row, and how many cells the row has."""
    lines = re.findall(rb"(?m)^[ \t]*[^\s#%,;].*", text.raw[-(1 << 16) :])
    last = re.sub(rb'"[^"]*"', b"x", lines[-1] if lines else b"").split(b" #")[0].strip()
    separator = next((mark for mark in "\t;," if mark.encode() in last), " ")
    return separator, sum(bool(cell.strip()) for cell in last.split(separator.encode()))


def in_column_order(text: Text, *headings: str) -> Text:
    """With only the nodes' column and then these, if a header has them among others or swapped."""
    separator, (start, line) = separator_of(text)[0], text.first_content(b"#%")
    words = [word.strip('" ').lower() for word in line.decode().split(separator)]
    found = [
        [at for at, word in enumerate(words) if re.fullmatch(heading, word)]
        for heading in (_NODE_HEADING, *headings)
    ]
    places = [each[0] for each in found if len(each) == 1]
    if len(places) < len(found) or places == [at for at, word in enumerate(words) if word]:
        return text
    stream = io.StringIO()
    rows = csv.reader(io.StringIO(text.raw[start:].decode()), delimiter=separator)
    try:
        kept = ([row[at] for at in places] if len(row) > max(places) else row for row in rows)
        csv.writer(stream, delimiter=separator, lineterminator="\n").writerows(kept)
    except csv.Error:  # a huge cell
        return text
    return text.with_raw(text.raw[:start] + stream.getvalue().encode())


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
