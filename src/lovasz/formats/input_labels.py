"""The input labels of an LCL: rows of `node neighbor label` for half-edges, or of `node label`."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.node_names import positions
from lovasz.formats.side_file import SideFile, is_empty
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.names import NameTable
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.graphs.labels import Texts


def input_codes(source: object, graph: Graph, labels: Sequence[Any]) -> np.ndarray:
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
    has_neighbors = re.search(rb"(?i)neighbou?r", text.first_content(b"#%")[1])
    file = SideFile(text, graph, *["neighbou?r"] * bool(has_neighbors), "label")
    by_node, column = file.width == 2, 1 if file.width == 2 else 2
    (names, neighbors), (_, words) = file.cells(column - 1), file.cells(column)
    if len(words) != len(names) or not len(names):
        raise text.error("expected rows that are all `node neighbor label`, or all `node label`")
    codes = NameTable.of(Texts.of(labels)).add(file.text.data, words.ravel())
    is_label, places = (codes < len(labels)) & ~is_empty(words), file.nodes(names)
    rows = file.body(places, names, ~is_label)
    places, codes, ends = places[rows], codes[rows], (names[rows], neighbors[rows])
    if not by_node:
        file.refuse(is_empty(ends[1]), "expected a neighbor and a label after the node {}", *ends)
        file.refuse((heads := file.nodes(ends[1])) < 0, "the graph has no node {1}", *ends)
        places = _half_edges(graph, places, heads)
        file.refuse(places < 0, "the graph has no edge from {} to {}", *ends)
    # Doubled, a label's braces are no place for a cell.
    known = re.sub("[{}]", r"\g<0>\g<0>", quoted(" ".join(map(str, labels))))
    message = f"expected one of the input labels {known} in column {column + 1}, not {{1}}"
    file.refuse(~is_label[rows], message, ends[0], words[rows])
    what = "{} another label" if by_node else "the half-edge from {} to {} another label"
    file.refuse_conflicts(places, codes, what, *ends)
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
