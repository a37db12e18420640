"""Lines of integers, scanned by a compiled loop in blocks, on all of the process's cores."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from lovasz.errors import InputError
from lovasz.formats.text.decoded import Text
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.threads import map_ranges, thread_count

T = TypeVar("T")

#: The length recorded for a comment line.
COMMENT = -1
#: Longer numbers might not fit in 64 bits.
MAX_DIGITS = 18

_BLOCK = 1 << 19
_BLANK, _COMMENT, _TAG = 1, 2, 3


@dataclass
class IntegerLines:
    """The integers of consecutive lines.

    `values` is int32 if all of them fit, else int64. `lengths` has an entry for every line: how
    many values it gave, which is 0 if it is blank, or `COMMENT`.
    """

    values: np.ndarray
    lengths: np.ndarray
    name: str
    first_line: int

    def line_error(self, message: str, row: int) -> InputError:
        """An error at the line of `lengths[row]`."""
        return InputError(message, file=self.name, line=self.first_line + int(row))

    def value_error(self, message: str, index: int) -> InputError:
        """An error at the line of `values[index]`."""
        ends = np.cumsum(np.maximum(self.lengths, 0))
        return self.line_error(message, int(np.searchsorted(ends, index, side="right")))


class _Block(NamedTuple):
    values: Array
    lengths: Array
    #: How many values and lines there are, and all bits of the values' magnitudes.
    counts: Array


def scan_integers(
    text: Text,
    start: int = 0,
    *,
    comments: bytes = b"",
    tags: bytes = b"",
    take: int = 0,
    expected: str = "a whole number",
) -> IntegerLines:
    """Scan the lines from `start` on, where one begins.

    A word that begins with a byte of `comments` ends its line, and a byte of `tags` may stand
    before a line's numbers. With `take`, whatever follows a line's first `take` numbers is
    ignored. Any other word is an error that says what was `expected`.
    """
    classes = np.zeros(256, np.uint8)
    for members, kind in ((b" \t\v\f", _BLANK), (comments, _COMMENT), (tags, _TAG)):
        classes[list(members)] = kind

    def scan(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        values = np.empty((stop - start) // 2, np.int64)
        lengths = np.empty(stop - start, np.int32)
        counts = np.zeros(3, np.int64)
        bad = _scan(text.data, start, stop, classes, take, _Block(values, lengths, counts))
        if bad >= 0:
            digits = text.raw[bad : bad + MAX_DIGITS + 2].lstrip(b"+-")[: MAX_DIGITS + 1]
            if len(digits) > MAX_DIGITS and digits.isdigit():
                raise text.error(f"{text.word_at(bad)} has over {MAX_DIGITS} digits", bad)
            raise text.error(f"expected {expected}, found {text.word_at(bad)}", bad)
        narrow = np.int32 if counts[2] < 2**31 else np.int64
        return values[: counts[0]].astype(narrow), lengths[: counts[1]].copy()

    values, lengths = zip(*map_blocks(scan, text, start), strict=True)
    return IntegerLines(
        np.concatenate(values), np.concatenate(lengths), text.name, text.line_at(start)
    )


def block_end(text: Text, start: int) -> int:
    """The end of a block of lines that fits in a core's cache."""
    return text.raw.find(b"\n", start + _BLOCK) + 1 or len(text.raw)


def map_blocks(work: Callable[[int, int], T], text: Text, start: int) -> list[T]:
    """`work(start, stop)` for one or more blocks of whole lines, in order. The first error wins."""
    stop = len(text.raw)
    cuts = [min(start, stop)]
    while len(cuts) == 1 or cuts[-1] < stop:
        cuts.append(block_end(text, cuts[-1]))
    # The first block goes alone, so that a kernel is compiled once and a wrong format fails early.
    results = [work(cuts[0], cuts[1])]
    threads = thread_count(text.ranks, stop - cuts[1])
    return results + map_ranges(work, cuts[1:], threads)


@kernel
def _scan(data: Array, at: int, stop: int, classes: Array, take: int, block: _Block) -> int:
    """Return the position of a bad word, or -1. Every loop stops at a line feed."""
    values, lengths, counts = block
    count = lines = bits = 0
    while at < stop:
        length = 0
        while classes[data[at]] == _BLANK:
            at += 1
        if classes[data[at]] == _TAG and classes[data[at + 1]] == _BLANK:
            at += 1
        while data[at] != 10:
            word = at
            byte = data[at]
            if classes[byte] == _BLANK:
                at += 1
                continue
            if classes[byte] == _COMMENT or 0 < take == length:
                if length == 0:
                    length = COMMENT
                while data[at] != 10:
                    at += 1
                break
            # Signs are random in a CNF, so they are handled without a branch.
            negative = int(byte == 45)
            at += negative + int(byte == 43)
            last = at + MAX_DIGITS
            value = 0
            digit = data[at] - 48
            while 0 <= digit <= 9 and at < last:
                value = 10 * value + digit
                at += 1
                digit = data[at] - 48
            if at + MAX_DIGITS == last:
                return word
            if data[at] == 32:
                at += 1
            elif data[at] != 10 and classes[data[at]] != _BLANK:
                return word
            bits |= value
            values[count] = value * (1 - 2 * negative)
            count += 1
            length += 1
        lengths[lines] = length
        lines += 1
        at += 1
    counts[0], counts[1], counts[2] = count, lines, bits
    return -1
