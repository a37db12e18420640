"""Edge lists, CSV and TSV, written so that they read back as the same graph."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO

import numpy as np

from lovasz.errors import InputError, warn
from lovasz.formats.graphs.labeled import edge_chunks, line_chunks, spelled
from lovasz.formats.graphs.tables.evidence import weigh
from lovasz.formats.graphs.tables.table import NO_HEADER, sample
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.reading import MISSING, Reading
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.graphs.labels import Texts


def write(graph: Graph, stream: BinaryIO) -> None:
    stream.write(f"# Undirected graph: {graph.nodes} nodes, {graph.edges} {NO_HEADER}\n".encode())
    stream.writelines(_rows(graph, _names(graph, b" "), b" "))


def write_ncol(graph: Graph, stream: BinaryIO) -> None:
    """Without the comment, which igraph refuses, if the rows alone read back as they are meant."""
    names = _names(graph, b" ")
    rows = _rows(graph, names, b" ")
    first = next(rows, b"")
    if not graph.degrees.all() or ord('"') in names.blob or not _is_plain(first):
        warn("this edge list needs a comment, which igraph refuses; for igraph, write GraphML")
        return write(graph, stream)
    stream.writelines(chain([first], rows))


def _is_plain(raw: bytes) -> bool:
    text = Text(raw, "")
    table = sample(text, ".ncol")
    try:
        found = weigh(Source.of_table(text, Reading()), table, {})
    except InputError:
        return False
    shape = table.separator, table.rewrites, table.start, table.ends
    starts_plainly = re.match(rb"[-\w\x80-\xff]", raw) is not None  # and not as some format does
    return starts_plainly and shape == (" ", [], 0, (0, 1)) and not found.notes


def write_csv(graph: Graph, stream: BinaryIO, separator: bytes = b",") -> None:
    header = [b"source", b"target", b"weight"][: 2 + (graph.weights is not None)]
    stream.write(separator.join(header) + b"\n")
    stream.writelines(_rows(graph, _names(graph, separator), separator, len(header) - 1))
    if not graph.degrees.all():
        warn("an isolated node has a row with no target, which pandas reads as NaN")


def write_tsv(graph: Graph, stream: BinaryIO) -> None:
    write_csv(graph, stream, b"\t")


def _rows(graph: Graph, names: Texts, separator: bytes, empty: int = 0) -> Iterator[bytes]:
    """The edges, and then each isolated node with so many `empty` cells after it."""
    yield from edge_chunks(graph, names, (b"", separator, b"\n"), (separator, b"\n"))
    yield from line_chunks(np.argwhere(graph.degrees == 0), names, b"", separator * empty + b"\n")


def _names(graph: Graph, separator: bytes) -> Texts:
    special = r"[\t\n,;\"#%/`]" if separator == b"," else r"[\s,;\"#%/`]"

    # Without quotes, an edge from `source` to `target` would be a copy of the header.
    reserved = MISSING if separator == b" " else (*MISSING, "source")

    def escape(name: str) -> str:
        if (
            not name
            or name != name.strip()
            or re.search("[\0\r]" if separator != b" " else "[\0\r\n]", name)
        ):
            raise InputError(f"an edge list cannot hold the name {quoted(name)}; write GraphML")
        if separator != b" " and re.match(r"[=@]|[-+](?![\d.]*$)", name):
            raise InputError(
                f"a spreadsheet would run the name {quoted(name)} as a formula; "
                "write a plain edge list or GraphML"
            )
        is_plain = name not in reserved and not re.search(special, name)
        return name if is_plain else '"' + name.replace('"', '""') + '"'

    return spelled(graph.labels, escape, reserved)
