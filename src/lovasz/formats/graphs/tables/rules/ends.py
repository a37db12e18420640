"""Signs that the nodes stand in other columns than the first two, by the rules of all tables."""

from functools import partial

from lovasz.formats.graphs.tables import headers
from lovasz.formats.graphs.tables.headers import column_of
from lovasz.formats.graphs.tables.rules import Sign
from lovasz.formats.graphs.tables.table import Table
from lovasz.graphs import end_values
from lovasz.graphs.columns import Column
from lovasz.graphs.end_columns import Rival, rival_ends, word_of
from lovasz.graphs.end_values import RELATION, are_verbs, is_relation


def twin_names(table: Table) -> Sign | None:
    names = _names(table) if table.body else []
    return _sign(rival_ends(names, partial(column_of, table.body), table.ends))


def leading_column(table: Table) -> Sign | None:
    return _sign(
        end_values.leading_column(_names(table), partial(column_of, table.body), table.ends)
    )


def relation_between(table: Table) -> Sign | None:
    at, rows = table.ends[0], [row for row in table.body if len(row.filled()) > 1]
    is_heading = not table.header and bool(rows) and headers.heads_triples(rows[0], rows[1:], at)
    is_heading = is_heading and bool(RELATION.fullmatch(word_of(rows[0].cell(at + 1))))
    names = rows[0].cells if is_heading else _names(table)
    column, is_spaced = partial(column_of, rows), table.separator == " "
    return _sign(end_values.relation_between(names, column, table.ends, is_spaced), is_heading)


def relation_and_several_nodes(table: Table) -> Sign | None:
    """SIF's `a pp b c d`."""
    rows = [row for row in table.body if len(row.filled()) > 1]
    widths = {len(row.filled()) for row in rows}
    if not rows or min(widths) < 3 or max(widths) < 4 or table.header:
        return None
    one, middle = column_of(rows, 0), column_of(rows, 1)
    later = Column([cell for row in rows for cell in row.filled()[2:]])
    if one.kind != later.kind or not is_relation(one, middle, later):
        return None
    # A fourth cell in every row may as well describe the edge.
    are_lists = len(widths) > 1 or len(rows) == 1
    are_lists = are_lists or (one.kind == "words" and one.overlap(column_of(rows, 3)) > 0)
    if are_lists and (are_verbs(middle) or (len(widths) > 1 and one.overlap(later))):
        return Sign("the second word is one of a few", are_verbs(middle), "sif")
    return None


def _names(table: Table) -> list[str]:
    return table.header.cells if table.header else []


def _sign(rival: Rival | None, header: bool = False) -> Sign | None:
    if rival and not rival.ends:
        return Sign(f"{rival.reason}, or choose two with --columns", True)
    return Sign(rival.reason, rival.sure, ends=rival.ends, header=header) if rival else None
