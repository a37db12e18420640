"""METIS graphs: a header `NODES EDGES [FMT [NCON]]`, then a line of neighbors for each node.

FMT's three digits say whether a line starts with a size, then with NCON weights, and whether a
weight follows each neighbor. An empty line is a node without neighbors.
"""

import re
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from lovasz.errors import InputError, warn
from lovasz.formats.graphs.numbered import (
    check_node_count,
    check_node_numbers,
    file_graph,
    header_counts,
)
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.numbers import number
from lovasz.formats.text.output import row_chunks
from lovasz.formats.text.reading import Reading
from lovasz.formats.text.scanner import COMMENT, IntegerLines, scan_integers
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.runtime.rows import spans

_HEADER = "a METIS header `NODES EDGES [FMT [NCON]]` (for an edge list, use --format edgelist)"
_COMMENTS = b"%#"
_STRAY_LINES = 1000


def parse(text: Text, reading: Reading) -> Graph:
    nodes, tails, heads, weights = _arcs(text, reading)
    weights = weights if reading.weighted else None
    return file_graph(text, range(1, nodes + 1), (tails, heads), weights, two_way=True)


def resembles(source: Source) -> bool:
    """Whether a file without a telling suffix is a flawless METIS graph."""
    try:
        # An edge list passes this first look only if all its rows could be neighbor lists.
        nodes, edges, lead, step, start = _header(source.head)
        sample = source.head.raw[start : start + 4096].split(b"\n")[:-1]
        rows = [
            [int(word) for word in line.split()[lead::step]] for line in sample if b"%" not in line
        ]
    except ValueError:
        return False
    if not nodes or not edges or any(rows[nodes:]) or not _is_symmetric_start(rows[:nodes], nodes):
        return False
    # Counting lines in parts tells most other edge lists, before one rank reads everything.
    raw = source.own().raw
    lines = source.ranks.sum(raw.count(b"\n") - raw.count(b"\n%"))
    del raw
    if abs(lines - nodes) > _STRAY_LINES:
        return False
    text, flawless = source.whole(), False
    with suppress(InputError):
        nodes, tails, heads, _ = _arcs(text, source.reading)
        forward, backward = (
            np.sort(a.astype(np.int64) * nodes + b) for a, b in ((tails, heads), (heads, tails))
        )
        flawless = len(tails) == 2 * edges and np.array_equal(forward, backward)
    return source.ranks.any(flawless)


def _is_symmetric_start(rows: list[list[int]], nodes: int) -> bool:
    sets = [set(row) for row in rows]
    return all(
        0 < other <= nodes and other != node and (other > len(rows) or node in sets[other - 1])
        for node, row in enumerate(rows, 1)
        for other in row
    )


def _header(text: Text) -> tuple[int, int, int, int, int]:
    """Nodes, edges, the numbers before a line's neighbors, those per neighbor, the body's start."""
    position, line = text.first_content(_COMMENTS)
    counts = header_counts(text, position, line.partition(b"%")[0].split()[:5], _HEADER)
    nodes, edges, flags, weights = [*counts, 0, 0, 0][:4]
    if (
        not 2 <= len(counts) <= 4
        or flags not in (0, 1, 10, 11, 100, 101, 110, 111)
        or weights > 2**20
    ):
        raise text.error(f"expected {_HEADER}", position)
    lead = flags // 100 + (flags // 10 % 10) * max(weights, 1)
    return nodes, edges, lead, 1 + flags % 10, position + len(line) + 1


def _arcs(text: Text, reading: Reading) -> tuple[int, np.ndarray, np.ndarray, np.ndarray | None]:
    nodes, edges, lead, step, start = _header(text)
    check_node_count(text, start - 1, nodes)
    try:
        rows = scan_integers(text, start, comments=_COMMENTS)
        values = rows.values
    except InputError:
        if step == 1 or reading.released:
            raise
        rows, values = _with_reals(text, start, lead)
    lines = _node_lines(rows, nodes, lead)
    lengths = rows.lengths[lines]
    uneven = np.flatnonzero((lengths < lead) | ((lengths - lead) % step != 0))
    if len(uneven):
        raise rows.line_error(
            f"the header's FMT asks for {lead} numbers and then {step} for each neighbor; "
            "correct the header or this line",
            lines[uneven[0]],
        )
    skipped = weights = None
    if lead or step > 1:
        place = spans(np.full(len(lengths), -lead), lengths)
        skipped = (place < 0) | (place % step != 0)
        weights = values[skipped & (place > 0)] if step > 1 else None
    check_node_numbers(rows, nodes, skipped)
    heads = (rows.values if skipped is None else rows.values[~skipped]) - 1
    tails = np.repeat(np.arange(len(lines), dtype=np.int32), (lengths - lead) // step)
    # Some tools count each edge at both ends, and some count a loop once.
    loops = np.count_nonzero(tails == heads)
    if len(heads) not in (2 * edges, 2 * edges - loops, 2 * edges + loops) and (
        len(heads) != edges or len(lines) < nodes
    ):
        raise text.error(
            f"the header counts {edges:,} edges, but the lines list {len(heads):,} neighbors, not "
            "twice as many; if the file is complete, correct the header or try --format edgelist",
            start - 1,
        )
    if len(heads) and heads.max() >= len(lines):
        raise text.error(f"the file ends after {len(lines):,} of its {nodes:,} nodes; get it again")
    return nodes, tails, heads, weights


def _with_reals(text: Text, start: int, lead: int) -> tuple[IntegerLines, np.ndarray]:
    """The lines with 0 for each edge's weight, and all their numbers. NetworKit writes reals."""
    lines: list[bytes] = []
    values: list[float] = []
    for line in text.raw[start:].split(b"\n")[:-1]:
        words = re.split(rb"(?<!\S)[%#]", line)[0].split()
        values += map(number, words)
        words[lead + 1 :: 2] = [b"0"] * len(words[lead + 1 :: 2])
        lines.append(b" ".join(words) or line)
    whole = text.with_raw(text.raw[:start] + b"\n".join(lines) + b"\n")
    return scan_integers(whole, start, comments=_COMMENTS), np.array(values)


def _node_lines(rows: IntegerLines, nodes: int, lead: int) -> np.ndarray:
    """The lines that describe nodes. Editors drop and add empty lines at the end."""
    lines = np.flatnonzero(rows.lengths != COMMENT)
    filled = np.flatnonzero(rows.lengths > 0)
    if lead or len(filled) == nodes:
        lines = filled  # no node's line is empty, so empty lines are stray
    surplus = lines[nodes:][rows.lengths[lines[nodes:]] > 0]
    if len(surplus):
        raise rows.line_error(
            f"the header counts {nodes:,} nodes, but there are more lines, and in METIS an empty "
            "line is a node; remove stray ones, or for an edge list use --format edgelist",
            surplus[0],
        )
    return lines[:nodes]


def write(graph: Graph, stream: BinaryIO) -> None:
    weights = graph.weights
    if weights is not None and (weights.dtype.kind != "i" or weights.min(initial=1) < 1):
        warn("METIS takes only positive whole weights, so these are left out; or write .mtx")
        weights = None
    stream.write(b"%d %d%s\n" % (graph.nodes, graph.edges, b" 1" * (weights is not None)))
    if weights is None:
        stream.writelines(row_chunks(graph.neighbors, graph.offsets, add=1))
    else:
        entries = np.column_stack([graph.neighbors + 1, weights]).ravel()
        stream.writelines(row_chunks(entries, 2 * graph.offsets))
