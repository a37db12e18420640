"""What the formats share whose header counts the nodes, and whose nodes are numbers from 1."""

from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np

from lovasz.formats.graphs.labeled import edge_chunks
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.output import row_chunks
from lovasz.formats.text.scanner import IntegerLines
from lovasz.graphs import MAX_NODES, Graph, Labels
from lovasz.graphs.simple import Listing, announced
from lovasz.graphs.weights import Weights

#: A header may claim this many nodes more than its file has bytes.
MAX_UNLISTED_NODES = 50_000_000


def header_counts(text: Text, position: int, words: list[bytes], expected: str) -> list[int]:
    if not words or not all(word.isdigit() and len(word) < 100 for word in words):
        raise text.error(f"expected {expected}, found {quoted(b' '.join(words[:9]))}", position)
    return [int(word) for word in words]


def check_node_count(text: Text, position: int, nodes: int) -> None:
    limit = min(MAX_NODES, MAX_UNLISTED_NODES + len(text.raw))
    if nodes > limit:
        raise text.error(
            f"the header claims {nodes:,} nodes, and the limit for a file of this size is "
            f"{limit:,}; correct the header",
            position,
        )


def check_node_numbers(rows: IntegerLines, nodes: int, skip: np.ndarray | None = None) -> None:
    """Refuse a value outside 1 to `nodes`, except where `skip` is true."""
    outside = (rows.values < 1) | (rows.values > nodes)
    if skip is not None:
        outside &= ~skip
    if outside.any():
        index = int(outside.argmax())
        raise rows.value_error(
            f"there is no node {rows.values[index]}: the header's nodes are 1 to {nodes}; "
            "correct the header or this line",
            index,
        )


def pairs(rows: IntegerLines, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """The node numbers, from 0, of lines that hold two each."""
    short = np.flatnonzero(rows.lengths == 1)
    if len(short):
        raise rows.line_error("an edge needs two nodes; complete or remove the line", short[0])
    check_node_numbers(rows, nodes)
    return rows.values[::2] - 1, rows.values[1::2] - 1


def file_graph(
    text: Text,
    labels: range | Labels,
    ends: Sequence[np.ndarray],
    weights: Weights = None,
    **listing: Any,
) -> Graph:
    """`ends` holds the tails and the heads, as places in `labels`. `listing` is as in `Listing`."""
    tails, heads = ends
    graph = Graph.from_edges(len(labels), tails, heads, labels=labels, weights=weights)
    return announced(graph, tails, heads, Listing(text.name, of_file=True, **listing))


def write_pairs(graph: Graph, stream: BinaryIO, prefix: bytes = b"", *, flip: bool = False) -> None:
    """A line of two node numbers for each edge, and its weight if it has one."""
    if graph.weights is None:
        edges = graph.edge_array()[:, :: -1 if flip else 1]
        stream.writelines(row_chunks(edges, add=1, prefix=prefix))
    else:
        names = Labels.of(range(1, graph.nodes + 1))
        marks = prefix, b" ", b"\n"
        stream.writelines(edge_chunks(graph, names, marks, (b" ", b"\n"), flip=flip))
