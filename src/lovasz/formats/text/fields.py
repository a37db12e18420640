"""The two names in each row of a table, found and converted by compiled loops.

A span is two consecutive entries of an int64 array: where a name starts and where it stops.
"""

from typing import NamedTuple

import numpy as np

from lovasz.formats.text.decoded import Text
from lovasz.runtime.native import Array, kernel

#: What `integers` gives for a name that is not a plainly written integer.
NO_INTEGER = -(2**63 - 1)

_TAB, _LINE_FEED, _SPACE, _QUOTE, _HASH, _PERCENT, _COMMA, _SEMICOLON = b'\t\n "#%,;'


class Dialect(NamedTuple):
    """How rows split."""

    #: A byte. The space stands for any run of spaces and tabs.
    separator: int
    columns: tuple[int, int]
    #: A run of tabs is one separator.
    aligned: bool = False
    #: Names hold no separators, so a row that lacks this one is split at another.
    mixed: bool = False
    #: No name starts with # or %, so they start a comment even with no space after them.
    comments: bool = True
    #: `NA` and `NULL` without quotes are missing names.
    na: bool = False
    #: The column of the weights, or -1.
    weight: int = -1
    #: How many cells a row should have at most, or 0.
    width: int = 0


class Fields(NamedTuple):
    """Two spans a row; a row with one name repeats it."""

    spans: np.ndarray
    #: A span for each row, if the dialect has a column of weights.
    weights: np.ndarray
    #: The rows with one name, those of them whose other cells show that one is lacking, the rows
    #: in which a name is `NA` or `NULL`, and those that are too wide.
    counts: np.ndarray
    #: Where the next row starts; past the block if a quoted cell ran on. If a quote is never
    #: closed, the complement of its position.
    end: int


