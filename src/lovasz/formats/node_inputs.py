"""A value for each node, from a dict, a set of nodes, or a file of rows `node value`."""

import contextlib
import json
import os
import re
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from lovasz.errors import InputError, warn
from lovasz.formats.node_names import (
    HEADER_LINES,
    NodeNames,
    in_column_order,
    positions,
    separator_of,
)
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.fields import Dialect, split
from lovasz.formats.text.numbers import column_of_words
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.graphs.columns import is_number
from lovasz.runtime.objects import column_of

_NODE_HEADINGS = ("node", "nodes", "name", "id", "vertex", "label")


def node_inputs(source: Any, graph: Graph, what: str = "inputs") -> np.ndarray:
    """The column of this rank's nodes. A node that a dict or file omits has None. Collective."""
    whole, column = graph.gathered(), None
    with graph.ranks.together():
        if graph.ranks.rank == 0:
            column = _whole_column(source, whole, what)
    return graph.ranks.allgather(column)[0][graph.first : graph.first + len(graph.labels)]


def parsed(word: str) -> Any:
    """Numbers, truth values and lists as in JSON; anything else is text."""
    for read in (int, float, json.loads, lambda text: json.loads(text.lower())):
        with contextlib.suppress(ValueError, RecursionError):
            return read(word)
    return word


def _whole_column(source: Any, graph: Graph, what: str) -> np.ndarray:
    if isinstance(source, np.ndarray) and source.shape == (graph.nodes,):
        return column_of(source.tolist())
    if isinstance(source, str | os.PathLike):
        by_position = _read(Source(source).whole(), graph)
    elif isinstance(source, Mapping):
        nodes = positions(graph, source, what).tolist()
        by_position = dict(zip(nodes, source.values(), strict=True))
    elif isinstance(source, Set):
        column = np.zeros(graph.nodes, bool)
        column[positions(graph, source, what)] = True
        return column
    else:
        raise InputError(
            "inputs takes a dict from nodes to values, a set of nodes, a file, or an array with "
            f"an entry for each of the {graph.nodes:,} nodes; not this {type(source).__name__}"
        )
    return column_of([by_position.get(node) for node in range(graph.nodes)])


def _read(text: Text, graph: Graph) -> dict[int, Any]:
    names = NodeNames(graph)
    text = in_column_order(names.respelled(text), "value|input")
    separator = separator_of(text)[0]

    def spans(column: int) -> np.ndarray:
        dialect = Dialect(separator, (0, column), aligned=True, mixed=True)
        fields = split(text, 0, len(text.raw), dialect)
        if fields.end < 0:
            raise text.error("this quote is never closed", ~fields.end)
        return fields.spans.reshape(-1, 2, 2)

    cells, further = spans(1), spans(2)
    nodes = names.find(text.data, cells[:, 0]).tolist()
    words = [text.raw[start:stop].decode().replace('""', '"') for start, stop in cells[:, 1]]
    words = [re.sub(r"^\N{MINUS SIGN}(?=\d)", "-", word) for word in words]
    values = [parsed(word) for word in words]
    if separator == ";":  # and so perhaps decimal commas
        marked = [row for row, word in enumerate(words) if is_number(word) and not word.isdigit()]
        numbers, notes = column_of_words([words[row] for row in marked], separator)
        for row, number in zip(marked, numbers.tolist(), strict=True):
            if not np.isnan(number) and number != values[row]:
                values[row] = int(number) if number % 1 == 0 and "," not in words[row] else number
        for note in notes:
            warn(f"{text.name}: {note}")
    if not values:
        raise text.error("expected rows of a node and a value")
    found: dict[int, Any] = {}
    texts = []
    for row, (node, value) in enumerate(zip(nodes, values, strict=True)):
        start, stop = cells[row, 0].tolist()
        name = text.raw[start:stop].decode()
        if node < 0:
            # Above rows of text, a heading cannot be told from a misspelled node but by its word.
            is_heading = not isinstance(values[-1], str) or name.lower() in _NODE_HEADINGS
            is_heading = (is_heading and isinstance(value, str)) or cells[row, 1, 0] == start
            if is_heading and not found and row < min(HEADER_LINES, len(values) - 1):
                continue
            raise text.error(f"the graph has no node {quoted(name)}", start)
        if cells[row, 1, 0] == start:
            raise text.error(f"expected a value after the node {quoted(name)}", start)
        if len(further) == len(cells) and further[row, 1, 0] != start:
            raise text.error("expected a node and one value; put several in quotes", start)
        if repr(found.setdefault(node, value)) != repr(value):
            raise text.error(f"an earlier row gives {quoted(name)} another value", start)
        if isinstance(value, str):
            texts.append((value, start))
    if texts and sum(type(value) in (int, float) for value in found.values()) >= len(texts):
        word, start = texts[0]
        warn(str(text.error(f"{quoted(word)} is read as text, among numbers", start)))
    return found
