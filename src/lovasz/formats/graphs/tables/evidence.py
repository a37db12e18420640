"""Whether a table is a plain edge list, by one table of rules.

Without evidence, the nodes are in the columns that `table.sample` chose. The first rule that finds
something decides, except that a header is only a step on the way. What a rule is sure of is done,
and said. What is only plausible changes nothing: the warning names that reading and its flag.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from lovasz.formats.graphs.tables.rules import Sign, ends, first_rows, shapes
from lovasz.formats.graphs.tables.table import Table
from lovasz.formats.text.decoded import quoted
from lovasz.formats.text.source import Source
from lovasz.graphs.end_columns import named_ends

#: Each rule, and what settles its question: the user's option, or a header's `source,target`.
RULES: tuple[tuple[Callable[[Table], Sign | None], set[str]], ...] = (
    (shapes.marked_lists, {"format", "columns"}),  # a: b c
    (shapes.aligned_names, {"columns", "separator"}),  # Ann Lee   Bob
    (shapes.square_table, {"format", "columns"}),  # 0 1 1
    (shapes.lists_in_cells, {"format", "columns"}),  # a,"b,c"
    (shapes.open_brackets, {"columns", "separator"}),  # [0, 1] [0, 2]
    (shapes.weighted_lists, {"format", "columns"}),  # 1 2,5 3,7
    (first_rows.header_of_pandas, {"no header"}),  # ,0,1
    (first_rows.unnoticed_header, {"no header"}),  # when,who,whom
    (first_rows.counting_line, {"header", "no header"}),  # 34
    (shapes.after_arrows, {"columns", "separator"}),  # 1 -> 2 3
    (ends.relation_and_several_nodes, {"format", "columns", "named ends"}),  # a pp b c
    (shapes.names_with_spaces, {"columns", "separator"}),  # Ann Lee Bob Ray
    (ends.twin_names, {"columns"}),  # road,u,v
    (ends.relation_between, {"columns", "named ends"}),  # a knows b
    (shapes.rows_of_neighbors, {"format", "columns", "named ends"}),  # a b c d
    (ends.leading_column, {"columns", "named ends"}),  # 2024-01-02,a,b
    (shapes.possible_lists, {"format", "columns", "named ends"}),  # 1:2,3
    (shapes.marks_in_names, {"separator"}),  # a,b c
)
#: With one of these suffixes, a file is not read as another format.
_EDGE_SUFFIXES = (".edgelist", ".edges", ".el", ".konect", ".snap", ".ncol")
_NAMES = {"matrix": "an adjacency matrix", "adjlist": "an adjacency list", "sif": "SIF"}


@dataclass(frozen=True)
class Finding:
    table: Table
    notes: list[str] = field(default_factory=list)
    #: Of a table that is no edge list.
    format: str = ""
    #: The header is beyond doubt, or the notes speak of it.
    headed: bool = False


def weigh(source: Source, table: Table, options: dict[str, Any]) -> Finding:
    """How to read the table, given the user's options, and what to say about it."""
    if "separator" not in options and re.search(rb"[\1-\10]", source.head.raw[:256]):
        raise source.head.error("this is binary data, not text; export the graph as GraphML or CSV")
    settled = set(options) - {"header"}
    settled |= {"header" if options["header"] else "no header"} if "header" in options else set()
    settled |= {"format"} if source.reading.stated else set()
    if table.header and named_ends(table.header.cells):
        settled.add("named ends")
    found = Finding(table)
    for rule, settled_by in RULES:
        if settled.isdisjoint(settled_by) and (sign := rule(found.table)):
            if sign == Sign(sign.reason, sure=True):
                raise source.head.error(sign.reason)
            if sign.format and source.suffix in _EDGE_SUFFIXES:
                sign = replace(sign, sure=False)
            found = _applied(found, replace(sign, ends=None) if "columns" in settled else sign)
            if rule is not first_rows.unnoticed_header:
                break
    return found


def _applied(found: Finding, sign: Sign) -> Finding:
    table, reason = found.table, sign.reason
    usual, other = (f"{tail + 1},{head + 1}" for tail, head in (table.ends, sign.ends or (0, 0)))
    if sign.format and sign.sure:
        note = f"read as {_NAMES[sign.format]}, since {reason} (else --format edgelist)"
    elif sign.format:
        flag = f"--format {sign.format} reads it as {_NAMES[sign.format]}"
        note = f"read as an edge list, though {reason} ({flag})"
    elif not sign.sure:
        note = f"read columns {usual} as the nodes, but {reason} (else --columns {other})"
        note = note if sign.ends else reason
    elif sign.header:
        header = table.rows[table.top]
        note = f"took {quoted(header.text)} for a header, since {reason} (else --no-header)"
        table = replace(table, header=header, start=table.top + 1)
    else:
        note = f"read columns {other} as the nodes, since {reason} (else --columns {usual})"
    if not sign.sure:
        return replace(found, notes=[*found.notes, note])
    table = replace(table, ends=sign.ends or table.ends)
    return Finding(table, [*found.notes, note], sign.format, table.header is not None)
