"""Matrix Market files, as adjacency matrices. Every listed entry of a sparse one is an edge."""

import re
from typing import BinaryIO

import numpy as np

from lovasz.formats.graphs.numbered import check_node_count, header_counts, numbered_graph, pairs
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.output import row_chunks
from lovasz.formats.text.scanner import scan_integers
from lovasz.graphs import Graph

_SIZES = "the line `ROWS COLUMNS ENTRIES`"


def parse(text: Text) -> Graph:
    found = re.match(rb"\s*%%? ?matrixmarket(.*)", text.raw[:1024].lower())
    banner = found[1].split() if found else []
    dense = b"array" in banner
    general = not {b"symmetric", b"skew-symmetric", b"hermitian"} & set(banner)
    position, line = text.first_content(b"%")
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
    if dense:
        tails, heads = _nonzeros(text, start, nodes, banner, general)
    else:
        rows = scan_integers(text, start, comments=b"%", take=2, expected="a row or column")
        tails, heads = pairs(rows, nodes)
        if len(tails) != sizes[2]:
            raise text.error(
                f"the header counts {sizes[2]:,} entries, but there are {len(tails):,}; "
                "if the file is complete, correct the header",
                position,
            )
    return numbered_graph(text, nodes, tails, heads, two_way=general)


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
    if general:
        return np.divmod(present, max(nodes, 1))
    return tuple(index[present] for index in np.triu_indices(nodes, skew))


def write(graph: Graph, stream: BinaryIO) -> None:
    stream.write(b"%%MatrixMarket matrix coordinate pattern symmetric\n")
    stream.write(b"%d %d %d\n" % (graph.nodes, graph.nodes, graph.edges))
    stream.writelines(row_chunks(graph.edge_array()[:, ::-1], add=1))  # the lower triangle
