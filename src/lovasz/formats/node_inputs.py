"""A value for each node, from a dict, a set of nodes, or a file of rows `node value`."""

import contextlib
import json
import os
import re
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from lovasz.errors import InputError, warn
from lovasz.formats.node_names import positions
from lovasz.formats.side_file import SideFile, is_empty
from lovasz.formats.text.decoded import quoted
from lovasz.formats.text.numbers import column_of_words
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.graphs.columns import is_number
from lovasz.runtime.objects import column_of

_NODE_HEADINGS = ("node", "nodes", "name", "id", "vertex", "label")


def node_inputs(source: object, graph: Graph, what: str = "inputs") -> np.ndarray:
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


def _whole_column(source: object, graph: Graph, what: str) -> np.ndarray:
    if isinstance(source, np.ndarray) and source.shape == (graph.nodes,):
        return column_of(source.tolist())
    if isinstance(source, str | os.PathLike):
        by_position = _read(SideFile(Source(source).whole(), graph, "value|input"))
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


def _read(file: SideFile) -> dict[int, Any]:
    (names, cells), (_, further) = file.cells(1), file.cells(2)
    values, nodes = _values(file, cells), file.nodes(names)
    if not values:
        raise file.text.error("expected rows of a node and a value")
    is_text = np.array([isinstance(value, str) for value in values])
    may_head = is_text
    if is_text[-1]:  # Then a heading cannot be told from a misspelled node but by its word.
        may_head = is_text & [name.lower() in _NODE_HEADINGS for name in file.words(names)]
    rows = file.body(nodes, names, may_head | is_empty(cells))
    nodes, names, values, is_text = nodes[rows], names[rows], values[rows], is_text[rows]
    file.refuse(is_empty(cells[rows]), "expected a value after the node {}", names)
    if len(further) == len(cells):
        message = "expected a node and one value; put several in quotes"
        file.refuse(~is_empty(further[rows]), message, names)
    file.refuse_conflicts(nodes, np.array([*map(repr, values)], object), "{} another value", names)
    found = dict(zip(nodes.tolist(), values, strict=True))
    if 0 < is_text.sum() <= sum(type(value) in (int, float) for value in found.values()):
        row = int(is_text.argmax())
        message = f"{quoted(values[row])} is read as text, among numbers"
        warn(str(file.text.error(message, names[row, 0])))
    return found


def _values(file: SideFile, cells: np.ndarray) -> list[Any]:
    words = [re.sub(r"^\N{MINUS SIGN}(?=\d)", "-", word) for word in file.words(cells)]
    values = [parsed(word) for word in words]
    if file.separator == ";":  # and so perhaps decimal commas
        marked = [row for row, word in enumerate(words) if is_number(word) and not word.isdigit()]
        numbers, notes = column_of_words([words[row] for row in marked], file.separator)
        for row, number in zip(marked, numbers.tolist(), strict=True):
            if not np.isnan(number) and number != values[row]:
                values[row] = int(number) if number % 1 == 0 and "," not in words[row] else number
        for note in notes:
            warn(f"{file.text.name}: {note}")
    return values
