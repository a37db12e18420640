"""Sets that iterate in CPython's order, because they probe, grow and merge as its tables do.

While each key lies in the slot of its own number, as ports and colors do, two bit masks stand for
the table.
"""

from lovasz.engine.compiler.runtime.comparing import (
    find_slot,
    key_in,
    keys_in,
    next_slot,
)
from lovasz.engine.compiler.runtime.heap import (
    SET_WORDS,
    allocate,
    give_back,
    new_object,
    release,
    retain,
    slots_of,
)
from lovasz.engine.compiler.runtime.layout import (
    EMPTY,
    GONE,
    KIND,
    SHIFT,
    Item,
    Set,
    Taken,
    Word,
    as_set,
    will_change,
)
from lovasz.runtime.native.memory import address_of, lowest_bit, noinline, shift_right, words_at


@noinline
def new_set(kind: int) -> int:
    word = new_object(kind, 0, SET_WORDS, 0)
    keys = as_set(word)
    keys.items, keys.log = words_at(0), 3
    keys.version = keys.fill = keys.keys = keys.gone = keys.finger = 0
    return word


@noinline
def spread(keys: Set) -> None:
    """Make a table of the masks."""
    table = allocate(1 << keys.log)
    for slot in range(1 << keys.log):
        table[slot] = EMPTY
    marked = keys.keys | keys.gone
    while marked:
        slot = lowest_bit(marked)
        table[slot] = slot << SHIFT if keys.keys >> slot & 1 else GONE
        marked &= marked - 1
    keys.items, keys.keys, keys.gone = table, 0, 0


def _fits_masks(keys: Set, log: int) -> bool:
    return not address_of(keys.items) and (log >= 6 or not shift_right(keys.keys, 1 << log))


@noinline
def _rebuild(keys: Set, above: int) -> None:
    """With the least number of slots that is above this one."""
    log = max(3, above.bit_length())
    if not _fits_masks(keys, log):
        if not address_of(keys.items):
            spread(keys)
        table, slots = keys.items, 1 << keys.log
        keys.log = log
        spread(keys)
        for slot in range(slots):
            if table[slot] != EMPTY and table[slot] != GONE:
                keys.items[~find_slot(keys, table[slot])] = table[slot]
        give_back(table, slots)
    keys.log, keys.fill, keys.gone = log, keys.size, 0
    keys.version += 1


def _regrow(keys: Set) -> None:
    _rebuild(keys, keys.size * (2 if keys.size > 50_000 else 4))


@noinline
def add(word: Word, key: Item) -> None:
    will_change(word)
    keys, slot = as_set(word), key >> SHIFT
    is_own_slot = key & KIND == 0 and slot >> min(keys.log, 6) == 0 and not keys.gone >> slot & 1
    if is_own_slot and not address_of(keys.items):
        if keys.keys >> slot & 1:
            return
        keys.keys |= 1 << slot
        keys.fill += 1
    else:
        if not address_of(keys.items):
            spread(keys)
        slot = ~find_slot(keys, key)
        if slot < 0:
            return
        was, keys.items[slot] = keys.items[slot], retain(key)
        if was == GONE:
            keys.size += 1
            keys.version += 1
            return
        keys.fill += 1
    keys.size += 1
    keys.version += 1
    if 5 * keys.fill >= (3 << keys.log) - 3:
        _regrow(keys)


def _take(keys: Set, slot: int) -> int:
    key = key_in(keys, slot)
    if address_of(keys.items):
        keys.items[slot] = GONE
    else:
        keys.keys, keys.gone = keys.keys ^ 1 << slot, keys.gone | 1 << slot
    keys.size -= 1
    keys.version += 1
    return key


@noinline
def discard(word: Word, key: Word) -> bool:
    will_change(word)
    keys = as_set(word)
    if not address_of(keys.items) and key & KIND == 0:
        slot = key >> SHIFT if key >> SHIFT + 6 == 0 and keys.keys >> (key >> SHIFT) & 1 else -1
    else:
        if not address_of(keys.items):
            spread(keys)
        slot = find_slot(keys, key)
    if slot >= 0:
        release(_take(keys, slot))
    return slot >= 0


@noinline
def pop(word: Word) -> Taken:
    will_change(word)
    keys = as_set(word)
    slot = next_slot(keys, keys.finger & (1 << keys.log) - 1)
    slot = next_slot(keys, 0) if slot < 0 else slot
    keys.finger = slot + 1
    return _take(keys, slot)


@noinline
def clear(word: Word) -> None:
    will_change(word)
    keys, slots = as_set(word), slots_of(word)
    for slot in range(slots):
        release(keys.items[slot])
    if slots:
        give_back(keys.items, slots)
    keys.items, keys.log = words_at(0), 3
    keys.size = keys.fill = keys.keys = keys.gone = 0
    keys.version += 1


@noinline
def make_room(word: Word, more: int) -> None:
    will_change(word)
    keys = as_set(word)
    if 5 * (keys.fill + more) >= (3 << keys.log) - 3:
        _rebuild(keys, 2 * (keys.size + more))


@noinline
def merge(word: Word, other: Word) -> None:
    """An empty table takes another of its size slot by slot."""
    keys, more = as_set(word), as_set(other)
    if word == other or not more.size:
        return
    make_room(word, more.size)
    if not keys.fill and not address_of(keys.items) and _fits_masks(more, keys.log):
        keys.keys = more.keys
    elif not keys.fill:
        if not address_of(keys.items):
            spread(keys)
        is_alike = keys.log == more.log and more.fill == more.size
        slot = next_slot(more, 0)
        while slot >= 0:
            key = retain(key_in(more, slot))
            keys.items[slot if is_alike else ~find_slot(keys, key)] = key
            slot = next_slot(more, slot + 1)
    else:
        for key in keys_in(other):
            add(word, key)
        return
    keys.size = keys.fill = more.size
    keys.version += 1


@noinline
def tidy(word: Word) -> None:
    """After many keys have been taken out."""
    keys = as_set(word)
    if keys.fill - keys.size > (1 << keys.log) - 1 >> 2:
        will_change(word)
        _regrow(keys)


@noinline
def swap_tables(word: Word, other: Word) -> None:
    will_change(word)
    one, two = as_set(word), as_set(other)
    one.items, two.items, one.log, two.log = two.items, one.items, two.log, one.log
    one.size, two.size, one.fill, two.fill = two.size, one.size, two.fill, one.fill
    one.keys, two.keys, one.gone, two.gone = two.keys, one.keys, two.gone, one.gone
    one.version += 1
