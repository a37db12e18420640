"""A second file about a graph, in which each row begins with the name of a node."""

import csv
import io
import re
import unicodedata
from typing import Literal

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.fields import Dialect, split
from lovasz.formats.text.names import NameTable
from lovasz.graphs import Graph
from lovasz.graphs.labels import Texts

#: A title and a header may take this many rows.
_MOST_HEADINGS = 10
_FORMS: tuple[Literal["NFC", "NFD"], ...] = ("NFC", "NFD")
_NODE_HEADING = "nodes?|name|id|vertex"


class SideFile:
    """The rows of such a file, for a whole graph. Spans are arrays of rows [start, stop].

    `headings` are patterns for the columns after the nodes', by which a header may order them.
    """

    def __init__(self, text: Text, graph: Graph, *headings: str) -> None:
        names = Texts.of(graph.labels)
        self._names, self._nodes = NameTable.of(names, csv=True), graph.nodes
        if self._names.count != graph.nodes:
            raise InputError("two nodes have the same name as text, so a file cannot name them")
        text = _with_accents_of(names, text)
        self.text = _in_column_order(text, _NODE_HEADING, *headings)
        self.separator, self.width = _last_row(self.text)

    def cells(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        """The first column and this one, in the rows that have either. A lone cell goes first."""
        dialect = Dialect(ord(self.separator), (0, column), aligned=True, mixed=True)
        found = split(self.text, 0, len(self.text.raw), dialect)
        if found.end < 0:
            raise self.text.error("this quote is never closed", ~found.end)
        first, other = found.spans.reshape(-1, 2, 2).swapaxes(0, 1)
        other[first[:, 0] == other[:, 0]] = 0
        return first, other

    def nodes(self, spans: np.ndarray) -> np.ndarray:
        """The node that each span names, or -1."""
        numbers = self._names.add(self.text.data, spans.ravel())
        return np.where(numbers < self._nodes, numbers, -1)

    def words(self, spans: np.ndarray) -> list[str]:
        raw = self.text.raw
        return [raw[start:stop].decode().replace('""', '"') for start, stop in spans.tolist()]

    def body(self, nodes: np.ndarray, names: np.ndarray, may_head: np.ndarray) -> slice:
        """The rows below the title and the header. Refuse one of them that names no node."""
        is_row = (nodes >= 0) | ~may_head
        is_row[min(_MOST_HEADINGS, len(nodes) - 1) :] = True
        rows = slice(int(is_row.argmax()) if len(nodes) else 0, None)
        message = "the graph has no node {}; a row begins with a name as the graph has it"
        self.refuse(nodes[rows] < 0, message, names[rows])
        return rows

    def refuse(self, wrong: np.ndarray, message: str, *columns: np.ndarray) -> None:
        """Raise at the first row that is wrong, with its cells in place of the `{}`."""
        for row in np.flatnonzero(wrong)[:1]:
            words = self.words(np.array([spans[row] for spans in columns]))
            raise self.text.error(message.format(*map(quoted, words)), columns[0][row, 0])

    def refuse_conflicts(
        self, keys: np.ndarray, values: np.ndarray, what: str, *columns: np.ndarray
    ) -> None:
        """Rows with one key must have one value."""
        first = np.full(keys.max(initial=0) + 1, len(keys))
        np.minimum.at(first, keys, np.arange(len(keys)))
        self.refuse(values[first[keys]] != values, f"an earlier row gives {what}", *columns)


def is_empty(spans: np.ndarray) -> np.ndarray:
    return spans[:, 0] == spans[:, 1]


def _with_accents_of(names: Texts, text: Text) -> Text:
    """The text with its accents composed or not, as the names have them."""
    if text.raw.isascii():
        return text
    joined = names.blob.tobytes().decode(errors="replace")
    form = next((form for form in _FORMS if unicodedata.is_normalized(form, joined)), None)
    return text.with_raw(unicodedata.normalize(form, text.raw.decode()).encode()) if form else text


def _last_row(text: Text) -> tuple[str, int]:
    """Its separator, and how many cells it has."""
    lines = re.findall(rb"(?m)^[ \t]*[^\s#%,;].*", text.raw[-(1 << 16) :])
    last = re.sub(rb'"[^"]*"', b"x", lines[-1] if lines else b"").split(b" #")[0].strip()
    separator = next((mark for mark in "\t;," if mark.encode() in last), " ")
    return separator, sum(bool(cell.strip()) for cell in last.split(separator.encode()))


def _in_column_order(text: Text, *headings: str) -> Text:
    """With only these columns, if a header has them among others or swapped."""
    separator, (start, line) = _last_row(text)[0], text.first_content(b"#%")
    words = [word.strip('" ').lower() for word in line.decode().split(separator)]
    found = [[at for at, word in enumerate(words) if re.fullmatch(h, word)] for h in headings]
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
