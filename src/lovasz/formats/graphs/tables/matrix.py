"""Adjacency matrices as tables, with names above, to the left, in both places or in neither.

An entry that is neither zero, empty nor infinite is an edge, and its weight.
"""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lovasz.formats.graphs.declared import named_graph
from lovasz.formats.graphs.tables.headers import Row
from lovasz.formats.graphs.tables.table import MAX_CELLS, Table, all_lines, cells_of, sample
from lovasz.formats.text.decoded import Text, quoted
from lovasz.formats.text.numbers import column_of_words, number
from lovasz.formats.text.source import Source
from lovasz.graphs import Graph
from lovasz.graphs.columns import is_number
from lovasz.graphs.end_columns import named_ends

_WORDS = dict.fromkeys(("", "-", ".", "na", "nan", "null", "false", "inf", "∞"), 0.0)
_WORDS |= {"true": 1.0, "x": 1.0}
#: A title has at most this many rows.
_REACH = 5
_REMEDY = "correct it, or pass --format edgelist if this is no adjacency matrix"


@dataclass(frozen=True)
class Frame:
    """Where the entries stand in a table."""

    #: The first row of entries.
    start: int
    #: Empty columns at the left.
    margin: int
    has_header: bool
    has_index: bool
    #: The entries in the table's first rows.
    entries: np.ndarray


def frame_of(table: Table) -> Frame | None:
    """The frame of a table that is a matrix rather than a list of edges."""
    frames = _frames(table)
    for frame in frames:
        if frame.has_header and frame.has_index and _is_cross_table(table, frame):
            return frame
    for frame in frames:
        rows, columns = frame.entries.shape
        if not table.is_whole and _takes_in_names(frame.entries):
            continue
        is_square = rows == columns if table.is_whole else columns >= rows > 3
        is_binary = np.isin(frame.entries, (0, 1)).all() and min(rows, columns) > 2
        if min(rows, columns) > 2 and is_square and _is_no_edge_list(frame):
            return frame
        if is_binary and (frame.has_header or not frame.has_index):
            return frame  # not square, which the reader will say
    return _flawed_frame(table)


