"""Cytoscape's simple interaction format: on each line a node, a relation, and other nodes."""

import re
import unicodedata

from lovasz.errors import InputError
from lovasz.formats.graphs.declared import named_graph
from lovasz.formats.graphs.tables.headers import heads_triples
from lovasz.formats.graphs.tables.lists import joined
from lovasz.formats.graphs.tables.table import Table, cells_of, sample
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph


def read(source: Source, header: bool | None = None, separator: str | None = None) -> Graph:
    def parse(text: Text) -> Graph:
        chosen = separator or _separator(text)
        table = sample(source.head, source.suffix, header=False, separator=chosen)
        return _parse(source, text, table, [], header)

    return source.on_rank_zero(parse)


def _separator(text: Text) -> str | None:
    """By the format's rule, a tab if the file has one, else a space. None if it is saved as CSV."""
    if re.search(rb"(?m)^[ \t]*+[^#%\s](?:[^\t\n]|\t(?=[ \t]*+$))*+\t", text.raw):
        return "\t"
    rows = [line.split() for line in text.raw[:4096].split(b"\n")[:-1] if line[:1] not in b"#%"]
    # In CSV, the marks stand in a line's only word or in what would be its relation.
    return (
        None
        if any(
            re.search(rb"[,;|].+[,;|]", b"".join(row[1:2] or row)) or len(row) == 2 for row in rows
        )
        else " "
    )


def read_table(source: Source, table: Table, notes: list[str], header: bool | None = None) -> Graph:
    return source.on_rank_zero(lambda text: _parse(source, text, table, notes, header))


def _parse(
    source: Source, text: Text, table: Table, notes: list[str], header: bool | None
) -> Graph:
    lines = unicodedata.normalize("NFC", text.raw.decode()).split("\n")
    rows = table.body
    header = bool(rows) and heads_triples(rows[0], rows[1:]) if header is None else header
    first = rows[header].line if len(rows) > header else len(lines)
    split = [[cell for cell in cells_of(line, table.separator) if cell] for line in lines[first:]]
    relations = {cells[1] for cells in split if len(cells) > 2}
    listed = []
    said: dict[str, str] = {}
    for place, cells in enumerate(split, first):
        words = " ".join(cells).split()
        if len(cells) < 3 <= len(words) and words[1] in relations:
            cells = words
            said.setdefault("split", f"split line {place + 1} at spaces, though the file has tabs")
        elif len(cells) == 1 and len(words) > 2:
            said.setdefault("lone", f"read line {place + 1} as one name, since it has no tab")
        if len(cells) == 2:
            message = "expected a node, a relation and more nodes, parted by tabs if there are any"
            raise InputError(
                f"{message}; for pairs, use --format edgelist", file=text.name, line=place + 1
            )
        if cells:
            listed.append((lines[place], cells[:1] + cells[2:]))
    names, ends, missing = joined(listed, source.reading.keep_na)
    return named_graph(text, names, ends, notes=[*notes, *said.values(), *missing], ascending=True)
