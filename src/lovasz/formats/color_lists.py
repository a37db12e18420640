"""The colors that each node may take: a node's name and then whole numbers, a line for each node.

Spaces, tabs, commas, semicolons, colons, quotes and brackets all separate colors. A node may have
several lines. A file that begins with `{` is a JSON object from names to lists.
"""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.node_names import positions
from lovasz.formats.side_file import SideFile
from lovasz.formats.text.decoded import quoted
from lovasz.formats.text.fields import integers, line_end
from lovasz.formats.text.source import Source
from lovasz.formats.text.strict_json import parse_json
from lovasz.graphs import Graph
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import Rows

MAX_COLOR = 2**31 - 1

_LINE_FEED, _QUOTE, _SPACE, _TAB = b'\n" \t'
#: A name may hold separators, so it is tried up to each of these until it is a node's.
_NAME_ENDS = (b"\t", b";", b",", b":", b"\t;, ", b"\t;,:|=[({ ")
_SEPARATORS = b" \t\n,;:|=\"'[](){}"
_COMMENT = re.compile(
    rb"(?m)^[ \t\"]*(?:[#%](?![^\s,;:]++[ \t,;:\"\[]+\d)|//|```).*|[ \t]#(?!\S).*"
)


def color_lists(source: object, graph: Graph) -> Rows:
    """Each node's ascending list, from a path, a mapping, or a list for each node in order."""
    if isinstance(source, str | os.PathLike):
        text = Source(source).whole()
        if not re.match(rb"\s*\{", text.raw):
            return _by_node(graph, *_scan(SideFile(text, graph, "colou?rs|list"), graph), text.name)
        return _from_objects(parse_json(text, "this is not valid JSON"), graph, text.name)
    return _from_objects(source, graph, None)


def _from_objects(lists: Any, graph: Graph, file: str | None) -> Rows:
    if isinstance(lists, Mapping):
        nodes, lists = positions(graph, lists, file or "lists"), list(lists.values())
    elif hasattr(lists, "__len__") and len(lists) == graph.nodes:
        nodes = np.arange(graph.nodes)
    else:
        raise InputError("lists takes a file, a mapping from nodes, or a list for each node")
    try:
        if isinstance(lists, np.ndarray) and lists.ndim == 2:
            rows = Rows.of_matrix(lists)
        else:
            colors = np.array([color for row in lists for color in row])
            rows = Rows.of_lengths(np.array([len(row) for row in lists], np.int64), colors)
        data = rows.data
        fits = not len(data) or (
            data.ndim == 1
            and data.dtype.kind in "iu"
            and data.min() >= 0
            and data.max() <= MAX_COLOR
        )
    except (TypeError, ValueError):
        fits = False
    if not fits:
        raise InputError(f"a list holds whole numbers from 0 to {MAX_COLOR:,}", file=file)
    return _by_node(graph, np.repeat(nodes, rows.lengths), data.astype(np.int64), file)


def _by_node(graph: Graph, nodes: np.ndarray, colors: np.ndarray, file: str | None) -> Rows:
    pairs = np.sort(nodes.astype(np.int64) << 32 | colors)
    pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    sizes = np.bincount(pairs >> 32, minlength=graph.nodes)
    for node in np.flatnonzero(sizes == 0)[:1].tolist():
        raise InputError(
            f"node {quoted(str(graph.labels[node]))} has no colors; give every node a line with "
            "its name and at least one color",
            file=file,
        )
    return Rows.of_lengths(sizes, pairs & MAX_COLOR)


def _scan(file: SideFile, graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """A node and a color for each color in the file."""
    file.text = text = file.text.with_raw(_COMMENT.sub(b"", file.text.raw))
    data = text.data
    line_ends = np.flatnonzero(data == _LINE_FEED)
    line_starts = np.append(0, line_ends + 1)[:-1]
    nodes, rests = np.full(len(line_starts), -1), line_starts.copy()
    for ends in (_NAME_ENDS[-1], *_NAME_ENDS[:-1]) if _is_plain(graph) else _NAME_ENDS:
        lines = np.flatnonzero(nodes < 0)
        spans = np.empty(2 * len(lines), np.int64)
        _name_spans(data, line_starts[lines], _table(ends + b"\n"), spans)
        nodes[lines] = file.nodes(spans)
        rests[lines] = np.where(nodes[lines] < 0, line_starts[lines], spans[1::2])

    in_name = np.zeros(len(data) + 1, np.int8)
    in_name[line_starts] += 1
    in_name[rests] -= 1
    in_word = (_table(_SEPARATORS)[data] | np.cumsum(in_name[:-1], dtype=np.int8)) == 0
    spans = np.flatnonzero(np.diff(in_word, prepend=False))
    colors, lines = integers(data, spans), np.searchsorted(line_ends, spans[::2])
    is_bad = (colors < 0) | (colors > MAX_COLOR)

    # A heading has no number, or one among several words.
    words, counts = spans.reshape(-1, 2), np.bincount(lines, minlength=len(nodes))
    others = np.bincount(lines[is_bad], minlength=len(nodes))
    may_head = (others == counts) | (others >= 2) & (others == counts - 1)
    rows, names = np.flatnonzero((counts > 0) | (nodes >= 0)), np.zeros((len(nodes), 2), np.int64)
    # Where a line names no node, its first word stands for one.
    unknown = rows[nodes[rows] < 0]
    names[unknown] = words[np.searchsorted(lines, unknown)]
    body = rows[file.body(nodes[rows], names[rows], may_head[rows])]
    kept = lines >= body.min(initial=len(nodes))
    message = f"{{}} is not a color; number the colors from 0 to {MAX_COLOR:,}"
    file.refuse(kept & is_bad, message, words)
    return nodes[lines[kept]], colors[kept]


def _is_plain(graph: Graph) -> bool:
    """Whether no name holds a separator, so that the shortest reading of a name is the one."""
    return not _table(_SEPARATORS)[graph.labels.encoded()[0]].any()


def _table(members: bytes) -> np.ndarray:
    table = np.zeros(256, np.int8)
    table[list(members)] = 1
    return table


@kernel
def _name_spans(data: Array, starts: Array, ends: Array, spans: Array) -> None:
    """Each line's first cell: what is in quotes, or else up to one of the `ends`."""
    for line in range(len(starts)):
        start = starts[line]
        while data[start] == _SPACE or data[start] == _TAB or data[start] in (44, 59):
            start += 1
        stop, last = start, line_end(data, start)
        if data[start] == _QUOTE:
            start = stop = start + 1
            while stop < last and (data[stop] != _QUOTE or data[stop + 1] == _QUOTE):
                stop += 2 if data[stop] == _QUOTE else 1
        else:
            while not ends[data[stop]]:
                stop += 1
        while start < stop and data[start] == _SPACE:
            start += 1
        while stop > start and data[stop - 1] == _SPACE:
            stop -= 1
        spans[2 * line], spans[2 * line + 1] = start, stop
