"""Dicts: entries in the order of their insertion. A small one is searched from its start."""

from typing import cast

from lovasz.engine.compiler.runtime.comparing import find_entry, hash_of, next_place
from lovasz.engine.compiler.runtime.heap import (
    DICT_WORDS,
    allocate,
    free_entries,
    new_object,
    release,
    replace,
    retain,
)
from lovasz.engine.compiler.runtime.layout import (
    DICT,
    GONE,
    Dict,
    Item,
    Taken,
    Word,
    as_dict,
    will_change,
)
from lovasz.runtime.native.memory import Ints, address_of, noinline, shift_right, words_at

_UNINDEXED_LOG = 3


@noinline
def new_dict(variant: int) -> int:
    word = new_object(DICT, variant, DICT_WORDS, 0)
    table = as_dict(word)
    table.items, table.index = words_at(0), cast(Ints, 0)
    table.log = table.version = table.fill = table.indexed = 0
    return word


def key_at(word: Word, entry: int) -> Item:
    return as_dict(word).items[2 * entry]


def value_at(word: Word, entry: int) -> Item:
    return as_dict(word).items[2 * entry + 1]


def _enter(table: Dict, key: int, value: int) -> None:
    table.items[2 * table.fill], table.items[2 * table.fill + 1] = key, value
    if address_of(table.index):
        rest = hash_of(key)
        place = rest & (2 << table.log) - 1
        while table.index[place] >= 0:
            place = next_place(table, place, rest := shift_right(rest, 5))
        table.index[place] = table.fill
    table.fill += 1
    table.indexed += 1


@noinline
def _rebuild(table: Dict) -> None:
    log = max(2, (table.size + (table.size >> 1)).bit_length())
    if log > 30:
        raise MemoryError
    entries, fill = allocate(2 << log), 0
    for entry in range(table.fill):
        if table.items[2 * entry] != GONE:
            entries[2 * fill] = table.items[2 * entry]
            entries[2 * fill + 1] = table.items[2 * entry + 1]
            fill += 1
    free_entries(table)
    table.items, table.log, table.fill, table.indexed = entries, log, 0, 0
    table.index = cast(Ints, allocate(1 << log) if log > _UNINDEXED_LOG else words_at(0))
    for place in range(2 << log if log > _UNINDEXED_LOG else 0):
        table.index[place] = -1
    for entry in range(fill):
        _enter(table, entries[2 * entry], entries[2 * entry + 1])


@noinline
def add(word: Word, key: Item, value: Item) -> None:
    """A key that it does not have."""
    will_change(word)
    table = as_dict(word)
    if not table.log or table.indexed >> table.log:
        _rebuild(table)
    _enter(table, retain(key), retain(value))
    table.size += 1
    table.version += 1


@noinline
def put(word: Word, key: Item, value: Item) -> None:
    entry = find_entry(word, key)
    if entry < 0:
        add(word, key, value)
    else:
        will_change(word)
        replace(as_dict(word).items + (2 * entry + 1), value)


@noinline
def take(word: Word, entry: int) -> Taken:
    """Remove an entry, and give its value. The last entry in use is never a removed one."""
    will_change(word)
    table = as_dict(word)
    key, value = table.items[2 * entry], table.items[2 * entry + 1]
    table.items[2 * entry] = table.items[2 * entry + 1] = GONE
    release(key)
    while table.fill and table.items[2 * table.fill - 2] == GONE:
        table.fill -= 1
    table.size -= 1
    table.version += 1
    return value


def last_entry(word: Word) -> int:
    return as_dict(word).fill - 1
