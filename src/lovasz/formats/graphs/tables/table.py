"""The first lines of a table: how they split, and what their header says.

Every rank sees the same first lines, so all reach the same reading without talking.
"""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from lovasz.formats.graphs.tables import headers
from lovasz.formats.graphs.tables.headers import Row
from lovasz.formats.text.decoded import Text, quoted
from lovasz.graphs.end_columns import named_ends

#: The end of the comment that opens the edge lists which this package writes.
NO_HEADER = "edges, no header row"

#: Of a row in the sample.
MAX_CELLS = 500

_SAMPLE_ROWS = 120
_SEPARATORS = "\t;,| "
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
COMMENT = re.compile(r"\s*(?:[#%](?![A-Z]+[!/?])|// |```)")
_RULE = re.compile(r"[\s|+:,;]*[-=]{2,}[-=\s|+:,;]*")
_ARROWS = ("<->", "-->", "->", "=>", "→", "--", " - ", " – ", " — ")


@dataclass(frozen=True)
class Table:
    #: As they stand in the file.
    lines: list[str]
    #: These lines are all that there are.
    is_whole: bool
    separator: str
    #: Replacements that turn `a -> b` or `(a, b)` into plain rows.
    rewrites: list[tuple[str, str]]
    #: Names may start with a comment's mark.
    marked: bool
    aligned: bool
    #: The file says that it has no header, so nothing was guessed.
    exact: bool
    #: Excel's `sep=` is the first line.
    declared: bool
    rows: list[Row]
    header: Row | None
    #: The first of the rows below the title and the header.
    start: int
    #: The columns that hold the nodes.
    ends: tuple[int, int]

    @property
    def body(self) -> list[Row]:
        return self.rows[self.start :]

    @property
    def top(self) -> int:
        """The first row below any title: the header, or the row that might be one."""
        first = max(self.start - 1, 0)  # an odd header may have passed for a title
        places = range(first, min(first + 5, len(self.rows)))
        return next((i for i in places if len(self.rows[i].filled()) > 1), first)

    def rewritten(self, text: Text) -> Text:
        for old, new in self.rewrites:
            text = text.with_raw(text.raw.replace(old.encode(), new.encode()))
        return text


def sample(
    head: Text,
    suffix: str,
    *,
    header: bool | None = None,
    separator: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    released: bool = False,
) -> Table:
    """With `released`, as version 0.1 saw it."""
    lines = _first_lines(head)
    is_whole = len(head.raw) < 1 << 19 and head.raw.count(b"\n") <= len(lines)
    first = lines[0] if lines else ""
    if separator is not None:
        separator = _SEPARATOR_NAMES.get(separator.lower(), separator)
        if len(separator) != 1 or not separator.isascii() or separator in '\n"':
            raise head.error(
                f"a separator is one ASCII character or `tab`, not {quoted(separator)}"
            )
    if declared := re.match(r'"?sep=([\t -!#-~])', first, re.IGNORECASE):  # a hint for Excel
        separator, lines[0] = separator or declared[1], ""
    exact = first.startswith("#") and first.endswith(NO_HEADER)
    if exact:
        separator, header = separator or " ", bool(header)
    rewrites = [] if separator else _rewrites(lines)
    written = lines
    for old, new in rewrites:
        lines = [line.replace(old, new) for line in lines]
    if separator is None:
        separator = _separator(lines, suffix)
        separator = " " if not released and _is_enclosed(separator, lines) else separator
    marked = _names_have_marks(lines, separator)
    rows = _rows(lines, separator, marked=marked)
    aligned = separator == "\t" and _is_aligned(rows)
    if aligned:
        rows = [Row(row.line, row.text, row.filled(), row.after_gap) for row in rows]

    index = None if header is False else headers.find_header(rows)
    if header and index is None and not released and (lone := count_lines(rows)):
        index = lone - 1
    if index is None and rows and (header or not all(map(str.isdecimal, _parts(columns or ())))):
        width = headers.usual_width(rows)
        index = next(i for i, row in enumerate(rows) if len(row.filled()) >= width)
    names = None if index is None else rows[index]
    start = index + 1 if index is not None else 0 if header is False else headers.title_rows(rows)
    if columns is not None:
        chosen = _chosen_columns(head, columns, names, rows[start:])
    elif names is not None and headers.lacks_an_end(names):
        raise head.error(
            f"the header {quoted(names.text)} has only one column of nodes; "
            "add the other, or name two with --columns"
        )
    else:
        # Split at spaces, a header of longer names does not line up with its columns.
        fits = names and (separator != " " or len(names.cells) <= headers.usual_width(rows[start:]))
        chosen = headers.node_columns(names if fits else None, rows[start:], released)
    shape = separator, rewrites, marked, aligned, exact, bool(declared)
    return Table(written, is_whole, *shape, rows, names, start, chosen)


