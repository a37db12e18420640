"""The input labels of an LCL: rows of `node neighbor label` for half-edges, or of `node label`."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.node_names import (
    HEADER_LINES,
    NodeNames,
    in_column_order,
    positions,
    separator_of,
)
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.fields import Dialect, split
from lovasz.formats.text.names import NameTable, spans_of
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph, Labels


def input_codes(source: Any, graph: Graph, labels: Sequence[Any]) -> np.ndarray:
    """For each half-edge of a whole graph, its label's place in `labels`; 0 where none is given.

    `source` is a path, a mapping from nodes or from pairs (node, neighbor), or those places.
    """
    if isinstance(source, str | os.PathLike):
        return _read(Source(source).whole(), graph, labels)
    if isinstance(source, Mapping):
        return _from_mapping(source, graph, labels)
    codes = np.asarray(source)
    if (
        codes.shape != graph.neighbors.shape
        or codes.dtype.kind not in "biu"
        or ((codes < 0) | (codes >= len(labels))).any()
    ):
        raise InputError(
            "inputs takes a file, a mapping from nodes or from pairs (node, neighbor) to labels, "
            f"or for each of the {len(graph.neighbors):,} half-edges a number below {len(labels)}"
        )
    return codes.astype(np.int64)


def _from_mapping(source: Mapping[Any, Any], graph: Graph, labels: Sequence[Any]) -> np.ndarray:
    for label in source.values():
        if label not in labels:
            raise InputError(f"inputs: {label!r:.40} is none of the problem's input labels")
    codes = np.array([labels.index(label) for label in source.values()], np.int64)
    nodes = set(graph.labels.objects())
    if all(key in nodes or not isinstance(key, tuple) or len(key) != 2 for key in source):
        places = positions(graph, source, "inputs")
        return _spread(graph, places, codes, by_node=True)
    if not all(isinstance(key, tuple) and len(key) == 2 for key in source):
        raise InputError("inputs maps either nodes or pairs (node, neighbor), not both")
    ends = positions(graph, (end for key in source for end in key), "inputs")
    places = _half_edges(graph, ends[::2], ends[1::2])
    for row in np.flatnonzero(places < 0)[:1].tolist():
        raise InputError(f"inputs: the graph has no edge {list(source)[row]!r:.80}")
    return _spread(graph, places, codes, by_node=False)


def _read(text: Text, graph: Graph, labels: Sequence[Any]) -> np.ndarray:
    names = NodeNames(graph)
    has_neighbors = re.search(rb"(?i)neighbou?r", text.first_content(b"#%")[1])
    text = in_column_order(names.respelled(text), *["neighbou?r"] * bool(has_neighbors), "label")
    separator, width = separator_of(text)
    by_node = width == 2

    def spans(columns: tuple[int, int]) -> np.ndarray:
        dialect = Dialect(separator, columns, aligned=True, mixed=True)
        return split(text, 0, len(text.raw), dialect).spans.reshape(-1, 2, 2)

    ends = spans((0, 0 if by_node else 1))
    words = spans((0, 1 if by_node else 2))
    if len(words) != len(ends) or not len(ends):
        raise text.error("expected rows that are all `node neighbor label`, or all `node label`")
    tails, heads = names.find(text.data, ends).reshape(-1, 2).T
    table = NameTable(csv=False)
    blob, offsets = Labels.of([str(label) for label in labels]).encoded()
    table.add(blob, spans_of(offsets))
    codes = table.add(text.data, words[:, 1].ravel()).astype(np.int64)
    is_label = (codes < len(labels)) & (words[:, 1, 0] > ends[:, 1, 0])
    places = tails if by_node else _half_edges(graph, tails, heads)

    is_row = (tails >= 0) | is_label
    first = min(int(np.argmax(is_row)), HEADER_LINES) if is_row.any() else 0
    for row in (first + np.flatnonzero(((places < 0) | ~is_label)[first:]))[:1].tolist():
        node, neighbor, label = (
            quoted(text.raw[start:stop]) for start, stop in (*ends[row], words[row, 1])
        )
        if min(tails[row], heads[row]) < 0:
            message = f"the graph has no node {node if tails[row] < 0 else neighbor}"
        elif places[row] < 0:
            message = f"the graph has no edge from {node} to {neighbor}"
        else:
            message = f"expected one of the input labels {quoted(' '.join(map(str, labels)))}"
            message += f" in column {3 - by_node}, not {label}"
        raise text.error(message, int(ends[row, 0, 0]))
    places, codes = places[first:], codes[first:]
    latest = np.zeros(max(graph.nodes, len(graph.neighbors)), np.int64)
    latest[places] = codes
    for row in np.flatnonzero(latest[places] != codes)[:1].tolist():
        raise text.error("a later row gives this another label", int(ends[first + row, 0, 0]))
    return _spread(graph, places, codes, by_node=by_node)


def _half_edges(graph: Graph, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """The place of each half-edge, or -1."""
    known = graph.tails().astype(np.int64) << 32 | graph.neighbors
    wanted = tails.astype(np.int64) << 32 | heads
    places = np.searchsorted(known, wanted)
    return np.where(np.append(known, 1 << 62)[places] == wanted, places, -1)


def _spread(graph: Graph, places: np.ndarray, codes: np.ndarray, *, by_node: bool) -> np.ndarray:
    column = np.zeros(graph.nodes if by_node else len(graph.neighbors), np.int64)
    column[places] = codes
    return np.repeat(column, graph.degrees) if by_node else column
