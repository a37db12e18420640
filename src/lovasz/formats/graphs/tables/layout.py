"""How the rows of an edge list are split, once its header and columns are settled."""

import math
import re
from dataclasses import dataclass
from statistics import mode

from lovasz.formats.graphs.tables import headers
from lovasz.formats.graphs.tables.headers import Row
from lovasz.formats.graphs.tables.table import COMMENT, Table, cells_of
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.fields import Dialect
from lovasz.formats.text.numbers import number
from lovasz.formats.text.reading import Reading
from lovasz.graphs.end_columns import named_ends


@dataclass
class Layout:
    table: Table
    dialect: Dialect
    #: Lines before the first edge.
    skip: int
    numeric: bool
    #: The header's text, which joined files repeat.
    header: str | None
    #: No header was found and the user denied none, so the first edge might be one.
    may_be_headed: bool
    #: The key of the weights, if they stand in Python dictionaries, as NetworkX writes them.
    weight_key: str | None
    #: What the user should know about this reading.
    notes: list[str]


def layout_of(
    head: Text, table: Table, reading: Reading, header: bool | None, said: list[str]
) -> Layout:
    """`header` is what the user, or the evidence, says of a header, and `said` its notes."""
    rows, names, start, chosen = table.rows, table.header, table.start, table.ends
    separator = table.separator
    if names and start < len(rows) and _is_units(rows[start], rows[start + 1 :], chosen):
        start += 1
    body = rows[start:]
    numeric = headers.is_numeric(body, chosen)
    ends = [row.cell(column) for row in body if len(row.filled()) > 1 for column in chosen]
    plain = numeric or not any(re.search(r"[\s,;]", name) for name in ends)
    mixed = chosen == (0, 1) and plain and (numeric or separator in " \t")
    comments = numeric or (separator == " " and not table.marked)
    key = reading.weight_name
    is_keyed = reading.weighted and b"{'" in head.raw and f"'{key}':".encode() in head.raw
    weight = -1 if is_keyed or not body else _weight_column(head, table, body, reading)
    na = not reading.keep_na and not table.exact  # our own edge lists have no missing ends
    # Between spaces, a header may as well be a title.
    is_headed = names and body and (separator != " " or named_ends(names.cells) and not is_keyed)
    usual = mode([len(row.cells) for row in body] or [0])
    width = len(_column_names(table, usual)) if is_headed else max(usual, 3) * (separator == ",")
    return Layout(
        table,
        Dialect(ord(separator), chosen, table.aligned, mixed, comments, na, weight, width),
        body[0].line if body else rows[-1].line + 1 if rows else int(table.declared),
        numeric,
        names.text if names and headers.is_repeatable(names, body) else None,
        header is None and names is None,
        key if is_keyed else None,
        _notes([] if header or table.exact else rows[:start], names, body)
        + _cut_rows(body, separator, said)
        + said,
    )


def _weight_column(head: Text, table: Table, body: list[Row], reading: Reading) -> int:
    """The column that is named or numbered so; without names, numbers right after the nodes."""
    wanted, after = reading.weight_name, max(table.ends) + 1
    width = max(len(row.cells) for row in body)
    names = _column_names(table, width)
    if wanted.isdecimal() and len(wanted) < 4 and wanted not in names:
        if not 0 < int(wanted) <= width or int(wanted) - 1 in table.ends:
            raise head.error(f"--weights takes a column from 1 to {width} that holds no nodes")
        return int(wanted) - 1
    # The numbers with which pandas heads unnamed columns name nothing.
    if wanted != "weight" or any(name and not name.isdecimal() for name in names):
        others = [name for i, name in enumerate(names) if i not in table.ends]
        if not any(names):
            raise head.error(f"no header names a column {quoted(wanted)}; give --weights a number")
        name = reading.weight_among(others, head)
        return -1 if name is None else names.index(name)
    cells = [row.cell(after).encode() for row in body if row.cell(after)]
    numeric = sum(not math.isnan(number(cell, decimal_comma=True)) for cell in cells)
    return after if reading.weighted and (numeric or (cells and table.exact)) else -1


def _column_names(table: Table, width: int) -> list[str]:
    """By the header, or by a comment such as `# source target weight` above the rows."""
    if table.header is not None and len(cells := table.header.cells) > 1:
        ends = named_ends(cells) or (0, 1)
        # A column of row numbers may have no cell in the header.
        return [""] * min(width - len(cells), table.ends[0] - ends[0]) + cells
    above = table.lines[table.body[0].line - 1] if table.body[0].line else ""
    cells = cells_of(above.lstrip("#% "), table.separator)
    return cells if len(cells) == width and named_ends(cells) == table.ends else []


def _is_units(row: Row, body: list[Row], columns: tuple[int, int]) -> bool:
    """Whether the row below the header goes on with it, as `(id),(id),(km)` does."""
    if any(re.search(r"\d", cell) for cell in row.cells):
        return False
    brackets = all(re.fullmatch(r"[(\[].*[)\]]|-", cell) for cell in row.filled())
    return brackets or headers.is_numeric(body, columns)


def _notes(skipped: list[Row], header: Row | None, body: list[Row]) -> list[str]:
    notes = []
    if len(skipped) > 1 or (skipped and not (header and named_ends(header.cells))):
        notes.append(
            f"took the lines up to {quoted(skipped[-1].text)} for a title or header "
            "(--no-header reads them as edges)"
        )
    marked = [row.cells[0] for row in body if COMMENT.match(row.text)]
    if marked and 2 * len(marked) < len(body):
        notes.append(f"read {quoted(marked[0])} as a name (a comment needs a space after its mark)")
    return notes


def _cut_rows(body: list[Row], separator: str, said: list[str]) -> list[str]:
    """A note if rows between spaces differ in length by more than a weight."""
    if separator != " " or len({len(row.cells) for row in body if "{" not in row.text} - {1}) < 2:
        return []
    longest = max(body, key=lambda row: len(row.cells))
    if re.fullmatch(r"\S+\s+\S+\s+[-+.\d]+\s*", longest.text):
        return []
    note = f"read only two words of line {longest.line + 1} and of others; "
    note += "put names that hold spaces in quotes, and each edge on a line of its own"
    is_said = any("--format" in other for other in said)
    return [note if is_said else f"{note} (--format adjlist if a line lists a node's neighbors)"]