def count_lines(rows: list[Row]) -> int:
    """How many rows at the top, one or two, hold a single whole number above longer rows."""
    lone = next((i for i, row in enumerate(rows) if len(row.filled()) > 1), 0)
    are_counts = all(re.fullmatch(r"[0-9]{1,18}", row.filled()[0]) for row in rows[:lone])
    return lone if 0 < lone <= 2 and are_counts else 0


def cells_of(line: str, separator: str) -> list[str]:
    """A whole line's cells, for the tables that are read in Python; none of a comment."""
    if COMMENT.match(line) or _RULE.fullmatch(line[:300]):
        return []
    line = re.sub(r"\s#\s.*", "", line) if "#" in line else line
    if separator == " ":
        if not any(mark in line for mark in '"(,;'):
            return line.split()
        # NetworkX writes a tuple with its spaces.
        found = re.findall(r'"((?:[^"]|"")*+)"(?!\S)|(\([^()]*+\)(?!\S)|\S+)', line)
        return [
            one.replace('""', '"') or other.rstrip(",;")
            for one, other in found
            if other not in (",", ";")
        ]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a huge cell
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def all_lines(text: Text, table: Table) -> list[str]:
    """The text's lines as the table's first ones were taken, with accents in one form."""
    lines = unicodedata.normalize("NFC", table.rewritten(text).raw.decode()).split("\n")
    return [""] * table.declared + lines[table.declared :]


def _first_lines(head: Text) -> list[str]:
    lines, rows = [], 0
    for _, line in head.lines():
        lines.append(line[:20_000].decode(errors="replace"))
        rows += bool(line.strip()) and not COMMENT.match(lines[-1])
        if rows == _SAMPLE_ROWS or len(lines) == 50 * _SAMPLE_ROWS:
            break
    return lines


def _content(lines: list[str]) -> list[str]:
    return [line.strip() for line in lines if line.strip() and not COMMENT.match(line)]


def _rewrites(lines: list[str]) -> list[tuple[str, str]]:
    content = _content(lines)

    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.fullmatch(pattern, line[:500])) for line in content) > len(content)

    if most(r"[\[(]+[^\[\]()]+[\])]+,?"):
        return [(bracket, "") for bracket in "[]()"] + [("'", '"')] * most(r"[\[(]+'.*")
    if most(r"\([^()]*\) \([^()]*\)( .*)?"):  # NetworkX's tuples
        return [(") ", ")\t")]
    for arrow in _ARROWS:
        words = r"[^\t,;|]+" if arrow.strip() != "--" else r"[^\t,;| -]+ *"
        if most(rf"{words}{arrow}[^\t,;|>-]+;?") and not most(rf"\S*\S{arrow}\S+ \S*{arrow}.*"):
            return [(arrow, "\t"), (";\n", "\n")]
    return [("-", " ")] if most(r"\d+-\d+") else []


def _separator(lines: list[str], suffix: str) -> str:
    """The separator that shows a header, else numbers, else rows of equal width."""
    # NetworkX's attributes and decimal commas would pass for separators.
    lines = [re.sub(r" \{.*|^([^\s,;]+ +[^\s,;]+ +-?\d+),\d+$", r"\1", line) for line in lines]
    marks = [mark for mark in _SEPARATORS if mark == " " or any(mark in line for line in lines)]
    tables = {mark: _rows(lines, mark, marked=False) for mark in marks}
    if not tables[" "]:
        tables = {mark: _rows(lines, mark, marked=True) for mark in marks}
    split = {row.line for rows in tables.values() for row in rows if len(row.filled()) > 1}
    expected = {".csv": ",;", ".tsv": "\t", ".tab": "\t"}.get(suffix, "")

    def merit(mark: str) -> tuple[bool, bool, bool, bool, float]:
        rows = [row for row in tables[mark] if len(row.filled()) > 1]
        index = headers.find_header(tables[mark])
        named = index is not None and named_ends(tables[mark][index].cells) is not None
        common = 2 * len(rows) >= len(split) and bool(rows)
        columns = headers.node_columns(None, rows)
        numeric = common and headers.is_numeric(rows[len(rows) > 1 :], columns)
        if mark == " ":
            # Spaces also stand inside names, so they win only on numbers or by default.
            return False, numeric, False, False, 0.01
        widths = [len(row.cells) for row in rows]
        even = max(map(widths.count, widths), default=0) / max(len(split), 1)
        likely = common or (bool(rows) and mark in expected)
        return named, numeric, common and mark == "\t", likely, even * likely

    best = max(marks, key=merit)
    if best not in " \t" and not any(merit(best)[:2]) and _inside_names(best, tables[" "]):
        return " "
    if best == "\t" and not merit("\t")[0] and merit(" ")[1]:
        rows = tables["\t"]
        if any(re.fullmatch(r"\d+ +\d+", row.cells[0]) for row in rows):
            return " "
    return best if split else expected[:1] or " "


