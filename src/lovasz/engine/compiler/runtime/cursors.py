"""Iteration over any container.

A cursor is the number of slots that have been passed, and above that the container's version. A
loop over a set, dict or deque whose size has changed is left to the interpreter.
"""

from collections.abc import Iterator

from lovasz.engine.compiler.runtime.comparing import key_in, keys_in, next_slot
from lovasz.engine.compiler.runtime.heap import slots_of
from lovasz.engine.compiler.runtime.layout import (
    DEQUE,
    DICT,
    GONE,
    KIND,
    LIST,
    MESSAGE,
    Item,
    Unlike,
    Word,
    as_dict,
    as_list,
    as_set,
    container,
    is_set,
    number,
)
from lovasz.runtime.native.memory import noinline

_PASSED_BITS = 36
_PASSED, _VERSION = (1 << _PASSED_BITS) - 1, (1 << 63 - _PASSED_BITS) - 1


def start(word: Word) -> int:
    return (as_list(word).version & _VERSION) << _PASSED_BITS if word & KIND > LIST else 0


@noinline
def after(word: Word, cursor: int) -> int:
    """The cursor past the next item, or -1."""
    kind, slot = word & KIND, cursor & _PASSED
    if cursor - slot != start(word):
        raise Unlike
    if kind <= DEQUE:
        return cursor + 1 if slot < container(word).size else -1
    if kind == DICT:
        while slot < as_dict(word).fill and container(word).items[2 * slot] == GONE:
            slot += 1
        slot = slot if slot < as_dict(word).fill else -1
    else:
        slot = next_slot(as_set(word), slot)
    return -1 if slot < 0 else (cursor & ~_PASSED) + slot + 1


def passed(cursor: int) -> int:
    """The slot or entry of the item just passed."""
    return (cursor & _PASSED) - 1


@noinline
def before(word: Word, cursor: int) -> Item:
    if MESSAGE < word & KIND < DICT:
        return key_in(as_set(word), passed(cursor))
    return container(word).items[passed(cursor) << (word & KIND == DICT)]


def parts(word: int, step: int) -> Iterator[int]:
    """Of a container that does not change meanwhile. A dict has keys and values in turn."""
    if is_set(word):
        yield from keys_in(word)
    else:
        for index in range(0, slots_of(word), step):
            if container(word).items[index] != GONE:
                yield container(word).items[index]


def position(cell: Word) -> int:
    """An iterator keeps its cursor in a number on the heap, so that its aliases move with it."""
    return number(cell).value


def move(cell: Word, cursor: int) -> None:
    number(cell).value = cursor
