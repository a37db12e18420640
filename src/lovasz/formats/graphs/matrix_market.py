"""Matrix Market files, as adjacency matrices. Every listed entry of a sparse one is an edge."""

import re
from typing import BinaryIO

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.graphs.numbered import (
    check_node_count,
    file_graph,
    header_counts,
    pairs,
    write_pairs,
)
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.numbers import column
from lovasz.formats.text.reading import Reading
from lovasz.formats.text.scanner import scan_integers
from lovasz.graphs import Graph

_SIZES = "the line `ROWS COLUMNS ENTRIES`"


def parse(text: Text, reading: Reading) -> Graph:
    position, line = text.first_content(b"%")
    try:
        return _matrix(text, reading, position, line)
    except InputError:
        # Network Repository has files whose sizes stand in the last comment.
        found = re.search(
            rb"(?m)^%+([ \t]*(\d+)[ \t]+\2[ \t]+\d+[ \t]*)\n\s*\Z", text.raw[:position]
        )
        if found is None:
            raise
        return _matrix(text, reading, found.start(1), found[1])


def _matrix(text: Text, reading: Reading, position: int, line: bytes) -> Graph:
    """The graph, given the line of the sizes."""
    found = re.match(rb"\s*%%? ?matrixmarket(.*)", text.raw[:1024].lower())
    banner = found[1].split() if found else []
    dense = b"array" in banner
    general = not {b"symmetric", b"skew-symmetric", b"hermitian"} & set(banner)
    sizes = header_counts(text, position, line.split()[:4], _SIZES)
    if len(sizes) != 3 - dense:
        raise text.error(f"expected {_SIZES}; for an edge list, use --format edgelist", position)
    nodes = sizes[0]
    if nodes != sizes[1]:
        raise text.error(
            f"an adjacency matrix is square, and this one is {nodes} by {sizes[1]}", position
        )
    check_node_count(text, position, nodes)
    start = position + len(line) + 1
    weights = None
    if dense:
        tails, heads, weights = _nonzeros(text, start, nodes, banner, general)
    else:
        rows = scan_integers(text, start, comments=b"%", take=2, expected="a row or column")
        tails, heads = pairs(rows, nodes)
        if len(tails) != sizes[2]:
            raise text.error(
                f"the header counts {sizes[2]:,} entries, but there are {len(tails):,}; "
                "if the file is complete, correct the header",
                position,
            )
        if reading.weighted and b"pattern" not in banner:
            weights = column(text, start, rows.lengths == 2, 2)
        if weights is not None and b"complex" in banner:
            weights = np.where(column(text, start, rows.lengths == 2, 3) == 0, weights, np.nan)
    weights = weights if reading.weighted else None
    return file_graph(text, range(1, nodes + 1), (tails, heads), weights, two_way=general)


def _nonzeros(
    text: Text, start: int, nodes: int, banner: list[bytes], general: bool
) -> tuple[np.ndarray, ...]:
    """A dense matrix comes column by column; a symmetric one from the diagonal down."""
    # Fortran writes the exponent of a double with D.
    body = re.sub(rb"%.*", b"", text.raw[start:]).translate(bytes.maketrans(b"Dd", b"ee"))
    try:
        values = np.fromstring(body.strip(), sep=" ")
    except ValueError:
        raise text.error("the matrix holds something that is not a number", start) from None
    skew, parts = int(b"skew-symmetric" in banner), 1 + (b"complex" in banner)
    entries = nodes * nodes if general else nodes * (nodes + 1 - 2 * skew) // 2
    if len(values) != entries * parts:
        raise text.error(f"expected {entries * parts:,} numbers, found {len(values):,}", start)
    present = np.flatnonzero(values.reshape(-1, parts).any(axis=1))
    found = values.reshape(-1, parts)[present]
    weights = np.where(found[:, 1:].any(axis=1), np.nan, found[:, 0])  # a complex one is none
    if general:
        return *np.divmod(present, max(nodes, 1)), weights
    return *(index[present] for index in np.triu_indices(nodes, skew)), weights


def write(graph: Graph, stream: BinaryIO) -> None:
    weights = graph.weights
    field = b"pattern" if weights is None else b"integer" if weights.dtype.kind == "i" else b"real"
    stream.write(b"%%MatrixMarket matrix coordinate " + field + b" symmetric\n")
    stream.write(b"%d %d %d\n" % (graph.nodes, graph.nodes, graph.edges))
    write_pairs(graph, stream, flip=True)  # the lower triangle
