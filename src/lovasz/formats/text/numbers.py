"""The numbers that stand in spans of a text, for weights. What is no number gives NaN."""

import math
import re
import unicodedata
from contextlib import suppress

import numpy as np

from lovasz.formats.text.decoded import Text
from lovasz.formats.text.fields import NO_INTEGER, integers
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.ranks import SINGLE, Ranks

#: Each is exact as a float, so one division by it rounds correctly.
_POWERS = np.array([float(10**exponent) for exponent in range(23)])
_THOUSANDS = re.compile(rb"[-+]?[1-9]\d{0,2},\d{3}")
#: Groups of thousands, and perhaps decimals after another mark.
_GROUPED = re.compile(rb"([-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
#: What `decimal_marks` gives. `1.200` and `1,200` are open: their mark may part the thousands.
_POINT, _COMMA, _OPEN_POINT, _OPEN_COMMA = 1, 2, 3, 4


def numbers(text: Text, spans: np.ndarray, *, decimal_comma: bool = False) -> np.ndarray:
    """As int64 if all are plain integers. `1,234` is a number only with `decimal_comma`."""
    whole = integers(text.data, spans)
    if whole.min(initial=0) != NO_INTEGER:
        return whole
    values = np.empty(len(whole))
    _short_decimals(text.data, spans, ord("," if decimal_comma else "."), _POWERS, values)
    starts, stops = spans[::2], spans[1::2]
    rest = np.flatnonzero(np.isnan(values) & (stops > starts))
    raw = text.raw
    words = [raw[a:b] for a, b in zip(starts[rest].tolist(), stops[rest].tolist(), strict=True)]
    try:
        values[rest] = list(map(float, words))
    except ValueError:
        values[rest] = [number(word, decimal_comma=decimal_comma) for word in words]
    return values


def number(word: bytes, *, decimal_comma: bool = False) -> float:
    if not decimal_comma and _THOUSANDS.fullmatch(word):
        return math.nan
    with suppress(ValueError):
        return float(word.replace(b",", b"."))
    word = unicodedata.normalize("NFKC", word.decode(errors="replace")).replace("−", "-").encode()
    if found := re.fullmatch(rb"\((\d[^()]*)\)|(\d.*)-", word):  # as accountants write it
        word = b"-" + (found[1] or found[2])
    if (found := _GROUPED.fullmatch(word)) and not re.fullmatch(rb"[-+\d]+[.,]\d+", word):
        word = found[1].replace(found[2], b"") + b"." + (found[3] or b"")
    with suppress(ValueError):  # Fortran writes the exponent of a double with D.
        return float(word.lower().replace(b"d", b"e").replace(b",", b"."))
    return math.nan


def decimal_marks(text: Text, spans: np.ndarray) -> np.ndarray:
    """What each number shows of the decimal mark; 0 for nothing."""
    marks = np.zeros(len(spans) // 2, np.int8)
    _decimal_marks(text.data, spans, marks)
    return marks


def settle(
    values: np.ndarray, marks: np.ndarray, separator: str, ranks: Ranks = SINGLE, grouped: str = ""
) -> list[str]:
    """Give the open numbers of a column the decimal mark of its others, and say so. Collective.

    `values` has them as decimals, and is changed. `grouped` is a whole number from beside them.
    """
    marks = marks * ~np.isnan(values)
    point, comma, *opens = (ranks.any((marks == mark).any()) for mark in range(1, 5))
    point, comma, notes = point or "," in grouped, comma or "." in grouped, []
    for mark, sign, is_decimal, is_other in (
        (_OPEN_POINT, ".", point, comma),
        (_OPEN_COMMA, ",", comma, point),
    ):
        if not opens[mark - _OPEN_POINT] or (is_decimal and not is_other):
            continue
        is_open = marks == mark
        value = next(each[0] for each in ranks.allgather(values[is_open][:1].tolist()) if each)
        word, whole = repr(f"{value:.3f}".replace(".", sign)), round(1000 * value)
        if is_other and not is_decimal:
            values[is_open] = np.round(1000 * values[is_open])
            notes.append(
                f"read {word} as {whole}, since other numbers there have another decimal mark"
            )
        elif is_other or all(opens) or (sign == "," and separator != ";"):
            values[is_open] = math.nan
            notes.append(
                f"{word} may be {value} or {whole}, so it is no number; write one of these"
            )
        # No program writes a needless 0 after the point in one number, and no point in another.
        elif separator == ";" or (
            ranks.any((np.round(1000 * values[is_open]) % 10 == 0).any())
            and ranks.any(((marks == 0) & ~np.isnan(values)).any())
        ):
            notes.append(f"read {word} as {value} (if it is {whole}, write it so)")
    return notes


def column_of_words(words: list[str], separator: str) -> tuple[np.ndarray, list[str]]:
    """The numbers by one decimal convention, and notes about it."""
    text = Text("\n".join([*words, ""]).encode(), "")
    stops = np.flatnonzero(text.data == 10)
    spans = np.column_stack([np.append(0, stops + 1)[:-1], stops]).ravel()
    values = numbers(text, spans, decimal_comma=True)
    return values, settle(values, decimal_marks(text, spans), separator)


def column(text: Text, start: int, lines: np.ndarray, index: int) -> np.ndarray | None:
    """The number at this index, after a leading letter if any, on each line that `lines` marks
    from `start` on. None if none of the first lines has one."""
    spans = _words(text, start, text.raw.find(b"\n", start + (1 << 14)) + 1, lines, index)
    if (spans[::2] == spans[1::2]).all() and len(spans):
        return None
    return numbers(text, _words(text, start, 0, lines, index)) if lines.any() else None


def _words(text: Text, start: int, stop: int, lines: np.ndarray, index: int) -> np.ndarray:
    ends = start + np.flatnonzero(text.data[start : stop or None] == 10)
    starts = np.concatenate([[start], ends + 1])[: len(ends)][lines[: len(ends)]]
    spans = np.empty(2 * len(starts), np.int64)
    _nth_words(text.data, starts, index, spans)
    return spans


def keyed(text: Text, starts: np.ndarray, key: str) -> np.ndarray:
    """The value of a key in the Python dictionary that follows each position on its line."""
    spans = np.zeros(2 * len(starts), np.int64)
    pattern = np.frombuffer(f"'{key}':".encode(), np.uint8)
    _values(text.data, np.ascontiguousarray(starts), pattern, spans)
    return numbers(text, spans)


def stands_at(data: np.ndarray, at: int, word: np.ndarray, start: int, stop: int) -> bool:
    """For kernels: whether `word[start:stop]` stands at this position."""
    while start < stop and at < len(data) and data[at] == word[start]:
        at, start = at + 1, start + 1
    return start == stop


@kernel
def _short_decimals(data: Array, spans: Array, mark: int, powers: Array, values: Array) -> None:
    for i in range(len(values)):
        at, stop = spans[2 * i], spans[2 * i + 1]
        sign = -1 if at < stop and data[at] == 45 else 1
        at += int(sign < 0)
        value = digits = 0
        point = -1
        while at < stop and digits < 15:
            if 48 <= data[at] <= 57:
                value, digits = 10 * value + (data[at] - 48), digits + 1
            elif data[at] in (46, mark) and point < 0:
                point = digits
            else:
                break
            at += 1
        scale = powers[digits - point if point >= 0 else 0]
        values[i] = sign * value / scale if at == stop and digits > 0 else math.nan


@kernel
def _decimal_marks(data: Array, spans: Array, marks: Array) -> None:
    for i in range(len(marks)):
        start, stop = spans[2 * i], spans[2 * i + 1]
        while start < stop and not 48 <= data[start] <= 57 and data[start] | 2 != 46:
            start += 1
        while start < stop and not 48 <= data[stop - 1] <= 57:
            stop -= 1
        last = count = 0
        is_mixed = False
        for at in range(start, stop):
            if data[at] | 2 == 46:  # a comma or a point
                is_mixed = count > 0 and data[at] != data[last]
                count, last = count + 1, at
        if count:
            is_point = (data[last] == 46) == (
                count == 1 or is_mixed
            )  # a repeated mark parts thousands
            is_open = count == 1 and 0 < last - start <= 3 and stop - last == 4
            is_open = is_open and data[start] != 48 and 48 <= data[last + 2] <= 57
            marks[i] = (_POINT if is_point else _COMMA) + 2 * int(is_open)


@kernel
def _nth_words(data: Array, starts: Array, index: int, spans: Array) -> None:
    for i in range(len(starts)):
        at = word = starts[i]
        seen = 0
        while seen <= index:
            while data[at] <= 32 and data[at] != 10:
                at += 1
            word = at
            while data[at] > 32 and data[word] != 35 and data[word] != 37:  # or a comment
                at += 1
            seen += int(seen > 0 or data[word] < 65)
        spans[2 * i], spans[2 * i + 1] = word, at


@kernel
def _values(data: Array, starts: Array, key: Array, spans: Array) -> None:
    for i in range(len(starts)):
        at = starts[i]
        while data[at] != 10 and not stands_at(data, at, key, 0, len(key)):
            at += 1
        if data[at] == 10 or at + len(key) >= len(data):
            continue
        start = at = at + len(key)
        while data[at] != 10 and data[at] != 44 and data[at] != 125 and data[at] != 41:
            if data[at] == 32 or data[at] == 40:  # NumPy's scalars print as np.float64(1.5)
                start = at + 1
            at += 1
        quotes = int(data[start] == 39 and at > start + 1)
        spans[2 * i], spans[2 * i + 1] = start + quotes, at - quotes
