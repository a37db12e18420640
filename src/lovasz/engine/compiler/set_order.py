"""What is known of this Python's own sets."""

import ctypes
import functools
import zlib
from typing import Any

#: Of CPython 3.11 to 3.14 on 64 bits, whose order `runtime/sets.py` has.
_DIGEST = 0x51B5115F


class _Table(ctypes.Structure):
    _fields_ = (
        ("header", ctypes.c_byte * object.__basicsize__),
        ("fill", ctypes.c_ssize_t),
        ("used", ctypes.c_ssize_t),
        ("mask", ctypes.c_ssize_t),
        ("slots", ctypes.POINTER(ctypes.c_ssize_t)),
    )


def slots_of(keys: Any, empty: Any, gone: Any) -> list[Any]:
    """A set's table. A slot is an address and a hash, which is -1 where a key was taken out."""
    table, ahead = _Table.from_address(id(keys)), iter(keys)
    words = table.slots[: 2 * table.mask + 2]
    pairs = zip(words[::2], words[1::2], strict=True)
    return [empty if not key else gone if code == -1 else next(ahead) for key, code in pairs]


def digest() -> int:
    """Of the orders after some operations of every kind."""
    one, other, orders = set[Any](), set[Any](), list[Any]()
    for turn in range(48):
        numbers = [(turn * 37 + index * index * 101) % 509 - 9 for index in range(turn % 23)]
        more: Any = [(n, turn) if turn % 5 == 0 else n for n in numbers]
        more = (more, dict.fromkeys(more), set(more))[turn % 3]
        one.update(more)
        other = (other | one, other & one, one - other, one ^ other, one.difference(more))[turn % 5]
        one.difference_update(list(one)[::3])
        one.symmetric_difference_update(more) if turn % 4 else one.add(frozenset(numbers))
        orders += one.pop() if one else 0, *one, *other, *one.copy(), *other.intersection(more)
    return zlib.crc32(repr([hash(key) for key in orders]).encode())


@functools.cache
def has_known_order() -> bool:
    return digest() == _DIGEST and slots_of({8, 3}, None, None)[:4] == [8, None, None, 3]