def split(text: Text, start: int, stop: int, dialect: Dialect) -> Fields:
    """Split the rows that begin in this range."""
    spans = np.empty(4 * np.count_nonzero(text.data[start:stop] == _LINE_FEED), np.int64)
    weights = np.empty(len(spans) // 2 if dialect.weight >= 0 else 0, np.int64)
    counts = np.zeros(5, np.int64)
    end = _split(text.data, start, stop, dialect, Fields(spans, weights, counts, stop))
    return Fields(spans[: counts[0]], weights[: counts[0] // 2], counts[1:], end)


def integers(data: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Each span's value. `12.0` and `1.2e+01` are 12, but `012` is a name of its own."""
    values = np.empty(len(spans) // 2, np.int64)
    _integers(data, spans, values)
    return values


def plain_pairs(text: Text, start: int, stop: int, dialect: Dialect) -> np.ndarray | None:
    """The names in this range, if each row is two short numbers with one separator between them.

    Large files are like that, and are read in half the time of `split` and `integers`.
    """
    if dialect.columns != (0, 1) or dialect.weight >= 0:
        return None
    names = np.empty((stop - start) // 2, np.int32)
    count = _plain_pairs(text.data, start, stop, dialect.separator, names)
    return None if count < 0 else names[:count].copy()


@kernel
def _plain_pairs(data: Array, at: int, stop: int, separator: int, names: Array) -> int:
    count, other = 0, _TAB if separator == _SPACE else separator
    while at < stop:
        first, value, digit = at, 0, data[at] - 48
        while 0 <= digit <= 9 and at < first + 9:
            value = 10 * value + digit
            at += 1
            digit = data[at] - 48
        ends = data[at] == _LINE_FEED if count & 1 else data[at] in (separator, other)
        if at == first or not ends or (data[first] == 48 and at > first + 1):
            return -1
        names[count] = value
        count += 1
        at += 1
    return count


def line_end(data: np.ndarray, at: int) -> int:
    while data[at] != _LINE_FEED:
        at += 1
    return at


def _is_blank(byte: int) -> bool:
    return byte in (_SPACE, _TAB)


def _is_comment(data: np.ndarray, at: int, separator: int, comments: int) -> bool:
    byte = data[at]
    if byte == 96:  # a Markdown fence
        return data[at + 1] == 96 and data[at + 2] == 96
    if byte == 47:
        return data[at + 1] == 47 and data[at + 2] == _SPACE
    if byte != _HASH and byte != _PERCENT:
        return False
    end = at + 1
    while 65 <= data[end] <= 90:
        end += 1
    if end > at + 1 and data[end] in (33, 47, 63):  # a spreadsheet's #REF!, #N/A or #NAME?
        return False
    if comments or data[at + 1] in (_SPACE, _LINE_FEED, _HASH, _PERCENT):
        return True
    while separator != _SPACE and data[at] != separator and data[at] != _LINE_FEED:
        at += 1
    return data[at] == _LINE_FEED


def _closing_quote(data: np.ndarray, at: int, separator: int) -> int:
    """The quote that ends the cell; -1 if the opening one was just text, -2 if none comes."""
    while at < len(data):
        if data[at] == _LINE_FEED and separator == _SPACE:
            return -1
        if data[at] == _QUOTE:
            if data[at + 1] != _QUOTE:
                after = at + 1
                while _is_blank(data[after]) and data[after] != separator:
                    after += 1
                ends = data[after] == separator or data[after] == _LINE_FEED
                return at if ends or (separator == _SPACE and after > at + 1) else -1
            at += 1
        at += 1
    return -2


def _other_separator(data: np.ndarray, start: int, stop: int) -> int:
    found = 0
    for at in range(start, stop):
        if data[at] == _COMMA or data[at] == _SEMICOLON:
            return int(data[at])
        if _is_blank(data[at]):
            found = _SPACE
    return found


def _is_missing(data: np.ndarray, start: int, stop: int) -> bool:
    if stop - start == 2:
        return data[start] == 78 and data[start + 1] == 65
    if stop - start != 4 or data[start] != 78:
        return False
    return data[start + 1] == 85 and data[start + 2] == 76 and data[start + 3] == 76


@kernel
def _split(data: Array, at: int, stop: int, dialect: Dialect, found: Fields) -> int:
    """Return where the next row starts, or the complement of an open quote's position."""
    usual, (tail_column, head_column), aligned, mixed, comments, na, weight_column, width = dialect
    spans, weights, counts, _ = found
    used, separator = 0, usual
    last_column = max(tail_column, head_column, weight_column, width)
    while at < stop:
        line = at
        column = filled = tail = tail_end = head = head_end = weight = weight_end = missing = 0
        quoted = is_wide = False
        skip_tabs = separator != _TAB or aligned != 0
        while True:
            while data[at] == _SPACE or (data[at] == _TAB and skip_tabs):
                at += 1
            if data[at] == _LINE_FEED:
                break
            if (column == 0 or separator == _SPACE) and _is_comment(data, at, separator, comments):
                at = line_end(data, at)
                break
            start = at
            end = _closing_quote(data, at + 1, separator) if data[at] == _QUOTE else -1
            if end == -2:
                return ~at
            bare = end < 0
            if end >= 0:
                quoted = True
                start, at = start + 1, end + 1
                while separator != _SPACE and data[at] != separator and data[at] != _LINE_FEED:
                    at += 1
            elif separator == _SPACE:
                while data[at] > _SPACE or not (_is_blank(data[at]) or data[at] == _LINE_FEED):
                    at += 1
                end = at - int(data[at - 1] == _COMMA or data[at - 1] == _SEMICOLON)
                if end == start:
                    continue
            else:
                while data[at] != separator and data[at] != _LINE_FEED:
                    if data[at] == _HASH and comments and _is_blank(data[at - 1]):
                        end, at = at, line_end(data, at)
                        break
                    at += 1
                if end < 0:
                    end = at
            while end > start and _is_blank(data[end - 1]):
                end -= 1
            while start < end and _is_blank(data[start]):
                start += 1
            if column == weight_column:
                weight, weight_end = start, end
            elif na and bare and _is_missing(data, start, end):
                missing |= int(column == tail_column) | int(column == head_column)
                end = start
            if column == tail_column:
                tail, tail_end = start, end
            if column == head_column:
                head, head_end = start, end
            filled += int(end > start)
            is_wide |= 0 < width <= column and end > start
            column += 1
            if separator == _SPACE and column > last_column:
                at = line_end(data, at)
            elif data[at] == separator:
                at += 1
        if column == 1 and mixed and separator == usual and not quoted:
            other = _other_separator(data, tail, tail_end)
            if other != 0 and other != usual:
                separator, at = other, line
                continue
        separator = usual
        at += 1
        counts[3] += missing
        counts[4] += int(is_wide)
        if tail == tail_end and head == head_end:
            continue
        if tail == tail_end or head == head_end:
            counts[1] += 1
            counts[2] += int((tail == tail_end or filled > 1) and not missing)
            if tail == tail_end:
                tail, tail_end = head, head_end
            head, head_end = tail, tail_end
        spans[used], spans[used + 1] = tail, tail_end
        spans[used + 2], spans[used + 3] = head, head_end
        if weight_column >= 0:
            weights[used // 2], weights[used // 2 + 1] = weight, weight_end
        used += 4
    counts[0] = used
    return at


def integer_at(data: np.ndarray, at: int, stop: int) -> int:
    """For kernels: the value of one span, or `NO_INTEGER`."""
    sign = -1 if at < stop and data[at] == 45 else 1
    at += int(sign < 0)
    first, value = at, 0
    while at < stop and 48 <= data[at] <= 57 and value < 922337203685477580:
        value = 10 * value + (data[at] - 48)
        at += 1
    if at == first or (data[first] == 48 and (at > first + 1 or sign < 0)):
        return NO_INTEGER
    if at == stop:
        return sign * value
    # NumPy, pandas and R write whole numbers with a point or an exponent.
    exponent = 0
    if stop - at >= 4 and data[stop - 4] | 32 == 101 and data[stop - 3] == 43:
        if not (48 <= data[stop - 2] <= 49 and 48 <= data[stop - 1] <= 57):
            return NO_INTEGER
        exponent = 10 * (data[stop - 2] - 48) + (data[stop - 1] - 48)
        stop -= 4
    elif stop - at == 4 and at - first <= 3:
        return NO_INTEGER  # 1.000 may be a thousand
    if at < stop and (data[at] != 46 or at + 1 == stop):
        return NO_INTEGER
    for position in range(at + 1, max(stop, at + 1 + exponent)):
        digit = data[position] - 48 if position < stop else 0
        if position <= at + exponent and 0 <= digit <= 9 and value < 922337203685477580:
            value = 10 * value + digit
        elif position <= at + exponent or digit != 0:
            return NO_INTEGER
    return sign * value


@kernel
def _integers(data: Array, spans: Array, values: Array) -> None:
    for i in range(len(values)):
        values[i] = integer_at(data, spans[2 * i], spans[2 * i + 1])
