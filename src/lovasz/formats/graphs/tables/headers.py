"""Which of a table's first rows are not edges, and which columns hold the nodes."""

import re
from collections import Counter
from dataclasses import dataclass

from lovasz.graphs.columns import Column, is_number, is_whole
from lovasz.graphs.end_columns import (
    OTHER_WORDS,
    are_twins,
    first_named_ends,
    likely_ends,
    named_ends,
    stem_of,
    word_of,
)
from lovasz.graphs.end_values import RELATION, is_relation

#: Rows are looked at this far for a header.
_REACH = 20

_NODE_WORDS = re.compile(
    "(?:name|node|vertex|person|user|friend|follower|followee|following|followed|parent|child|"
    "neighbou?r|citing|cited|author|coauthor|manager|employee|actor|movie|item|ego|alter|left|"
    "right|first|second|city|gene|protein|character|player|team|word|tag)s?(?:id|name)?"
)


@dataclass
class Row:
    """A row of the sample that has content; `line` counts from 0."""

    line: int
    text: str
    cells: list[str]
    after_gap: bool

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def is_numeric(self, columns: tuple[int, int]) -> bool:
        return all(is_whole(self.cell(column)) for column in columns)


def usual_width(rows: list[Row]) -> int:
    """The most common number of cells with content, in rows that have several."""
    widths = Counter(len(row.filled()) for row in reversed(rows) if len(row.filled()) > 1)
    return widths.most_common(1)[0][0] if widths else 1


def column_of(rows: list[Row], index: int) -> Column:
    return Column([row.cell(index) for row in rows])


def heads_triples(first: Row, rest: list[Row], at: int = 0) -> bool:
    """Whether a row is like `source interaction target`, and none of its words comes again."""
    names = [first.cell(at + i) for i in range(3)]
    if not rest or any(set(names) & set(row.filled()) for row in rest if row.cells != first.cells):
        return False
    one, middle, other = map(word_of, names)
    are_nouns = one == "subject" or one + other in ("so", "ht") or bool(_NODE_WORDS.fullmatch(one))
    is_pair = are_nouns or (len(one) > 1 and are_twins(one, other))
    tails, between, heads = (column_of(rest, at + i) for i in range(3))
    is_pair = is_pair or (
        len(rest) > 2 and tails.may_join(heads) and is_relation(tails, between, heads)
    )
    return named_ends(names) == (0, 2) or (is_pair and bool(RELATION.fullmatch(middle)))


def find_header(rows: list[Row]) -> int | None:
    """The index of the row that names the columns."""
    seen = Counter(cell for row in rows for cell in row.filled())
    for index, row in enumerate(rows[:_REACH]):
        ends = named_ends(row.cells)
        if not ends or any(is_number(cell) for cell in row.cells):
            continue
        # Lower down, "from to" may be an edge of a graph of words; a title shares no nodes.
        above = [cell for other in rows[:index] for cell in other.cells[:2]]
        rest = [other for other in rows[index + 1 :] if other.cells != row.cells]
        below = {cell for other in rest for cell in other.filled()}
        is_ours = row.cells in (["source", "target"], ["source", "target", "weight"])
        if all(row.cells[end] in below for end in ends) and not is_ours:
            continue
        if not any(cell in below and not is_number(cell) for cell in above):
            return index
    width = usual_width(rows)
    for index, row in enumerate(rows[:_REACH]):
        body = rows[index + 1 :]
        if body and _heads_counter(row, body):
            return index
        if len(row.filled()) < 2 or any(is_number(cell) for cell in row.cells):
            if len(row.filled()) == width and not (body and body[0].after_gap):
                break
            continue
        if any(seen[cell] > row.cells.count(cell) for cell in row.filled()[:2]):
            break
        if body and (_heads_numbers(row, body, width) or _names_nodes(row, body)):
            return index
    return None


