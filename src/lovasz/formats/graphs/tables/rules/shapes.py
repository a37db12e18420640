"""Signs that a table is a matrix or lists of neighbors, or that its names were cut."""

import re

from lovasz.formats.graphs.tables import headers, lists, matrix
from lovasz.formats.graphs.tables.headers import Row, column_of
from lovasz.formats.graphs.tables.rules import Sign
from lovasz.formats.graphs.tables.table import Table
from lovasz.graphs.columns import is_number, is_whole

_CUT = "names seem to hold spaces, from line {} on, and were cut there (put them in quotes)"


def square_table(table: Table) -> Sign | None:
    if matrix.frame_of(table):
        return Sign("it is a table of nodes by nodes", True, "matrix")
    if table.is_whole and matrix.could_be_matrix(table):
        return Sign("the table is square, with zeros on its diagonal", False, "matrix")
    return None


def marked_lists(table: Table) -> Sign | None:
    if lists.is_by_networkx(table):
        return Sign("it starts as NetworkX starts one", True, "adjlist")
    if lists.has_marks(table):
        return Sign("each line names a node and then lists others", True, "adjlist")
    return None


def possible_lists(table: Table) -> Sign | None:
    is_table = len(table.rows) < 2 or re.search(r": .*[,;\t]\S", table.rows[-1].text)
    if not is_table and not table.rewrites and lists.has_marks(table, stated=True):
        return Sign("each line has a colon or arrow after another name", False, "adjlist")
    return None


def after_arrows(table: Table) -> Sign | None:
    """More than a node after an arrow: neighbors, a weight, or the rest of a path."""
    found = [each for row in table.body if (each := lists.MARKED.fullmatch(table.lines[row.line]))]
    found = [each for each in found if each[2] != ":"]
    if 2 * len(found) <= len(table.body) or (table.header and not table.rewrites):
        return None
    if any(each[2] in each[4] and (each[3] or " " not in each[4]) for each in found):
        remedy = "--format adjlist reads a node and its neighbors; put paths inside `digraph { }`"
        return rows_of_neighbors(table) or Sign(f"a line has several arrows: {remedy}", True)
    heads = {each[1].strip() for each in found}
    rests = [each[4].rstrip("; ").split() for each in found if each[3] or table.rewrites]
    rests = [rest for rest in rests if len(rest) > 1 and " ".join(rest) not in heads]
    if all(map(is_whole, heads)):  # a second number is a weight, if it cannot be a neighbor
        rests = [r for r in rests if len(r) > 2 or (is_whole(r[1]) and len(heads) == len(found))]
    elif " " in "".join(heads):  # names hold spaces
        rests = [rest for rest in rests if heads.issuperset(rest)]
    return Sign("several words follow an arrow", False, "adjlist") if rests else None


def lists_in_cells(table: Table) -> Sign | None:
    if lists.inner_separator(table):
        return Sign("the second cell of each row lists nodes", True, "adjlist")
    return None


def rows_of_neighbors(table: Table) -> Sign | None:
    """Each node starts one row, and what follows the second cell is nodes too."""
    rows = [row.filled() for row in table.body]
    if (table.header and not lists.is_heading(table.header)) or not _may_list_neighbors(rows):
        return None
    neighbors = {row[0]: set(row[1:]) for row in rows}
    arcs = [(node, other) for node in neighbors for other in neighbors[node]]
    if set(map(frozenset, arcs)) == {frozenset(row[:2]) for row in rows if len(row) > 1}:
        return None  # both readings give one graph
    mirrored = [node in neighbors[other] for node, other in arcs if other in neighbors]
    is_closed = len(mirrored) == len(arcs)
    if len(mirrored) >= 4 and all(mirrored) and (is_closed or not table.is_whole):
        return Sign("every neighbor lists the node in turn", True, "adjlist")
    extras, known = [cell for row in rows for cell in row[2:]], {c for r in rows for c in r[:2]}
    share = sum(cell in known for cell in extras) / len(extras)
    widths, is_numeric = {len(row) for row in rows}, is_whole(rows[0][0])
    if len(widths) >= 3 and (share >= 0.5 or (is_numeric and not table.is_whole)):
        # A third number may be a weight, and a third word between spaces a part of a name.
        is_sure = max(widths) > 3 if is_numeric else is_closed or table.separator != " "
        return Sign("each row starts with another node, and their lengths vary", is_sure, "adjlist")
    is_varied = len(widths) > 3 or (len(widths) > 1 and share >= (1 if is_numeric else 0.5))
    if is_varied or (not is_numeric and share == 1 and len(rows) > 2 and min(widths) > 3):
        return Sign("the later cells of its rows may be nodes too", False, "adjlist")
    return None


