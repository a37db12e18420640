"""Hypergraphs in the format of hMETIS, read as coloring problems. Weights are skipped.

PACE's hitting set files have the same suffix and lines, below the header `p hs VERTICES SETS`.
"""

import re
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.output import row_chunks
from lovasz.formats.text.scanner import scan_integers
from lovasz.formats.text.source import Source
from lovasz.instances import Instance
from lovasz.instances.adapters import scattered
from lovasz.instances.build import MAX_COUNT, check_declared, monochromatic
from lovasz.runtime.rows import Rows

_COMMENTS = b"%#cC"
_HEADER = re.compile(rb"(\d{1,30})\s+(\d{1,30})(?:\s+0?([01]?[01]))?\s*(?:[%#].*)?")
_PACE_HEADER = re.compile(rb"p\s+hs\s+(\d{1,30})\s+(\d{1,30})", re.IGNORECASE)


def read(source: Source, colors: int = 2) -> Instance:
    """One event for each hyperedge: that all its vertices get the same of `colors` colors."""
    return source.on_rank_zero(lambda text: monochromatic(*_hyperedges(text), colors), scattered)


def resembles(source: Source) -> bool:
    """Whether a file without a telling suffix is a flawless hypergraph."""
    try:
        _header(source.head)
    except InputError:
        return False
    text, flawless = source.whole(), False
    with suppress(InputError):
        flawless = bool(_hyperedges(text))
    return source.ranks.any(flawless)


def write(instance: Instance, stream: BinaryIO) -> None:
    """The format has no place for the number of colors."""
    if instance.family != "hypergraph":
        raise InputError("only a hypergraph can be written as hMETIS; use the suffix .cnf or .json")
    stream.write(b"%d %d\n" % (instance.events, instance.variables))
    stream.writelines(row_chunks(instance.scopes.data, instance.scopes.starts, add=1))


def _hyperedges(text: Text) -> tuple[Rows, int]:
    edges, vertices, code, start = _header(text)
    scanned = scan_integers(text, start, comments=_COMMENTS, expected="a vertex number or a weight")
    lines = np.flatnonzero(scanned.lengths > 0)
    expected = edges + (vertices if code >= 10 else 0)
    if len(lines) != expected:
        weights = f" and {vertices:,} vertex weights" if code >= 10 else ""
        message = f"the header declares {edges:,} hyperedges{weights}, a line each, but "
        if len(lines) < expected:
            raise text.error(
                f"{message}only {len(lines):,} lines follow; the file may be cut short"
            )
        raise scanned.line_error(f"{message}more lines follow; correct it", lines[expected])
    lengths = scanned.lengths[lines]
    if (lengths[edges:] > 1).any():
        line = lines[edges + np.argmax(lengths[edges:] > 1)]
        raise scanned.line_error("expected one vertex weight; check the header's counts", line)

    rows = Rows.of_lengths(lengths[:edges], scanned.values[: lengths[:edges].sum()])
    is_vertex = np.ones(len(rows.data), np.bool_)
    if code % 10:
        if (rows.lengths == 1).any():
            line = lines[np.argmax(rows.lengths == 1)]
            raise scanned.line_error("this hyperedge has a weight but no vertices", line)
        is_vertex[rows.starts[:-1]] = False
    wrong = is_vertex & ((rows.data < 1) | (rows.data > vertices))
    if wrong.any():
        index = int(np.argmax(wrong))
        message = f"there is no vertex {rows.data[index]}; they are numbered from 1 to {vertices}"
        raise scanned.value_error(message, index)
    check_declared(vertices, len(rows.data), text.name)
    return Rows.of_lengths(rows.lengths - code % 10, rows.data[is_vertex] - 1), vertices


def _header(text: Text) -> tuple[int, int, int, int]:
    """The numbers of hyperedges and vertices, the code for weights, and where the body begins."""
    position, line = text.first_content(_COMMENTS)
    start, line = position + len(line) + 1, line.strip()[:1000]
    pace = _PACE_HEADER.fullmatch(line)
    header = _HEADER.fullmatch(b"%s %s" % (pace[2], pace[1]) if pace else line)
    if header is None:
        raise text.error(
            "expected the header `HYPEREDGES VERTICES`, then 1, 10 or 11 if there are weights, but "
            f"found {quoted(line) if line else 'nothing'}; comments above it begin with %",
            position,
        )
    edges, vertices = int(header[1]), int(header[2])
    if max(edges, vertices) > MAX_COUNT:
        raise text.error(
            f"the header declares {edges:,} hyperedges and {vertices:,} vertices; "
            f"the limit is {MAX_COUNT:,} of each",
            position,
        )
    return edges, vertices, int(header[3] or 0), start