def _is_enclosed(mark: str, lines: list[str]) -> bool:
    """Whether it stands only in names such as `(0, 1)`, with spaces between them."""
    content = "\n".join(_content(lines))
    bare = re.sub(r'(?<!\S)(?:"[^"\n]*+"|\([^()\n]*+\))(?!\S)', "_", content)
    return mark in ",;" and mark in content and mark not in bare and "_ " in bare


def _inside_names(mark: str, rows: list[Row]) -> bool:
    """Whether words such as `a|b` are whole names: some stand in both columns."""
    one, other = ({row.cell(column) for row in rows if len(row.cells) > 1} for column in (0, 1))
    return bool(one & other) and all(mark in name for name in one | other)


def _rows(lines: list[str], separator: str, *, marked: bool) -> list[Row]:
    """The rows with content. With `marked`, `#name` is a name."""
    kept = [
        ""
        if _RULE.fullmatch(line[:300])
        or (COMMENT.match(line) and not (marked and re.match(r"\s*[#%][^\s#%]", line)))
        else line
        for line in lines
    ]
    if separator == " ":
        kept = [re.sub(r"\s#.*" if not marked else r"\s#\s.*", "", line) for line in kept]
        words = (re.findall(r'"((?:[^"]|"")*+)"(?!\S)|([^ \t]+)', line) for line in kept)
        table = [
            (number, [one or other.rstrip(",;") for one, other in found if other not in (",", ";")])
            for number, found in enumerate(words)
        ]
    else:
        table, number = [], 0
        reader = csv.reader(kept, delimiter=separator, skipinitialspace=True)
        try:
            for cells in reader:
                table.append((number, [re.sub(r" # .*", "", cell) for cell in cells]))
                number = reader.line_num
        except csv.Error:
            pass  # a huge cell ends the sample
    rows, gap = [], False
    for number, cells in table:
        cells = [cell.strip() for cell in cells[:MAX_CELLS]]
        if any(cells):
            rows.append(Row(number, lines[number], cells, gap))
        gap = not any(cells)
    return rows


def _names_have_marks(lines: list[str], separator: str) -> bool:
    """Whether names such as hashtags start with a comment's mark."""
    rows = _rows(lines, separator, marked=True)
    marks = [row.cells[0].startswith(("#", "%")) for row in rows]
    if headers.is_numeric([r for r, m in zip(rows, marks, strict=True) if not m], (0, 1)):
        return False
    if any(re.match(r"[#%]\w", row.cell(1)) for row in rows):
        return True
    # CSV has no comments, except by custom above the table.
    return separator != " " and (all(marks) or marks != sorted(marks, reverse=True))


def _is_aligned(rows: list[Row]) -> bool:
    """Whether tabs were typed in runs, to line the columns up."""
    ragged = len({len(row.cells) for row in rows}) > 1
    gaps = any(not row.cell(1) and len(row.filled()) > 1 for row in rows)
    return gaps and ragged and len({len(row.filled()) for row in rows}) == 1


def _parts(columns: str | Sequence[str | int]) -> list[str]:
    return [
        str(part).strip() for part in (columns.split(",") if isinstance(columns, str) else columns)
    ]


def _chosen_columns(
    head: Text, columns: str | Sequence[str | int], header: Row | None, body: list[Row]
) -> tuple[int, int]:
    names = [cell.lower() for cell in header.cells] if header else []
    width = max([len(names), *(len(row.cells) for row in body)])
    places = {str(i + 1): i for i in range(width)} | {name: i for i, name in enumerate(names)}
    chosen = [places.get(part.lower(), -1) for part in _parts(columns)]
    if len(chosen) != 2 or min(chosen) < 0 or chosen[0] == chosen[1]:
        known = f" or by name from {quoted(header.text)}" if header else ""
        raise head.error(f"--columns takes two different columns, from 1 to {width}{known}")
    return chosen[0], chosen[1]