def title_rows(rows: list[Row]) -> int:
    """How many rows at the top of a table without a header are a title."""
    columns = node_columns(None, rows[len(rows) // 2 :])
    width = usual_width(rows)
    for count in range(1, min(len(rows), _REACH)):
        title, body = rows[:count], rows[count:]
        if title[-1].is_numeric(columns) or is_whole("".join(title[-1].cells)):
            break
        names = {row.cell(column) for row in body for column in columns}
        if title[-1].filled()[0] in names:
            break
        if is_numeric(body, columns) and body[0].is_numeric(columns):
            # "hub 1" is an edge, unless a gap sets it off.
            edge = len(title[-1].filled()) == width and any(map(is_whole, title[-1].cells))
            return 0 if edge and not body[0].after_gap else count
        prose = all(len(row.filled()) != width and " " in " ".join(row.filled()) for row in title)
        if prose and body[0].after_gap:
            return count
    return 0


def node_columns(header: Row | None, body: list[Row], released: bool = False) -> tuple[int, int]:
    """The columns that a header names, or else the first two that may hold nodes."""
    width = max((len(row.cells) for row in body), default=2)
    # A table may stand off the sheet's left edge.
    first = next((i for i in range(width) if any(row.cell(i) for row in body)), 0)
    names = header.cells if header else []
    ends = (
        first_named_ends(names)
        if released
        else named_ends(names) and named_ends(names, numbered=True)
    )
    if header and (ends := ends or likely_ends(names)):
        # R leaves its column of row names out of the header.
        unnamed = all(len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in body)
        shift = int(unnamed and len(body) > 1 and _counts_up(body) and header.text.startswith('"'))
        return ends[0] + shift, ends[1] + shift
    return first, first + 1


def is_repeatable(header: Row, body: list[Row]) -> bool:
    """Whether a later copy of the header is a header too, because its words name no nodes."""
    names = {cell for row in body if row.cells != header.cells for cell in row.filled()}
    return named_ends(header.cells) is not None and names.isdisjoint(header.cells)


def lacks_an_end(header: Row) -> bool:
    """Whether a header is like `source,weight`, with one column of nodes only."""
    words = [word_of(cell) for cell in header.cells]
    rest = [word for word in words if not OTHER_WORDS.fullmatch(word)]
    return len(rest) == 1 and "weight" in words and "id" not in words


def is_numeric(body: list[Row], columns: tuple[int, int]) -> bool:
    """Whether nearly all rows of several cells join two whole numbers."""
    pairs = [row for row in body if len(row.filled()) > 1]
    return 4 * sum(row.is_numeric(columns) for row in pairs) >= 3 * len(pairs) > 0


def _heads_numbers(row: Row, body: list[Row], width: int) -> bool:
    """Whether this row has a word above a column of numbers."""
    if len(row.filled()) < width:
        return False
    for column, cell in enumerate(row.cells[:100]):
        numbers = [is_number(other.cell(column)) for other in body]
        missing = word_of(cell) in ("", "na", "nan", "null", "none", "inf", "infinity")
        if not missing and cell[0] != "#" and numbers[0] and 4 * sum(numbers) >= 3 * len(body):
            return not re.search(r"\d", cell) or column < 2
    return False


def _names_nodes(row: Row, body: list[Row]) -> bool:
    """Whether this row is like `person,friend` or `gene_a,gene_b`, and the others are not."""
    one, other = map(word_of, row.filled()[:2])
    names = [word_of(cell) for below in body for cell in below.filled()[:2]]
    if _NODE_WORDS.fullmatch(one) and _NODE_WORDS.fullmatch(other):
        return not any(map(_NODE_WORDS.fullmatch, names))
    stem = stem_of(one, other)
    return stem is not None and not any(stem in name for name in names)


def _heads_counter(row: Row, body: list[Row]) -> bool:
    """Whether this is the header that pandas and R put above a column of row numbers."""
    return len(row.cells) > 2 and not row.cells[0] and all(row.cells[1:]) and _counts_up(body)


def _counts_up(body: list[Row]) -> bool:
    first = [row.cells[0] for row in body]
    return any(first == [str(i + base) for i in range(len(body))] for base in (0, 1))
