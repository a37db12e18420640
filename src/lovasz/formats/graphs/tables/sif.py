"""Cytoscape's simple interaction format: on each line a node, a relation, and other nodes."""

import re

from lovasz.formats.graphs.declared import named_graph
from lovasz.formats.graphs.tables.headers import heads_triples
from lovasz.formats.graphs.tables.lists import joined
from lovasz.formats.graphs.tables.table import Table, all_lines, cells_of, sample
from lovasz.formats.text.decoded import Text
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.graphs.columns import is_number, is_whole


def read(source: Source, header: bool | None = None, separator: str | None = None) -> Graph:
    def parse(text: Text) -> Graph:
        chosen = separator or _separator(text)
        table = sample(source.head, source.suffix, header=False, separator=chosen)
        return parse_table(source, text, table, [], header)

    return source.on_rank_zero(parse)


def _separator(text: Text) -> str | None:
    """By the format's rule, a tab if the file has one, else a space. None if it is saved as CSV."""
    if re.search(rb"(?m)^[ \t]*+[^#%\s](?:[^\t\n]|\t(?=[ \t]*+$))*+\t", text.raw):
        return "\t"
    rows = [line.split() for line in text.raw[:4096].split(b"\n")[:-1] if line[:1] not in b"#%"]
    # In CSV, the marks stand in a line's only word or in what would be its relation.
    marks = (re.search(rb"[,;|].+[,;|]", b"".join(row[1:2] or row)) for row in rows)
    return None if any(marks) or 2 in map(len, rows) else " "


def parse_table(
    source: Source, text: Text, table: Table, notes: list[str], header: bool | None = None
) -> Graph:
    lines, rows = all_lines(text, table), table.body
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
            raise text.line_error(f"{message}; for pairs, use --format edgelist", place)
        if cells:
            listed.append((lines[place], cells[:1] + cells[2:]))
    known = {cell for _, cells in listed for cell in cells[:2] if is_number(cell)}
    if scores := {cell for _, cells in listed for cell in cells[2:] if is_number(cell)} - known:
        remedy = "--format edgelist --columns 1,3 reads a fourth column as weights"
        if all(is_whole(cell) or cell.count(".") > 1 for cell in scores):
            if not known or {len(cells) for _, cells in listed} <= {1, 3}:
                said["scores"] = f"read numbers such as {min(scores)} as nodes ({remedy})"
        elif all(map(is_whole, known)):
            raise text.error(f"this has scores, for which SIF has no place; {remedy}")
    names, ends, missing = joined(listed, source.reading.keep_na)
    return named_graph(text, names, ends, notes=[*notes, *said.values(), *missing], ascending=True)