def _may_list_neighbors(rows: list[list[str]]) -> bool:
    """Whether no two rows start alike, few repeat a cell, and all cells are names of one kind."""
    cells = {cell for row in rows for cell in row}
    return (
        len({row[0] for row in rows}) == len(rows) > 1
        and max(map(len, rows)) > 2
        and sum(len(set(row)) < len(row) for row in rows) <= len(rows) // 8
        and (all(map(is_whole, cells)) or not any(map(is_number, cells)))
    )


def aligned_names(table: Table) -> Sign | None:
    """Columns set off by several spaces, as pandas prints them, with single ones in a name."""
    rows = table.rows[1:] if table.separator == " " else []
    cells = [re.split(r" {2,}", row.text.strip()) for row in rows if '"' not in row.text]
    if len(set(map(len, cells))) != 1 or len(cells[0]) < 2:
        return None
    is_indexed = table.rows[0].text[:1] == " " and all(row[0].isdecimal() for row in cells)
    is_cut = len({row[0].count(" ") for row in cells}) > 1 or any(
        re.fullmatch(r"[^\W\d]\S*( [^\W\d]\S*)+|\(.*, .*\)", cell)
        for row in cells
        for cell in [*row[1 : 2 + is_indexed], row[0] * (row[0][0] == "(")]
    )
    return Sign(_CUT.format(rows[0].line + 1)) if is_cut else None


def names_with_spaces(table: Table) -> Sign | None:
    if table.separator != " " or table.ends != (0, 1):
        return None
    rows = [row for row in table.body if len(row.cells) > 2]
    # NetworkX ends each row with a dictionary.
    long = [row for row in rows if row.text.endswith("}") and _has_late_dictionary(row)]
    if not long and rows and len(rows) == len(table.body) and _are_cut_names(rows):
        long = rows
    return Sign(_CUT.format(long[0].line + 1)) if long else None


def _has_late_dictionary(row: Row) -> bool:
    is_weighted = row.is_numeric((0, 1)) and is_number(row.cell(2))
    opened = [cell[:1] == "{" for cell in row.cells[2:]]
    return any(opened) and not opened[0] and not is_weighted


def _are_cut_names(rows: list[Row]) -> bool:
    """Whether the first two words come again as the next two, or only with each other."""
    one, other, third = (column_of(rows, i) for i in range(3))
    if one.kind != "words":
        return False
    pairs = {tuple(row.cells[:2]) for row in rows}
    are_coupled = 1 < len(one.values) == len(other.values) == len(pairs) < len(rows)
    are_full_names = all(all(row.cell(i).istitle() for i in range(4)) for row in rows)
    is_name = (are_coupled or are_full_names) and not one.overlap(other) and third.kind == "words"
    return is_name or not pairs.isdisjoint(tuple(row.cells[2:4]) for row in rows)


def marks_in_names(table: Table) -> Sign | None:
    """Rows like `a,b c`, which make more sense if they are split at their spaces."""
    rows = table.body if table.separator in ",;|" and not table.header else []
    words = [row.text.split() for row in rows if row.text[0] != '"']
    if not words or min(map(len, words)) < 2 or headers.is_numeric(rows, table.ends):
        return None
    by_mark = {cell for row in rows for cell in row.cells[:2]}
    by_space = {word for row in words for word in row[:2]}
    are_fewer = len(by_space) < len(by_mark) and not any(w[-1] in ",;|" for w in by_space)
    if are_fewer or any(len(row.cells) == 1 or row.text.endswith(" {}") for row in rows):
        return Sign(f"split its rows at {table.separator!r} (--separator space if names hold that)")
    return None


def open_brackets(table: Table) -> Sign | None:
    """Most first names open a bracket that only a later cell closes."""
    names = [row.cell(table.ends[0]) for row in table.body]
    is_open = [re.search(r"[(\[{][^)\]}]*$", name[:200]) is not None for name in names]
    is_closed = [re.search(r"[)\]}]", row.text) is not None for row in table.body]
    if 2 * sum(map(min, is_open, is_closed)) <= len(names):
        return None
    return Sign("names in brackets were cut at a space or comma (put them in quotes)")


def weighted_lists(table: Table) -> Sign | None:
    """Rows like `1 2,5 3,7`."""
    texts = [row.text.strip() for row in table.body]
    found = [re.fullmatch(r"\d++((?:\s++\d++[,:][\d.]++)++)", text) for text in texts]
    widths = {len(each[1].split()) for each in found if each}
    if len(widths) < 2 or 2 * sum(map(bool, found)) <= len(texts):
        return None
    return Sign("this may be an adjacency list with weights, which is not read; write edges")
