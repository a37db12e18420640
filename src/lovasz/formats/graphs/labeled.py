"""Lines that hold nodes' names, for the writers of formats that have names."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.text.output import put_bytes
from lovasz.graphs import Graph, Labels
from lovasz.graphs.labels import Numbers, Objects, Texts
from lovasz.runtime.native import Array, kernel

_CHUNK = 1 << 17


def spelled(labels: Labels, escape: Callable[[str], str], reserved: Sequence[str] = ()) -> Texts:
    """As a format writes them. Numbers and plain words need no `escape`, unless `reserved`."""
    if isinstance(labels, Objects) and len(set(labels.strings())) < len(labels):
        raise InputError("two nodes have the same name as text; rename one")
    names = Texts.of(labels)
    raw = names.blob.tobytes()
    plain = np.diff(names.offsets).all() and not re.search(rb"[^\w.]", raw)
    plain = plain and not any(word.encode() in raw for word in reserved)
    return (
        names if plain or isinstance(labels, Numbers) else Texts.of(map(escape, labels.strings()))
    )


def weight_words(weights: np.ndarray, nan: str = "NaN") -> Texts:
    """Text that reads back as the same numbers. GML wants a point in every real."""
    if weights.dtype.kind == "i":
        return Texts.of(weights)
    words = [
        word if "." in word else word.replace("e", ".0e") for word in map(repr, weights.tolist())
    ]
    special = {"nan": nan, "inf": "INF", "-inf": "-INF"}
    return Texts.of(special.get(word, word) for word in words)


def edge_chunks(
    graph: Graph,
    names: Labels,
    marks: tuple[bytes, bytes, bytes],
    around_weight: tuple[bytes, bytes],
    *,
    flip: bool = False,
    nan: str = "NaN",
) -> Iterator[bytes]:
    """A line for each edge. If it has a weight, `around_weight` replaces the last of the marks."""
    edges, weights = graph.edge_array()[:, :: -1 if flip else 1], graph.edge_weights()
    names = Texts.of(names)
    if weights is None:
        return line_chunks(edges, names, *marks)
    rows = np.column_stack([edges, np.arange(len(edges)) + graph.nodes])
    words = Labels.joined([names, weight_words(weights, nan)])
    return line_chunks(rows, words, *marks[:2], *around_weight)


def line_chunks(rows: np.ndarray, names: Labels, *marks: bytes) -> Iterator[bytes]:
    """Each row of a matrix of nodes as their names, with one of the marks on each side of each."""
    blob, offsets = names.encoded()
    between = np.frombuffer(b"".join(marks), np.uint8)
    cuts = np.cumsum([0, *map(len, marks)])
    for start in range(0, len(rows), _CHUNK):
        chunk = rows[start : start + _CHUNK]
        nodes = chunk.astype(np.int32).ravel()
        size = (offsets[nodes + 1] - offsets[nodes]).sum() + len(chunk) * len(between)
        text = np.empty(size, np.uint8)
        _spell(nodes, blob, offsets, between, cuts, text)
        yield text.tobytes()


@kernel
def _spell(
    nodes: Array, blob: Array, offsets: Array, marks: Array, cuts: Array, text: Array
) -> None:
    at, width = 0, len(cuts) - 2
    for row in range(0, len(nodes), width):
        for column in range(width):
            node = nodes[row + column]
            at = put_bytes(text, at, marks, cuts[column], cuts[column + 1])
            at = put_bytes(text, at, blob, offsets[node], offsets[node + 1])
        at = put_bytes(text, at, marks, cuts[width], cuts[width + 1])
