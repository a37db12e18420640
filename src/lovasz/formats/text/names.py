"""Node numbers for names that are text, in order of appearance, from a compiled hash table."""

import os
from typing import NamedTuple

import numpy as np

from lovasz.errors import InputError
from lovasz.graphs.labels import Texts, mix
from lovasz.runtime.native import Array, kernel
from lovasz.runtime.rows import starts_of

_MAX_NAMES = 1 << 30
_BATCH = 64


class _Table(NamedTuple):
    #: A slot holds 31 bits of hash and the name's number plus 1.
    slots: Array
    blob: Array
    offsets: Array
    #: The byte of which two in a row stand for one, or -1.
    quote: int
    #: Numbers do not depend on it; it keeps a crafted file from colliding.
    seed: int


class NameTable:
    """Each distinct name is stored once. With `csv`, two quotes in a row stand for one."""

    def __init__(self, *, csv: bool) -> None:
        arrays = np.zeros(2, np.int64), np.zeros(0, np.uint8), np.zeros(1, np.int64)
        self._table = _Table(*arrays, ord('"') if csv else -1, int.from_bytes(os.urandom(7)))
        self.count = 0

    @classmethod
    def of(cls, names: Texts, *, csv: bool = False) -> "NameTable":
        table, blob, spans = cls(csv=csv), names.blob, names.spans()
        if csv and (quotes := blob == ord('"')).any():
            blob, spans = np.repeat(blob, 1 + quotes), spans + starts_of(quotes)[spans]
        table.add(blob, spans)
        return table

    def add(self, data: np.ndarray, spans: np.ndarray) -> np.ndarray:
        """The number of the name in each span."""
        numbers = np.empty(len(spans) // 2, np.int32)
        self._reserve(len(numbers), int(spans[1::2].sum() - spans[::2].sum()))
        self.count = _add(self._table, self.count, data, spans, numbers)
        return numbers

    def labels(self) -> Texts:
        offsets = self._table.offsets[: self.count + 1].copy()
        return Texts(self._table.blob[: offsets[-1]].copy(), offsets)

    def _reserve(self, names: int, size: int) -> None:
        slots, blob, offsets, quote, seed = self._table
        names += self.count
        size += int(offsets[self.count])
        if names > _MAX_NAMES:
            raise InputError(f"a graph has at most {_MAX_NAMES:,} names that are not numbers")
        if 2 * names > len(slots):
            slots = np.zeros(1 << (2 * names - 1).bit_length(), np.int64)
            _rehash(self._table.slots, slots)
        self._table = _Table(slots, _grown(blob, size), _grown(offsets, names), quote, seed)


def _grown(array: np.ndarray, last: int) -> np.ndarray:
    """The array, or a longer copy if it does not reach the index `last`."""
    if last < len(array):
        return array
    grown = np.empty(2 * last + 1, array.dtype)
    grown[: len(array)] = array
    return grown


@kernel
def _rehash(old: Array, slots: Array) -> None:
    for i in range(len(old)):
        if old[i]:
            slot = (old[i] >> 32) & (len(slots) - 1)
            while slots[slot]:
                slot = (slot + 1) & (len(slots) - 1)
            slots[slot] = old[i]


@kernel
def _add(table: _Table, count: int, data: Array, spans: Array, numbers: Array) -> int:
    slots, blob, offsets, quote, seed = table
    mask = len(slots) - 1
    for batch in range(0, len(numbers), _BATCH):
        last = min(batch + _BATCH, len(numbers))
        for i in range(batch, last):
            state = seed
            for at in range(spans[2 * i], spans[2 * i + 1]):
                if data[at] != quote or at == spans[2 * i] or data[at - 1] != quote:
                    state = mix(state, data[at])
            numbers[i] = mix(state, 0) >> 30
        # Touching what a batch will need, in tight loops, overlaps the cache misses.
        touched = 0
        for i in range(batch, last):
            touched |= slots[numbers[i] & mask]
        for i in range(batch, last):
            touched |= offsets[_likely(slots, numbers[i])]
        for i in range(batch, last):
            touched |= blob[offsets[_likely(slots, numbers[i])]]
        if touched < 0:  # never, but the compiler must keep the loads
            return -1
        for i in range(batch, last):
            start = end = offsets[count]
            at, stop = spans[2 * i], spans[2 * i + 1]
            while at < stop:
                blob[end] = data[at]
                at += 2 if data[at] == quote and at + 1 < stop and data[at + 1] == quote else 1
                end += 1
            tag = int(numbers[i])
            slot = tag & mask
            while slots[slot]:
                number = (slots[slot] & 0xFFFFFFFF) - 1
                if slots[slot] >> 32 == tag and _equal(blob, offsets, number, start, end):
                    break
                slot = (slot + 1) & mask
            if not slots[slot]:
                count += 1
                offsets[count] = end
                slots[slot] = (tag << 32) | count
            numbers[i] = (slots[slot] & 0xFFFFFFFF) - 1
    return count


def _likely(slots: Array, tag: int) -> int:
    """The number in the tag's slot or the next one, if either has this tag; else 0."""
    one, other = slots[tag & (len(slots) - 1)], slots[(tag + 1) & (len(slots) - 1)]
    entry = one * int(one >> 32 == tag) | other * int(one >> 32 != tag) * int(other >> 32 == tag)
    return max((entry & 0xFFFFFFFF) - 1, 0)


def _equal(blob: Array, offsets: Array, number: int, start: int, end: int) -> bool:
    at = offsets[number]
    if offsets[number + 1] - at != end - start:
        return False
    difference = 0
    for i in range(end - start):
        difference |= blob[at + i] ^ blob[start + i]
    return difference == 0
