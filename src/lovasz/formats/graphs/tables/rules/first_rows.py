"""Signs that the first row is no edge, where its words alone do not say so."""

import re
from dataclasses import replace

from lovasz.formats.graphs.tables import headers
from lovasz.formats.graphs.tables.headers import Row, column_of
from lovasz.formats.graphs.tables.rules import Sign
from lovasz.formats.graphs.tables.table import Table, count_lines
from lovasz.graphs.columns import is_number
from lovasz.graphs.end_columns import RECORD, are_twins, named_ends, word_of


def header_of_pandas(table: Table) -> Sign | None:
    """An index has no name above it, and unnamed columns are numbered from 0."""
    if len(table.rows) < table.top + 2:
        is_lone = not table.header and any(len(r.cells) > 3 and not r.cell(0) for r in table.rows)
        return Sign("its header has no rows below (else --no-header)", True) if is_lone else None
    first, *body = table.rows[table.top :]
    names, width = first.filled(), headers.usual_width(body)
    cells = {cell for row in body for cell in row.filled()}
    margin = next(i for i in range(len(body[0].cells)) if body[0].cell(i))
    lead = next(i for i, cell in enumerate(first.cells) if cell) - margin
    if table.separator == " " and first.text[:1] in ' \t"' and len(names) == width - 1:
        lead = 1  # R quotes its names, and leaves no gap
    if lead == 0 and _has_unnamed_index(first, body):
        lead = len(body[0].cells) - len(first.cells)
    if lead == 0 and len(names) > 2 and names[1:3] == ["0", "1"] and not is_number(names[0]):
        lead, names = int(bool(RECORD.fullmatch(word_of(names[0])))), names[1:]
    if len(names) < 2 or lead < 0:
        return None
    is_numbered = names == [str(i) for i in range(len(names))]
    columns = [column_of(body, margin + i) for i in range(lead + len(names))]
    if lead:
        start = margin + lead
        keys = {tuple(row.cells[margin:start]) for row in body}
        is_index = all(all(each.cells) for each in columns[:lead]) and len(keys) > (len(body) > 1)
        are_names = cells.isdisjoint(names) and not any(map(is_number, names))
        if not is_index or not (is_numbered or are_names):
            return None
        if table.separator == " " and not (columns[0].integers or named_ends(names)):
            return None
        header = replace(first, cells=[""] * start + names)
        ends = headers.node_columns(header, body) if are_names else (start, start + 1)
        if table.header and ends == table.ends:
            return None
        return Sign("it has no name for the column of row numbers", True, ends=ends, header=True)
    if is_numbered and not table.header and len(names) >= width:
        words = sum(column.kind == "words" for column in columns[:2])
        if words == 2 or (words and not {"0", "1"} <= cells):
            return Sign("it numbers the columns, which hold words", True, header=True)
        if len(names) > 2 and table.separator == "," and all("." in c for c in columns[2].cells):
            return Sign("the first row may number the columns (--header if it does)")
    return None


def _has_unnamed_index(first: Row, body: list[Row]) -> bool:
    """Whether all rows are wider than the first, whose names suit their last cells better."""
    lead, ends = len(body[0].cells) - len(first.cells), named_ends(first.cells) or (0, 1)
    if lead < 1 or len({len(row.cells) for row in body}) > 1:
        return False
    tails, heads, one, other = (column_of(body, end + by) for by in (0, lead) for end in ends)
    is_counted = column_of(body, 0).is_index and not tails.overlap(heads)
    return one.may_join(other) and (is_counted or one.overlap(other) > tails.overlap(heads))


def unnoticed_header(table: Table) -> Sign | None:
    """Words that occur once, above a column of dates, or naming two ends after something else."""
    rows = table.rows[table.top :]
    if table.header or len(rows) < 3 or len(rows[0].filled()) < 3:
        return None
    first, *body = rows
    names = first.cells[:30]
    if any(map(is_number, names)) or any(set(names) & set(row.filled()) for row in body):
        return None
    times = [i for i in range(2) if column_of(body, i).kind == "times"]
    if times and column_of([first], times[0]).kind != "times":
        return Sign("it has a word above a column of dates", True, header=True)
    if (
        len(names[1]) > 1
        and are_twins(*names[1:3])
        and not re.search(r"\d", body[0].cell(1) + body[0].cell(2))
    ):
        return Sign("it names two columns alike", True, header=True)
    return None


def counting_line(table: Table) -> Sign | None:
    lone = count_lines(table.rows)
    rows = table.rows[lone:]
    if not lone or table.header or any(len(row.filled()) < 2 for row in rows):
        return None
    count = int(table.rows[0].filled()[0])
    names = {cell for row in rows for cell in row.cells[:2]}
    highest = max((int(name) for name in names if re.fullmatch("[0-9]{1,18}", name)), default=0)
    is_count = count > highest or (count == len(rows) and str(count) not in names)
    if is_count or (lone == 2 and int(table.rows[1].filled()[0]) == len(rows)):
        return Sign(f"read the first line as the node {count} (--header if it is a count)")
    return None
