"""The numbers that stand in spans of a text, for weights. What is no number gives NaN."""

import math
import re

import numpy as np

from lovasz.formats.text.decoded import Text
from lovasz.formats.text.fields import NO_INTEGER, integers
from lovasz.runtime.native import Array, kernel

#: Each is exact as a float, so one division by it rounds correctly.
_POWERS = np.array([float(10**exponent) for exponent in range(23)])
_THOUSANDS = re.compile(rb"[-+]?[1-9]\d{0,2},\d{3}")


def numbers(text: Text, spans: np.ndarray, *, decimal_comma: bool = False) -> np.ndarray:
    """As int64 if all are plain integers. `1,234` is a number only with `decimal_comma`."""
    whole = integers(text.data, spans)
    if whole.min(initial=0) != NO_INTEGER:
        return whole
    values = np.empty(len(whole))
    _short_decimals(text.data, spans, _POWERS, values)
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
    if decimal_comma or not _THOUSANDS.fullmatch(word):
        word = word.replace(b",", b".")
    try:
        # Fortran writes the exponent of a double with D, and typesetters have their own minus.
        return float(word.lower().replace(b"d", b"e").replace("−".encode(), b"-"))
    except ValueError:
        return math.nan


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
def _short_decimals(data: Array, spans: Array, powers: Array, values: Array) -> None:
    for i in range(len(values)):
        at, stop = spans[2 * i], spans[2 * i + 1]
        sign = -1 if at < stop and data[at] == 45 else 1
        at += int(sign < 0)
        value = digits = 0
        point = -1
        while at < stop and digits < 15:
            if 48 <= data[at] <= 57:
                value, digits = 10 * value + (data[at] - 48), digits + 1
            elif data[at] == 46 and point < 0:
                point = digits
            else:
                break
            at += 1
        scale = powers[digits - point if point >= 0 else 0]
        values[i] = sign * value / scale if at == stop and digits > 0 else math.nan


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
