"""Edge lists, CSV and TSV, written so that they read back as the same graph."""

import re
from typing import BinaryIO

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.graphs.labeled import edge_chunks, line_chunks, spelled
from lovasz.formats.graphs.tables.table import NO_HEADER
from lovasz.formats.text.decoded import quoted
from lovasz.formats.text.reading import MISSING
from lovasz.graphs import Graph


def write(graph: Graph, stream: BinaryIO) -> None:
    stream.write(f"# Undirected graph: {graph.nodes} nodes, {graph.edges} {NO_HEADER}\n".encode())
    _write_rows(graph, stream, b" ", r"[\s,;\"#%/`]")


def write_csv(graph: Graph, stream: BinaryIO) -> None:
    stream.write(b"source,target%s\n" % (b",weight" * (graph.weights is not None)))
    _write_rows(graph, stream, b",", r"[\t\n,;\"#%/`]")


def write_tsv(graph: Graph, stream: BinaryIO) -> None:
    stream.write(b"source\ttarget%s\n" % (b"\tweight" * (graph.weights is not None)))
    _write_rows(graph, stream, b"\t", r"[\s,;\"#%/`]")


def _write_rows(graph: Graph, stream: BinaryIO, separator: bytes, special: str) -> None:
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
        is_plain = name not in MISSING and not re.search(special, name)
        return name if is_plain else '"' + name.replace('"', '""') + '"'

    names = spelled(graph.labels, escape)
    stream.writelines(edge_chunks(graph, names, (b"", separator, b"\n"), (separator, b"\n")))
    stream.writelines(line_chunks(np.argwhere(graph.degrees == 0), names, b"", b"\n"))