def _flawed_frame(table: Table) -> Frame | None:
    """Of a table with the same words above and beside it, whose flaw the reader will name."""
    if len(table.rows) < table.top + 4:
        return None
    first, *body = table.rows[table.top :]
    names = {cell for cell in first.filled() if not is_number(cell)}
    shared = max(len(names & {row.cell(at) for row in body}) for at in (0, len(first.cells) - 1))
    if shared < max(3, 3 * len(first.filled()) // 5):
        return None
    cells = [cell for row in body for cell in row.filled() if cell not in names]
    is_numeric = 4 * sum(map(is_number, cells)) >= 3 * len(cells) > 6 * len(body)
    return Frame(table.top + 1, 0, True, True, np.zeros(0)) if is_numeric else None


def could_be_matrix(table: Table) -> bool:
    """Whether the table is square, with zeros on its diagonal."""
    frames = (frame.entries for frame in _frames(table) if not frame.has_index and not frame.start)
    return any(len(e) == len(e.T) > 2 and not e.diagonal().any() for e in frames)


def _frames(table: Table) -> list[Frame]:
    """All the ways in which the rows are a block of entries, with what may stand around one."""
    frames = []
    for start in range(min(_REACH, len(table.rows) - 1)):
        rows = table.rows[start:]
        above = table.rows[start - 1] if start else None
        width = max(len(row.cells) for row in rows)
        filled = [i for i in range(width) if any(row.cell(i) for row in rows)]
        margin, stop = filled[0], filled[-1] + 1
        if above and above.cell(margin) == "" and len(above.cells) >= stop:
            stop = max(i for i, cell in enumerate(above.cells) if cell) + 1
        if not table.is_whole:  # the sample cuts long lines
            stop = min(stop, min(len(row.cells) for row in rows) - (stop >= MAX_CELLS // 2))
        if any(len(row.cells) < stop for row in rows) or stop - margin < 3:
            continue
        for has_index in (False, True):
            size = stop - margin - has_index
            is_header = above is not None and _may_head(above, size)
            if above and not is_header and above.filled() != [str(size)] and not _is_title(above):
                continue
            if has_index and len({row.cell(margin) for row in rows}) < len(rows):
                continue
            entries = np.array([_entries(row.cells[stop - size : stop]) for row in rows])
            if not np.isnan(entries).any():
                frames.append(Frame(start, margin, is_header, has_index, entries))
    return frames


def _may_head(row: Row, size: int) -> bool:
    names = row.filled()[-size:]
    is_enough = len(names) == size or len(row.cells) >= MAX_CELLS // 2
    are_others = (size < 6 and named_ends(names)) or all(name.lower() in _WORDS for name in names)
    return is_enough and len(set(names)) == len(names) and not are_others


def _is_title(row: Row) -> bool:
    return not all(map(is_number, row.filled()[:2])) and not named_ends(row.cells)


def _is_cross_table(table: Table, frame: Frame) -> bool:
    """Whether the rows have the same names as the columns."""
    names = table.rows[frame.start - 1].filled()
    index = [row.cell(frame.margin) for row in table.rows[frame.start :]]
    is_blank = not table.rows[frame.start - 1].cell(frame.margin)
    has_corner = is_blank or len(names) == len(index) or not all(map(is_number, names))
    if not table.is_whole:
        return index[:50] == names[:50] or (has_corner and index[:50] == names[1:51])
    return (
        has_corner
        and len(frame.entries.T) == len(index)
        and set(names[-len(index) :]) == set(index)
    )


def _takes_in_names(entries: np.ndarray) -> bool:
    """Whether the first row or column counts, as names do, and the other does not."""
    across, down = ((np.diff(line[1:]) == 1).all() for line in (entries[0], entries[:, 0]))
    return bool(across != down)


def _is_no_edge_list(frame: Frame) -> bool:
    """Whether a square block is too regular, or its first columns too odd, to list edges."""
    size = min(frame.entries.shape)
    block = frame.entries[:size, :size]
    pairs = np.sort(block[:, :2])
    is_odd = (pairs[:, 0] == pairs[:, 1]).any() or len(np.unique(pairs, axis=0)) < size
    is_odd = is_odd or (pairs != pairs.round()).any()
    is_hollow, is_symmetric = not block.diagonal().any(), (block == block.T).all()
    if frame.has_index and size < 5:
        return bool(is_hollow and is_symmetric)
    if is_odd and size == 3 and not is_symmetric:
        return bool(np.isin(block, (0, 1)).all() or (is_hollow and not np.tril(block).any()))
    return bool(is_hollow + int(is_symmetric) + int(is_odd) + int(size > 5) >= 2)


def _entries(cells: list[str]) -> np.ndarray:
    """NaN for what is no entry."""
    try:
        values = np.array(cells, float)
    except ValueError:
        return np.array([_entry(cell) for cell in cells])
    return np.where(np.isfinite(values), values, 0)


def _entry(cell: str) -> float:
    value = _WORDS.get(cell.lower())
    return number(cell.encode(), decimal_comma=True) if value is None else value


def read(source: Source, header: bool | None = None, **options: Any) -> Graph:
    table = sample(source.head, source.suffix, header=False, **options)
    frame = frame_of(table)
    if frame is None and table.rows:  # go by the words alone
        first, last = table.rows[0], table.rows[-1]
        has_header = not first.cell(0) or math.isnan(_entry(first.filled()[-1]))
        has_index = math.isnan(_entry(last.cell(0))) or (has_header and not first.cell(0))
        frame = Frame(int(has_header), 0, has_header, has_index, np.zeros(0))
    if frame is None:
        raise source.head.error("there are no rows of a matrix in this; check --format")
    if header is not None and header != frame.has_header:
        frame = replace(frame, start=max(frame.start + (1 if header else -1), 0), has_header=header)
    return source.on_rank_zero(lambda text: parse_table(source, text, table, [], frame))


def parse_table(
    source: Source, text: Text, table: Table, notes: list[str], frame: Frame | None = None
) -> Graph:
    frame, lines = frame or frame_of(table), all_lines(text, table)
    assert frame is not None  # that was the evidence
    first = table.rows[frame.start].line if frame.start < len(table.rows) else len(lines)
    places = [i for i in range(first, len(lines)) if _has_cells(lines[i], table.separator)]
    size, index = len(places), []
    rows: list[list[int]] = []
    words: list[str] = []
    for place in places:
        cells = cells_of(lines[place], table.separator)[frame.margin :]
        index += cells[: frame.has_index]
        cells = cells[frame.has_index :]
        if len(cells) < size or any(cells[size:]):
            shape = f"this has {size:,} rows, and one of {len(cells):,} entries"
            raise text.line_error(f"an adjacency matrix is square, but {shape}; {_REMEDY}", place)
        values = _entries(cells[:size])
        if np.isnan(values).any():
            word = quoted(cells[np.isnan(values).argmax()])
            raise text.line_error(f"{word} is no number; {_REMEDY}", place)
        rows.append(np.flatnonzero(values).tolist())
        words += ["1" if cells[at].lower() in _WORDS else cells[at] for at in rows[-1]]
    columns = index or list(map(str, range(size)))
    if frame.has_header:
        above = cells_of(lines[table.rows[frame.start - 1].line], table.separator)
        columns = [cell for cell in above if cell][-size:] if size else []
    spelling = {name.casefold(): name for name in index}
    if set(index) != set(columns) and len(spelling) == size:
        columns = [spelling.get(name.casefold(), name) for name in columns]
    if frame.has_header and index and set(index) != set(columns):
        # pandas and R number the rows, or the columns, that have no names.
        numbered = [
            [f"{mark}{i + base}" for i in range(size)]
            for mark, base in (("", 0), ("", 1), ("V", 1), ("X", 1))
        ]
        if index not in numbered and columns not in numbered:
            raise text.error(
                f"the matrix has other names for its rows than for its columns; {_REMEDY}"
            )
        index = columns = index if index not in numbered else columns
    index = index or columns
    if len(set(index)) != size or len(columns) != size:
        raise text.error(f"the matrix needs {size:,} different names; {_REMEDY}")
    ends = [
        name
        for row, found in zip(index, rows, strict=True)
        for column in found
        for name in (row, columns[column])
    ]
    weights, said = column_of_words(words, table.separator)
    is_wanted = source.reading.weight_among(["weight"], text)
    is_weighted = is_wanted and (source.reading.weights or (weights != 1).any())
    options = {"weights": weights, "notes": notes + said} if is_weighted else {"notes": notes}
    return named_graph(text, index, ends, ascending=True, either_way=True, **options)


def _has_cells(line: str, separator: str) -> bool:
    return bool(re.search(r"[^\s,;]", line)) and bool(cells_of(line[:300], separator))
