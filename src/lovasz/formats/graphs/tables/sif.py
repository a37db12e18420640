"""Cytoscape's simple interaction format: on each line a node, a relation, and other nodes."""

import re
import unicodedata

from lovasz.errors import InputError
from lovasz.formats.graphs.declared import named_graph
from lovasz.formats.graphs.tables.headers import RELATION, word_of
from lovasz.formats.graphs.tables.lists import joined
from lovasz.formats.graphs.tables.table import Table, cells_of, sample
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph


def read(source: Source, header: bool | None = None, separator: str | None = None) -> Graph:
    # By the format's rule, names may hold spaces if the file has a tab.
    if separator is None and re.search(
        rb"(?m)^[^#\n]*\S *\t+ *\S[^\t\n]*\t+ *\S", source.head.raw[:4096]
    ):
        separator = "\t"
    table = sample(source.head, source.suffix, header=False, separator=separator)
    return read_table(source, table, [], header)


def read_table(source: Source, table: Table, notes: list[str], header: bool | None = None) -> Graph:
    return source.on_rank_zero(lambda text: _parse(source, text, table, notes, header))


def _parse(
    source: Source, text: Text, table: Table, notes: list[str], header: bool | None
) -> Graph:
    lines = unicodedata.normalize("NFC", text.raw.decode()).split("\n")
    rows = table.body
    if header is None and rows and RELATION.fullmatch(word_of(rows[0].cell(1))):
        header = len(rows) > 1 and all(row.cell(1) != rows[0].cell(1) for row in rows[1:])
    first = rows[bool(header)].line if len(rows) > bool(header) else len(lines)
    listed = []
    for place, line in enumerate(lines[first:], first + 1):
        cells = [cell for cell in cells_of(line, table.separator) if cell]
        if len(cells) == 2:
            message = "expected a node, a relation and more nodes; for pairs, use --format edgelist"
            raise InputError(message, file=text.name, line=place)
        if cells:
            listed.append((line, cells[:1] + cells[2:]))
    names, ends, said = joined(listed, source.reading.keep_na)
    return named_graph(text, names, ends, notes=notes + said, ascending=True)
